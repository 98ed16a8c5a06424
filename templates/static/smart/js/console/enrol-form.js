import { onCancel, onSubmit, withoutNulls } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { show } from "../lib/dom.js";
import { currentRoute, patientLink } from "../lib/route.js";
import { LiveElement, store } from "../live/store.js";
import "./pack-picker.js";
import "./patient-fields.js";

/** What was typed survives a look at another patient: an alarm often interrupts an enrolment. */
class EnrolForm extends LiveElement {
  #warnedOfPack = null;
  #givenPack;

  setUp() {
    const form = this.querySelector("form");
    const leaveFor = (link) => {
      form.reset();
      this.#warnedOfPack = null;
      this.querySelector("patient-fields").load(null);
      location.assign(link);
    };
    onCancel(form, () => leaveFor("#"));
    onSubmit(form, async (values) => {
      const { fault } = this.querySelector("pack-picker");
      if (fault && this.#warnedOfPack !== values.pack) {
        this.#warnedOfPack = values.pack;
        throw new Error(`${fault}. To enrol all the same, press Enrol again.`);
      }
      const patient = await api("POST", "/patients", withoutNulls(values));
      leaveFor(patientLink(patient.id));
    });
  }

  render() {
    const { view, packNumber } = currentRoute();
    const wanted = view === "enrol" && !store.get("incident", "current");
    const { pack, name } = this.querySelector("form").elements;
    if (packNumber && packNumber !== this.#givenPack) pack.value = packNumber;
    this.#givenPack = packNumber;
    if (wanted !== this.hidden) return;
    show(this, wanted);
    // A redraw can come before `hashchange`, and then the panel around the form is revealed only later in it.
    if (wanted) queueMicrotask(() => (pack.value ? name : pack).focus());
    store.changed();
  }
}

customElements.define("enrol-form", EnrolForm);
