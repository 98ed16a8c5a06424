// A form's fields as the user sees them: their labels, and their values in words.

import { words } from "./format.js";

/** @typedef {HTMLInputElement | HTMLSelectElement | HTMLTextAreaElement} Control */

/**
 * @param {HTMLFormElement} form
 * @returns {Control[]}
 */
export function namedControls(form) {
  const all = /** @type {NodeListOf<Control>} */ (form.querySelectorAll("input, select, textarea"));
  return [...all].filter((control) => control.name);
}

/**
 * The controls for one of the API's fields: those of its name, or that list it in `data-also`.
 * @param {HTMLFormElement} form
 * @param {string} name
 */
export function controlsFor(form, name) {
  return namedControls(form).filter(
    (each) => each.name === name || each.dataset.also?.split(" ").includes(name),
  );
}

/**
 * @param {Control} control
 * @returns {control is HTMLInputElement & { type: "checkbox" | "radio" }}
 */
export function isTicked(control) {
  return control.type === "checkbox" || control.type === "radio";
}

/**
 * What holds a field with its label: the label, or the set of choices.
 * @param {Control} control
 * @returns {HTMLElement}
 */
export function boxOf(control) {
  return control.closest(".choices") ?? control.closest("label") ?? control;
}

/**
 * `data-label` gives a short name for a field whose label is an instruction.
 * @param {Control} control
 */
export function labelOf(control) {
  const box = boxOf(control);
  const shown = ownText(box.querySelector("legend") ?? box);
  return control.dataset.label ?? box.dataset.label ?? (shown || control.ariaLabel || words(control.name));
}

/**
 * @param {Control[]} controls Those of one field.
 * @param {unknown} value
 * @returns {string}
 */
export function inWords(controls, value) {
  if (Array.isArray(value)) return value.map((each) => inWords(controls, each)).join(", ") || "None";
  if (typeof value === "boolean") return value ? "Yes" : "No";
  const [first, text] = [controls[0], String(value ?? "")];
  const option = first instanceof HTMLSelectElement && [...first.options].find((each) => each.value === text);
  const choice = controls.find((each) => isTicked(each) && each.value === text)?.closest("label");
  return (option ? option.text : choice ? ownText(choice) : text) || first?.dataset.empty || "Empty";
}

/** @param {Element} label */
function ownText(label) {
  const parts = [...label.childNodes].filter((node) => node instanceof Text || node.nodeName === "SPAN");
  return parts
    .map((node) => node.textContent)
    .join("")
    .replace(/\s+/g, " ")
    .trim();
}
