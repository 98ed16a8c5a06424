import { GrowingList } from "../chart/growing-list.js";
import { momentName } from "../chart/times.js";
import { alarmLog, alarmsOf } from "../chart/visit.js";
import { showStrip } from "../elements/alarm-strip.js";
import { offerClose, withFormsInUse } from "../elements/close-form.js";
import { patientOf } from "../elements/patient-summary.js";
import { showSteps } from "../elements/step-list.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setAttribute, show } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { store } from "../live/store.js";
import { endingOf } from "../ward/alarm-words.js";
import { PRIORITY_MARK } from "../ward/alarms.js";

const shown = new WeakMap();

/** A patient's closed and overruled alarms. */
class AlarmHistory extends GrowingList {
  render() {
    const patient = patientOf(this);
    const alarms = patient && alarmsOf(patient);
    const past = (alarms?.items ?? []).filter((alarm) => alarm.overruled || (alarm.state === "closed" && !store.get("alarms", alarm.id)));
    const cut = alarms?.isCut ? "Only the newest are listed." : "";
    if (!alarms) this.shrink();
    fill(this, { message: patient && (alarmLog.status("Past alarms") || (past.length ? cut : "None.")) });
    const isTheirs = ({ id, hasLeft }) => !hasLeft || alarms?.items.some((alarm) => !alarm.overruled && alarm.id === id);
    this.showItems(withFormsInUse(fields(this).list, past).filter(isTheirs), {
      key: (alarm) => (alarm.overruled ? `overruled-${alarm.id}` : alarm.id),
      create: (alarm) => this.#newLine(alarm),
      update(line, alarm) {
        if (alarm.hasLeft) return fill(line, { result: "It is open again. Saving will close it." });
        const { steps, answers } = fields(line);
        if (shown.get(line) !== alarm && !steps.hidden) loadSteps(alarm.id).then((loaded) => showSteps(steps, loaded), () => {});
        shown.set(line, alarm);
        showSteps(answers, alarm.answers ?? []);
        show(answers, steps.hidden);
        fill(line, {
          title: `${alarm.overruled ? "Overruled:" : PRIORITY_MARK[alarm.priority]} ${alarm.title}`,
          reason: `${alarm.reason} ${alarm.course ?? ""}`.trim(),
          result: joined(alarm.overruled ? "Nobody was called" : endingOf(alarm), alarm.late && "Arrived late"),
          close: alarm.outcome ? "Change outcome" : "Give outcome",
          time: momentName(alarm.raised),
        });
        setAttribute(line, "data-overruled", alarm.overruled);
        showStrip(line, alarm);
      },
    });
  }

  #newLine({ id, raised, overruled }) {
    const line = clone(this.querySelector("template"));
    const { stepsToggle, steps, find, close, answers } = fields(line);
    show(close, !overruled);
    offerClose(line, id, () => shown.get(line).outcome);
    show(stepsToggle, !overruled);
    onPress(stepsToggle, async () => {
      if (steps.hidden) showSteps(steps, await loadSteps(id));
      show(steps, steps.hidden);
      show(answers, steps.hidden);
      setAttribute(stepsToggle, "aria-expanded", String(!steps.hidden));
    });
    find?.addEventListener("click", () => this.dispatchEvent(new CustomEvent("pick", { bubbles: true, detail: { timeS: raised } })));
    return line;
  }
}

async function loadSteps(alarmId) {
  return (await api("GET", `/alarms/${alarmId}/responses?limit=1000`)).items;
}

customElements.define("alarm-history", AlarmHistory);
