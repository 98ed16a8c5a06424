// An alarm's outcome and note are asked for in place, because a dialog could cover a worse alarm.

import { onCancel, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, fill, setAttribute, show } from "../lib/dom.js";
import { Draft } from "../lib/drafts.js";
import { store } from "../live/store.js";
import { alarmById, handling } from "../ward/alarms.js";

/** @typedef {{ id: number, hasLeft?: boolean }} Listed */

/**
 * @param {HTMLElement} card
 * @param {number} alarmId
 * @param {() => string | null} [outcomeNow] Where the form shows an outcome that was given before.
 */
export function offerClose(card, alarmId, outcomeNow = () => null) {
  const { actions, close, closeForm } = fields(card);
  const draft = new Draft(closeForm);
  /** @type {string | null} */
  let shownOutcome = null;
  const ask = (/** @type {boolean} */ isAsking) => {
    shownOutcome = outcomeNow();
    closeForm.reset();
    closeForm.elements.outcome.value = shownOutcome ?? "";
    if (isAsking) draft.open(`alarm/${alarmId}/close`);
    else draft.discard();
    show(closeForm, isAsking);
    show(actions, !isAsking);
    (isAsking ? closeForm.querySelector(":checked") : close).focus();
    if (isAsking) closeForm.scrollIntoView({ block: "nearest" });
    store.changed();
  };
  close.addEventListener("click", () => ask(true));
  onCancel(closeForm, () => ask(false));
  onSubmit(
    closeForm,
    async (/** @type {{ outcome: string | null, note: string | null }} */ { outcome, note }) => {
      // An outcome that was not touched must not undo the one that a colleague has just given.
      await api("POST", `/alarms/${alarmId}/close`, {
        note: note ?? "",
        ...(outcome !== shownOutcome && { outcome }),
      });
      ask(false);
    },
  );
}

/**
 * An alarm that leaves a list while somebody fills in its form stays where it was, marked `hasLeft`.
 * @template {Listed} Alarm
 * @param {Element} list
 * @param {Alarm[]} alarms
 * @returns {(Alarm | Listed)[]}
 */
export function withFormsInUse(list, alarms) {
  /** @type {(Alarm | Listed)[]} */
  const listed = [...alarms];
  for (const form of list.querySelectorAll("form.close-form:not([hidden])")) {
    const card = /** @type {HTMLElement} */ (form.closest("[data-key]"));
    const id = Number(card.dataset.key);
    if (isInUse(/** @type {HTMLFormElement} */ (form)) && !alarms.some((alarm) => alarm.id === id)) {
      listed.splice([...list.children].indexOf(card), 0, { id, hasLeft: true });
    }
  }
  return listed;
}

/** @type {(card: HTMLElement, alarm: Listed) => void} */
export function showLeft(card, { id }) {
  const elsewhere = alarmById(id);
  const where = elsewhere ? `${handling(elsewhere)}.` : "This alarm is over.";
  fill(card, { handling: `${where} You can still save its outcome and note.`, values: "", age: "" });
  show(fields(card).handling, true);
  setAttribute(card, "data-left", true);
  setAttribute(card, "data-unanswered", false);
}

/** @param {HTMLFormElement} form */
function isInUse(form) {
  return form.contains(document.activeElement) || [...new FormData(form).values()].some(Boolean);
}
