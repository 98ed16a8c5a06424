import { showAlarm } from "../elements/alarm-card.js";
import { showStrip } from "../elements/alarm-strip.js";
import { offerClose, showLeft, withFormsInUse } from "../elements/close-form.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, setAttribute, show, syncBadges, syncList } from "../lib/dom.js";
import { LiveElement, store } from "../live/store.js";
import { PRIORITY_MARK, alarmsToShow, isUnanswered, severity } from "../ward/alarms.js";
import { storyOf } from "./alarm-story.js";
import { DefibrillatorFinder } from "./defibrillator.js";

// With more alarms than this, all but the lethal ones fold to a few lines.
const ROOMY_UP_TO = 4;
const NEARLY_IN_VIEW = "300px";

class AlarmList extends LiveElement {
  #worst;
  #lastVisited;
  #cards = new WeakMap();
  #watcher;

  setUp() {
    this.#watcher = new IntersectionObserver((entries) => this.#see(entries), { root: fields(this).scroller, rootMargin: NEARLY_IN_VIEW });
    fields(this).next.addEventListener("click", () => this.#goToNextUnanswered());
    fields(this).list.addEventListener("focusin", ({ target }) => (this.#lastVisited = target.closest(".alarm")));
  }

  render() {
    const { list, empty, next, tally } = fields(this);
    const alarms = alarmsToShow();
    const listed = withFormsInUse(list, alarms);
    const isCrowded = alarms.length > ROOMY_UP_TO;
    const worst = alarms.find(isUnanswered);
    fill(this, { count: alarms.length || "", empty: store.link === "live" ? "No open alarms." : "Unknown: not connected." });
    show(empty, listed.length === 0);
    show(next, isCrowded && worst);
    syncBadges(tally, isCrowded ? tallyOf(alarms) : []);
    const before = [...list.children];
    syncList(list, listed, {
      create: (alarm) => this.#createCard(alarm),
      update: (card, alarm) => (alarm.hasLeft ? showLeft(card, alarm) : this.#updateCard(card, alarm, isCrowded && !alarm.lethal)),
    });
    for (const card of before) if (!card.isConnected) this.#watcher.unobserve(card);
    if (worst && worst.id !== this.#worst?.id && this.#mayScrollTo(worst)) {
      list.children[listed.indexOf(worst)].scrollIntoView({ block: "nearest" });
    }
    this.#worst = worst;
  }

  #see(entries) {
    let hasWoken = false;
    for (const { target, isIntersecting } of entries) {
      hasWoken ||= isIntersecting && target.hasAttribute("data-resting");
      target.toggleAttribute("data-resting", !isIntersecting);
    }
    if (hasWoken) this.render();
  }

  // Somebody working down the list is interrupted only for something worse.
  #mayScrollTo(alarm) {
    return alarm.lethal || severity(alarm) > severity(this.#worst) || !this.matches(":hover, :has(input:focus)");
  }

  #goToNextUnanswered() {
    const cards = [...fields(this).list.children];
    const from = cards.indexOf(this.#lastVisited) + 1;
    const card = [...cards.slice(from), ...cards.slice(0, from)].find((each) => each.hasAttribute("data-unanswered"));
    card?.focus({ preventScroll: true });
    card?.scrollIntoView({ block: "start" });
  }

  #createCard({ id }) {
    const card = clone(this.querySelector("template"));
    const state = { isUnfolded: false, shown: null, finder: new DefibrillatorFinder() };
    this.#cards.set(card, state);
    card.tabIndex = -1;
    onPress(fields(card).respond, () => api("POST", `/alarms/${id}/respond`));
    offerClose(card, id);
    fields(card).unfold.addEventListener("click", () => {
      state.isUnfolded = !state.isUnfolded;
      this.render();
    });
    this.#watcher.observe(card);
    return card;
  }

  #updateCard(card, alarm, mayFold) {
    const { respond, unfold, closeForm, stripToggle } = fields(card);
    const state = this.#cards.get(card);
    // Out of view, a folded card follows its alarm but not the clock or the patient's steps.
    if (mayFold && state.shown === alarm && card.matches("[data-resting][data-folded]")) return;
    state.shown = alarm;
    const { isUnfolded, finder } = state;
    const patient = store.get("patients", alarm.patient);
    const isInUse = !closeForm.hidden || stripToggle.ariaExpanded === "true";
    showAlarm(card, alarm, { patientPage: this.getAttribute("patient-page") ?? "" });
    showStrip(card, alarm);
    fill(card, {
      ...storyOf(alarm),
      defibrillator: alarm.lethal && patient && alarm.state !== "silenced" ? finder.describe(patient) : "",
      close: alarm.state === "closed" ? "Add a note" : "Close",
      unfold: isUnfolded ? "Less" : "More",
    });
    show(respond, isUnanswered(alarm));
    show(unfold, mayFold && !isInUse);
    setAttribute(card, "data-folded", mayFold && !isUnfolded && !isInUse);
  }
}

function tallyOf(alarms) {
  return Object.entries(PRIORITY_MARK).flatMap(([priority, mark]) => {
    const count = alarms.filter((alarm) => alarm.priority === priority).length;
    return count ? { text: `${mark} ${count} ${priority}`, tone: priority } : [];
  });
}

customElements.define("alarm-list", AlarmList);
