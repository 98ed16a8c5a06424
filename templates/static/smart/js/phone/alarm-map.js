import { fill, show } from "../lib/dom.js";
import { LiveElement, store } from "../live/store.js";
import "../map/floor-map.js";
import { occupants } from "../map/occupants.js";
import { whereIs } from "../ward/whereabouts.js";
import { heldAlarms, myCalls } from "./my-alarms.js";

/** The way to the worst of this caregiver's alarms: the patient, the caregiver and the equipment. */
class AlarmMap extends LiveElement {
  render() {
    const patient = store.get("patients", (myCalls()[0] ?? heldAlarms()[0])?.patient);
    const map = this.querySelector("floor-map");
    const wanted = [`patient:${patient?.id}`, `caregiver:${store.me?.id}`];
    map.occupants = () => occupants().filter(({ id, kind }) => wanted.includes(id) || kind === "equipment");
    map.sought = wanted.slice(0, 1);
    fill(this, { heading: patient && `Where ${patient.name} is` });
    show(this, whereIs("patient", patient?.id));
  }
}

customElements.define("alarm-map", AlarmMap);
