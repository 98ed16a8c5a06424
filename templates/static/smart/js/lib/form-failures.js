// Why a form was not sent, shown beside the field that it is about, or else above the form's buttons.

import { setText } from "./dom.js";
import { boxOf, controlsFor, labelOf } from "./form-controls.js";
import { words } from "./format.js";
import { guardingTaps } from "./moved-buttons.js";
import { nameIn, sentence } from "./refusal.js";

/** @typedef {import("./form-controls.js").Control} Control */
/** @typedef {{ field: string, card: HTMLElement }} Card */

/** @type {WeakMap<HTMLFormElement, (() => void)[]>} */
const undoings = new WeakMap();
let messagesMade = 0;

/** Stops a form until the user has made a choice, with a card for each. */
export class ChoiceNeeded extends Error {
  /** @param {Card[]} cards */
  constructor(cards) {
    super("Nothing has been saved yet.");
    this.cards = cards;
  }
}

/** @param {HTMLFormElement} form */
export function clearFailure(form) {
  for (const undo of undoings.get(form) ?? []) undo();
  undoings.set(form, []);
  setText(form.querySelector(".error"), "");
}

/**
 * @param {HTMLFormElement} form
 * @param {Error & { fields?: import("./refusal.js").FieldError[] }} error
 */
export function showFailure(form, error) {
  clearFailure(form);
  // A card's button may land where the form's was, and a double click must not answer the question.
  if (error instanceof ChoiceNeeded) guardingTaps(() => showCards(form, error.cards));
  else if (error.fields?.length) showFieldErrors(form, error.fields);
  else setText(form.querySelector(".error"), error.message);
}

/**
 * @param {HTMLFormElement} form
 * @param {Card[]} cards
 */
function showCards(form, cards) {
  for (const { field, card } of cards) {
    const control = shownControl(form, field);
    if (control) rowEnd(control).after(card);
    else form.querySelector(".error")?.before(card);
    undoings.get(form)?.push(() => card.remove());
  }
  cards[0].card.scrollIntoView({ block: "nearest" });
}

/**
 * The form's own `.error` moves to the first field, and each further field gets a copy.
 * @param {HTMLFormElement} form
 * @param {import("./refusal.js").FieldError[]} errors
 */
function showFieldErrors(form, errors) {
  const own = /** @type {HTMLElement} */ (form.querySelector(".error"));
  const home = own.parentNode?.insertBefore(new Comment(), own) ?? new Comment();
  const undo = undoings.get(form) ?? [];
  undo.push(() => home.replaceWith(own));
  for (const [index, { field, message }] of [...errors.entries()].reverse()) {
    const line = index === 0 ? own : /** @type {HTMLElement} */ (own.cloneNode());
    const [control, name] = [shownControl(form, field), nameIn(field)];
    setText(line, sentence(control ? labelOf(control) : words(name), message));
    (control ? rowEnd(control) : home).after(line);
    if (line !== own) undo.push(() => line.remove());
    if (control) undo.push(markInvalid(control, line));
  }
  // The answer may come after the user has gone on to type somewhere else.
  if (form.contains(document.activeElement)) shownControl(form, errors[0].field)?.focus();
  own.scrollIntoView({ block: "nearest" });
}

/**
 * @param {Control} control
 * @param {HTMLElement} line
 * @returns {() => void} Its undoing.
 */
function markInvalid(control, line) {
  messagesMade += 1;
  line.id = `field-error-${messagesMade}`;
  control.setAttribute("aria-invalid", "true");
  control.setAttribute("aria-describedby", line.id);
  return () => {
    control.removeAttribute("aria-invalid");
    control.removeAttribute("aria-describedby");
  };
}

/**
 * @param {HTMLFormElement} form
 * @param {string} field
 */
function shownControl(form, field) {
  return controlsFor(form, nameIn(field)).find((control) => !control.closest("[hidden]"));
}

/**
 * A message goes under the field's whole row, so that it pushes no neighbour aside.
 * @param {Control} control
 */
function rowEnd(control) {
  const box = boxOf(control);
  const { bottom } = box.getBoundingClientRect();
  /** @type {Element} */
  let last = box;
  for (let next = box.nextElementSibling; next; next = next.nextElementSibling) {
    const { top, height } = next.getBoundingClientRect();
    if (height > 0 && top >= bottom - 1) break;
    if (height > 0) last = next;
  }
  return last;
}
