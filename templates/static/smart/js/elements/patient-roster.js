import { clone, fields, fill, setAttribute, show, syncBadges, syncList } from "../lib/dom.js";
import { UNKNOWN, joined } from "../lib/format.js";
import { currentRoute, patientLink } from "../lib/route.js";
import { LiveElement, store } from "../live/store.js";
import { alarmsByPatient } from "../ward/alarms.js";
import { ageAndSex, alarmBadge, patientsByNeed, showVitals, silenceBadges, waited } from "../ward/patients.js";
import { placeOf } from "../ward/places.js";

/** The page's own row template decides which fields are shown. */
class PatientRoster extends LiveElement {
  render() {
    if (this.hidden) return;
    const { list, empty } = fields(this);
    const alarms = alarmsByPatient();
    const patients = patientsByNeed(alarms);
    const chosenId = currentRoute().patientId;
    fill(this, { count: patients.length || "" });
    show(empty, store.loaded && patients.length === 0);
    syncList(list, patients, {
      create: (patient) => this.#createRow(patient),
      update: (row, patient) => {
        updateRow(row, patient, alarms.get(patient.id) ?? []);
        setAttribute(row, "aria-current", String(patient.id) === chosenId);
      },
    });
  }

  #createRow(patient) {
    const row = clone(this.querySelector("template"));
    fields(row).name.href = patientLink(patient.id);
    row.addEventListener("click", () => location.assign(patientLink(patient.id)));
    return row;
  }
}

function updateRow(row, patient, [worst, ...others]) {
  const parts = fields(row);
  fill(row, {
    name: patient.name,
    about: joined(ageAndSex(patient), patient.complaint),
    esi: patient.esi ?? UNKNOWN,
    place: placeOf(patient.tag),
    waited: waited(patient),
    pack: patient.pack,
  });
  showVitals(parts, patient);
  const badges = [worst && alarmBadge(worst), others.length && { text: `+${others.length}` }, ...silenceBadges(patient)];
  syncBadges(parts.badges, badges.filter(Boolean));
  setAttribute(row, "data-priority", worst?.state !== "silenced" && worst?.priority);
}

customElements.define("patient-roster", PatientRoster);
