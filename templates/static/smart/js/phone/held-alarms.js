import { showAlarm } from "../elements/alarm-card.js";
import { showStrip } from "../elements/alarm-strip.js";
import { offerClose, showLeft, withFormsInUse } from "../elements/close-form.js";
import { clone, fields, fill, show, syncList } from "../lib/dom.js";
import { LiveElement } from "../live/store.js";
import { offerForward, showColleagues } from "./forward.js";
import { heldAlarms, isHelping } from "./my-alarms.js";

class HeldAlarms extends LiveElement {
  render() {
    const held = heldAlarms();
    const alarms = withFormsInUse(fields(this).list, held);
    show(this, alarms.length > 0);
    fill(this, { heading: held.length && held.every(isHelping) ? "You are on your way" : "Yours until you close them" });
    syncList(fields(this).list, alarms, {
      create: ({ id }) => {
        const card = clone(this.querySelector("template"));
        offerClose(card, id);
        offerForward(card);
        return card;
      },
      update: (card, alarm) => {
        if (alarm.hasLeft) return showLeft(card, alarm);
        showAlarm(card, alarm);
        showStrip(card, alarm);
        showColleagues(card, alarm);
        showHelping(card, alarm);
      },
    });
  }
}

// Somebody who only helps can neither close the alarm nor hand it over.
function showHelping(card, alarm) {
  const { close, forward, handling } = fields(card);
  const isCalling = isHelping(alarm) && alarm.state === "calling";
  fill(card, { helping: isCalling ? "Go to the patient. A clinician is still being called." : "" });
  show(handling, !isCalling);
  for (const button of [close, forward]) show(button, !isHelping(alarm));
}

customElements.define("held-alarms", HeldAlarms);
