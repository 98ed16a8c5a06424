// Asking before a form does something unusual. The question is part of the form: a dialog would cover alarms.

import { clone, fields, fill } from "./dom.js";
import { ChoiceNeeded } from "./form-failures.js";

/** @type {WeakMap<HTMLFormElement, Set<string>>} */
const agreedTopics = new WeakMap();

/**
 * Whether the user has answered this question with yes, since the form was last reset.
 * @param {HTMLFormElement} form
 * @param {string} topic It names the value too, as "silent pack 12", so that another value is asked about anew.
 */
export function isAgreed(form, topic) {
  return agreedTopics.get(form)?.has(topic) ?? false;
}

/**
 * Throw this from `onSubmit`'s action. Its button, `goOn`, agrees and sends the form again.
 * @param {HTMLFormElement} form
 * @param {{ topic: string, text: string, goOn: string, field?: string }} asked
 */
export function question(form, { topic, text, goOn, field = "" }) {
  const card = clone(document.getElementById("form-question"));
  fill(card, { text, goOn });
  fields(card).goOn.addEventListener("click", () => {
    agreedTopics.set(form, (agreedTopics.get(form) ?? new Set()).add(topic));
    form.addEventListener("reset", () => agreedTopics.delete(form), { once: true });
    form.requestSubmit();
  });
  return new ChoiceNeeded([{ field, card }]);
}
