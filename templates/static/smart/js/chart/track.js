import { patientOf } from "../elements/patient-summary.js";
import { api } from "../lib/api.js";
import { fill, setAttribute } from "../lib/dom.js";
import { duration, joined } from "../lib/format.js";
import { store } from "../live/store.js";
import { whereIs } from "../ward/whereabouts.js";
import "./state-place.js";
import { Fetched, every } from "./fetched.js";
import { GrowingList } from "./growing-list.js";
import { momentName } from "./times.js";

const MOST = 1000;
const UNKNOWN_FROM_S = 10;

/** `places` are newest first. Time that none of them covers is said to be unknown. */
function withUnknown(places, patient) {
  return places.flatMap((place, index) => {
    const nextS = places[index - 1]?.entered ?? patient.discharged ?? null;
    const isLost = place.left !== null && (nextS === null || nextS - place.left >= UNKNOWN_FROM_S);
    return isLost ? [{ name: "Place unknown", isUnknown: true, entered: place.left, left: nextS }, place] : [place];
  });
}

class PatientTrack extends GrowingList {
  #track = new Fetched();

  render() {
    const patient = patientOf(this);
    if (!patient) return;
    const where = whereIs("patient", patient.id);
    const version = [where?.name, where?.current, where?.since, patient.discharged, every(60)];
    const track = this.#track.get(patient.id, version, () => api("GET", `/patients/${patient.id}/track?newest_first=true&limit=${MOST}`));
    const cut = track?.count > MOST ? `The last ${MOST} places of ${track.count}.` : "";
    fill(this, { message: this.#track.status("The track") || (track.count ? cut : "No place is known for this visit.") });
    this.showItems(withUnknown(track?.items ?? [], patient), {
      key: ({ entered, name }) => `${entered}/${name}`,
      update(line, { name, entered, left, isUnknown, source, by }) {
        const times = left === null ? `since ${momentName(entered)}` : `${momentName(entered)} to ${momentName(left)}`;
        fill(line, { name, times: joined(times, source === "gps" && "by GPS", source === "stated" && (by ? `said by ${by}` : "said")), length: duration((left ?? store.nowS) - entered) });
        setAttribute(line, "data-unknown", isUnknown);
      },
    });
  }
}

customElements.define("patient-track", PatientTrack);
