import { offerClose, showAlarm } from "../elements/alarm-card.js";
import { showStrip } from "../elements/alarm-strip.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, show, syncList } from "../lib/dom.js";
import { LiveElement, store } from "../live/store.js";
import { isUnanswered, openAlarms } from "../ward/alarms.js";

class AlarmList extends LiveElement {
  #worstUnansweredId;

  render() {
    const { list, empty } = fields(this);
    const alarms = openAlarms();
    fill(this, { count: alarms.length || "", empty: store.link === "live" ? "No open alarms." : "Unknown: not connected." });
    show(empty, alarms.length === 0);
    syncList(list, alarms, {
      create: (alarm) => this.#createCard(alarm),
      update: (card, alarm) => {
        showAlarm(card, alarm);
        showStrip(card, alarm);
        show(fields(card).respond, isUnanswered(alarm));
      },
    });
    const worst = alarms.find(isUnanswered);
    if (worst && worst.id !== this.#worstUnansweredId) {
      list.children[alarms.indexOf(worst)].scrollIntoView({ block: "nearest" });
    }
    this.#worstUnansweredId = worst?.id;
  }

  #createCard({ id }) {
    const card = clone(this.querySelector("template"));
    onPress(fields(card).respond, () => api("POST", `/alarms/${id}/respond`));
    offerClose(card, id);
    return card;
  }
}

customElements.define("alarm-list", AlarmList);
