import { showStrip } from "../elements/alarm-strip.js";
import { chosenPatient } from "../elements/patient-summary.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setAttribute, syncList } from "../lib/dom.js";
import { clockTime, joined } from "../lib/format.js";
import { LiveElement, store } from "../live/store.js";
import { PRIORITY_MARK, caregiverName } from "../ward/alarms.js";

const SHOWN = 50;
const OUTCOMES = { true: "True alarm", false: "False alarm" };

/** The chosen patient's closed and overruled alarms, fetched again whenever there is news of either. */
class AlarmHistory extends LiveElement {
  #patientId;
  #loadedFor;

  render() {
    const patient = chosenPatient();
    if (patient?.id !== this.#patientId) this.#show([], "");
    this.#patientId = patient?.id;
    const openIds = store.all("alarms").filter((alarm) => alarm.patient === patient?.id).map((alarm) => alarm.id);
    // The count tells of an alarm that began and ended too fast for this page to see it open.
    const wanted = [store.link, patient?.id, openIds, patient?.alarms_raised, patient?.alarms_overruled].join("/");
    if (wanted === this.#loadedFor) return;
    this.#loadedFor = wanted;
    if (patient && store.link === "live") this.#load(wanted);
  }

  async #load(wanted) {
    const newest = `newest_first=true&limit=${SHOWN}`;
    try {
      const [alarms, overruled] = await Promise.all([
        api("GET", `/alarms?patient=${this.#patientId}&${newest}`),
        api("GET", `/patients/${this.#patientId}/overruled?${newest}`),
      ]);
      const past = [
        ...alarms.items.filter((alarm) => !store.get("alarms", alarm.id)),
        ...overruled.items.map((each) => ({ ...each, overruled: true, raised: each.at })),
      ].sort((a, b) => b.raised - a.raised);
      const cut = joined(
        alarms.count > SHOWN && `The newest ${SHOWN} of ${alarms.count} alarms`,
        overruled.count > SHOWN && `The newest ${SHOWN} of ${overruled.count} overruled`,
      );
      if (wanted === this.#loadedFor) this.#show(past, past.length ? cut : "None.");
    } catch {
      if (wanted === this.#loadedFor) this.#show([], "Past alarms could not be loaded.");
    }
  }

  #show(alarms, message) {
    fill(this, { message });
    syncList(fields(this).list, alarms, {
      key: (alarm) => `${alarm.overruled ? "overruled" : "alarm"}-${alarm.id}`,
      create: () => clone(this.querySelector("template")),
      update: (line, alarm) => {
        fill(line, {
          title: `${alarm.overruled ? "Overruled:" : PRIORITY_MARK[alarm.priority]} ${alarm.title}`,
          reason: alarm.reason,
          result: joined(...result(alarm), alarm.late && "Arrived late"),
          time: clockTime(alarm.raised),
        });
        setAttribute(line, "data-overruled", alarm.overruled);
        showStrip(line, alarm);
      },
    });
  }
}

function result(alarm) {
  if (alarm.overruled) return ["Nobody was called"];
  const endedUnanswered = alarm.closed_by === "system" && !alarm.assigned_to && alarm.cleared !== null;
  return [
    endedUnanswered && "Ended by itself, unanswered",
    alarm.assigned_to && caregiverName(alarm.assigned_to),
    OUTCOMES[alarm.outcome],
    alarm.note,
  ];
}

customElements.define("alarm-history", AlarmHistory);
