import { chosenPatient } from "../elements/patient-summary.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, syncList } from "../lib/dom.js";
import { clockTime, joined } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { PRIORITY_MARK, caregiverName } from "../ward/alarms.js";

const SHOWN = 50;
const OUTCOMES = { true: "True alarm", false: "False alarm" };

/** The chosen patient's closed alarms, fetched again whenever their open ones change. */
class AlarmHistory extends LiveElement {
  #patientId;
  #loadedFor;

  render() {
    const patientId = chosenPatient()?.id;
    if (patientId !== this.#patientId) this.#show([], "");
    this.#patientId = patientId;
    const openIds = store.all("alarms").filter((alarm) => alarm.patient === patientId).map((alarm) => alarm.id);
    const wanted = `${store.link}/${patientId}/${openIds}`;
    if (wanted === this.#loadedFor) return;
    this.#loadedFor = wanted;
    if (patientId !== undefined && store.link === "live") this.#load(wanted);
  }

  async #load(wanted) {
    try {
      const { items, count } = await api("GET", `/alarms?patient=${this.#patientId}&newest_first=true&limit=${SHOWN}`);
      const past = items.filter((alarm) => !store.get("alarms", alarm.id));
      const message = count > SHOWN ? `The newest of ${count}.` : past.length ? "" : "None.";
      if (wanted === this.#loadedFor) this.#show(past, message);
    } catch {
      if (wanted === this.#loadedFor) this.#show([], "Past alarms could not be loaded.");
    }
  }

  #show(alarms, message) {
    fill(this, { message });
    syncList(fields(this).list, alarms, {
      create: () => clone(this.querySelector("template")),
      update: (line, alarm) =>
        fill(line, {
          title: `${PRIORITY_MARK[alarm.priority]} ${alarm.title}`,
          reason: alarm.reason,
          result: joined(alarm.assigned_to && caregiverName(alarm.assigned_to), OUTCOMES[alarm.outcome], alarm.note),
          time: clockTime(alarm.raised),
        }),
    });
  }
}

customElements.define("alarm-history", AlarmHistory);
