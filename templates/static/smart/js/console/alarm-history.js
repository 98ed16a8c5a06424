import { GrowingList } from "../chart/growing-list.js";
import { momentName } from "../chart/times.js";
import { alarmLog, alarmsOf } from "../chart/visit.js";
import { showStrip } from "../elements/alarm-strip.js";
import { patientOf } from "../elements/patient-summary.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setAttribute, show } from "../lib/dom.js";
import { clockTime, joined } from "../lib/format.js";
import { store } from "../live/store.js";
import { PRIORITY_MARK, caregiverName } from "../ward/alarms.js";

const OUTCOMES = { true: "True alarm", false: "False alarm" };

/** A patient's closed and overruled alarms. */
class AlarmHistory extends GrowingList {
  render() {
    const patient = patientOf(this);
    const alarms = patient && alarmsOf(patient);
    const past = (alarms?.items ?? []).filter((alarm) => alarm.overruled || (alarm.state === "closed" && !store.get("alarms", alarm.id)));
    const cut = alarms?.isCut ? "Only the newest are listed." : "";
    if (!alarms) this.shrink();
    fill(this, { message: patient && (alarmLog.status("Past alarms") || (past.length ? cut : "None.")) });
    this.showItems(past, {
      key: (alarm) => `${alarm.overruled ? "overruled" : "alarm"}-${alarm.id}`,
      create: (alarm) => this.#newLine(alarm),
      update(line, alarm) {
        fill(line, {
          title: `${alarm.overruled ? "Overruled:" : PRIORITY_MARK[alarm.priority]} ${alarm.title}`,
          reason: `${alarm.reason} ${alarm.course ?? ""}`.trim(),
          result: joined(...result(alarm), alarm.late && "Arrived late"),
          time: momentName(alarm.raised),
        });
        setAttribute(line, "data-overruled", alarm.overruled);
        showStrip(line, alarm);
      },
    });
  }

  #newLine({ id, raised, overruled }) {
    const line = clone(this.querySelector("template"));
    const { stepsToggle, steps, find } = fields(line);
    show(stepsToggle, !overruled);
    onPress(stepsToggle, async () => {
      if (steps.hidden) steps.replaceChildren(...(await loadSteps(id)));
      show(steps, steps.hidden);
      setAttribute(stepsToggle, "aria-expanded", String(!steps.hidden));
    });
    find?.addEventListener("click", () => this.dispatchEvent(new CustomEvent("pick", { bubbles: true, detail: { timeS: raised } })));
    return line;
  }
}

async function loadSteps(alarmId) {
  const { items } = await api("GET", `/alarms/${alarmId}/responses?limit=1000`);
  return items.map(({ at, text }) => Object.assign(document.createElement("li"), { textContent: `${clockTime(at)} ${text}` }));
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
