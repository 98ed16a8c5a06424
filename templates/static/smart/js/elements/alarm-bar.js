import { fields, fill, setAttribute, show } from "../lib/dom.js";
import { counted, joined } from "../lib/format.js";
import { patientLink } from "../lib/route.js";
import { sound } from "../lib/sound.js";
import { pauseAudio, pauseLeftS, resumeAudio } from "../live/audio-pause.js";
import { connect } from "../live/events.js";
import { ringOnce } from "../live/speaker.js";
import { LiveElement, store } from "../live/store.js";
import { PRIORITY_MARK, alarmsToShow, isUnanswered, openAlarms, toneFor } from "../ward/alarms.js";
import { patientPlace } from "../ward/places.js";
import "./link-banner.js";

const TICK_MS = 1000;

/** The worst alarm, the count and the console's sound, so that a laptop left on any page still calls for help. */
class AlarmBar extends LiveElement {
  #tick;

  setUp() {
    const { barPause, barResume, barUnblock, barTest } = fields(this);
    barPause.addEventListener("click", () => this.#swap(() => pauseAudio(openAlarms()), barResume));
    barResume.addEventListener("click", () => this.#swap(resumeAudio, barPause));
    for (const button of [barUnblock, barTest]) button.addEventListener("click", () => sound.test());
    sound.onChange(() => store.changed());
    connect();
  }

  render() {
    this.#sound(openAlarms());
    this.#describe(alarmsToShow());
  }

  #swap(action, nextButton) {
    action();
    this.render();
    nextButton.focus();
  }

  #sound(alarms) {
    const parts = fields(this);
    const tone = toneFor(alarms.filter((alarm) => alarm.sounds_console));
    const leftS = Math.ceil(pauseLeftS(alarms));
    ringOnce(leftS ? null : tone);
    show(parts.barUnblock, sound.blocked);
    show(parts.barResume, leftS);
    show(parts.barPause, !sound.blocked && !leftS && tone);
    show(parts.barTest, !sound.blocked && !leftS && !tone);
    fill(this, { barLeft: `${Math.floor(leftS / 60)}:${String(leftS % 60).padStart(2, "0")}` });
    // A page that is cut off hears of no change, and its pause must still end.
    clearTimeout(this.#tick);
    if (leftS) this.#tick = setTimeout(() => this.render(), TICK_MS);
  }

  #describe(alarms) {
    const parts = fields(this);
    const unanswered = alarms.filter(isUnanswered);
    const worst = unanswered[0] ?? alarms.find((alarm) => alarm.state !== "silenced");
    const patient = store.get("patients", worst?.patient);
    const calm = alarms.length ? "Only silenced alarms" : "No alarms";
    fill(this, {
      barLamp: PRIORITY_MARK[worst?.priority],
      barWorst: worst ? joined(worst.title, patient?.name, worst.state === "closed" && "closed, but it goes on") : store.link === "live" ? calm : "Alarms unknown",
      barWhere: patient && patientPlace(patient),
      barCount: alarms.length ? `${counted(alarms.length, "alarm")}, ${unanswered.length || "none"} unanswered` : "",
    });
    show(parts.barLamp, worst);
    setAttribute(parts.barLamp, "aria-label", worst && `${worst.priority} priority`);
    setAttribute(parts.barWorst, "href", worst && `/${patient ? patientLink(patient.id) : "#"}`);
    setAttribute(this, "data-priority", worst?.priority);
    setAttribute(this, "data-unanswered", unanswered.length > 0);
    const title = `${unanswered.length ? `${PRIORITY_MARK[worst.priority]} ` : ""}${document.title.replace(/^!+ /, "")}`;
    if (title !== document.title) document.title = title;
  }
}

customElements.define("alarm-bar", AlarmBar);
