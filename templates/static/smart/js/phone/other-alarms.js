import { GrowingList } from "../chart/growing-list.js";
import { showAlarm } from "../elements/alarm-card.js";
import { patientOf } from "../elements/patient-summary.js";
import { offerWarning } from "../elements/warning.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, show } from "../lib/dom.js";
import { store } from "../live/store.js";
import { alarmsByPatient, alarmsToShow, caregiverName } from "../ward/alarms.js";
import { isMine, mayTake } from "./my-alarms.js";

/** @typedef {import("./my-alarms.js").Alarm} Alarm */

/** The open alarms that neither call this caregiver nor are theirs. With `of-patient`, the chosen patient's. */
class OtherAlarms extends GrowingList {
  render() {
    const alarms = this.#alarms().filter((alarm) => !isMine(alarm));
    // Those that need somebody come first. The sort keeps the worst first among them.
    alarms.sort((a, b) => Number(b.state === "calling") - Number(a.state === "calling"));
    show(fields(this).none, alarms.length === 0 && !this.hasAttribute("of-patient"));
    this.showItems(alarms, {
      create: (/** @type {Alarm} */ { id }) => this.#createCard(id),
      update: updateCard,
    });
  }

  /** @returns {Alarm[]} */
  #alarms() {
    if (!this.hasAttribute("of-patient")) return this.hidden ? [] : alarmsToShow();
    return alarmsByPatient().get(patientOf(this)?.id) ?? [];
  }

  /** @param {number} id */
  #createCard(id) {
    const card = clone(this.querySelector("template"));
    const warn = offerWarning(card, () => api("POST", `/alarms/${id}/take-over`));
    onPress(fields(card).respond, () => api("POST", `/alarms/${id}/respond`));
    fields(card).takeOver.addEventListener("click", () => {
      const owner = caregiverName(store.get("alarms", id)?.assigned_to);
      warn(`${owner} has this alarm. If you take it over, it leaves their phone.`);
    });
    return card;
  }
}

/** @type {(card: HTMLElement, alarm: Alarm) => void} */
function updateCard(card, alarm) {
  const { respond, takeOver, warning } = fields(card);
  const isHeld = alarm.state === "accepted";
  showAlarm(card, alarm);
  if (!isHeld) show(warning, false);
  show(respond, mayTake(alarm) && !isHeld && alarm.state !== "closed");
  show(
    takeOver,
    mayTake(alarm) && isHeld && warning.hidden && alarm.qualified_roles.includes(store.me?.role),
  );
}

customElements.define("other-alarms", OtherAlarms);
