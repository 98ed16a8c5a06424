import { onCancel, onSubmit, withoutNulls } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { show } from "../lib/dom.js";
import { currentRoute, patientLink } from "../lib/route.js";
import { LiveElement, store } from "../live/store.js";
import "./pack-picker.js";
import "./patient-fields.js";

/** What was typed survives a look at another patient: an alarm often interrupts an enrolment. */
class EnrolForm extends LiveElement {
  setUp() {
    const form = this.querySelector("form");
    const leaveFor = (link) => {
      form.reset();
      this.querySelector("patient-fields").load(null);
      location.assign(link);
    };
    onCancel(form, () => leaveFor("#"));
    onSubmit(form, async (values) => {
      const patient = await api("POST", "/patients", withoutNulls(values));
      leaveFor(patientLink(patient.id));
    });
  }

  render() {
    const wanted = currentRoute().view === "enrol";
    if (wanted !== this.hidden) return;
    show(this, wanted);
    if (wanted) this.querySelector("input").focus();
    store.changed();
  }
}

customElements.define("enrol-form", EnrolForm);
