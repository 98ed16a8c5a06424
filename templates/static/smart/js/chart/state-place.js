import { patientOf } from "../elements/patient-summary.js";
import { onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { show } from "../lib/dom.js";
import { LiveElement } from "../live/store.js";
import { syncZoneOptions } from "../ward/zone-options.js";

/** Lets a caregiver say where a patient is whom no tag places. */
class StatePlace extends LiveElement {
  #form = /** @type {HTMLFormElement} */ (this.querySelector("form"));
  /** @type {number | undefined} */
  #patientId;

  setUp() {
    onSubmit(this.#form, async (/** @type {{ zone: string }} */ { zone }) => {
      await api("POST", `/patients/${this.#patientId}/place`, { zone });
      this.#form.reset();
    });
  }

  render() {
    const patient = patientOf(this);
    if (patient?.id !== this.#patientId) this.#form.reset();
    this.#patientId = patient?.id;
    const hasZones = syncZoneOptions(this.querySelector("select"), "Choose a place");
    show(this, hasZones && patient && !patient.discharged);
  }
}

customElements.define("state-place", StatePlace);
