// A form's fields as the API's values: empty is null, a tick box is true or false, and several of one name a list.

import { isTicked, namedControls } from "./form-controls.js";

/** @typedef {Record<string, any>} Values */

/**
 * @param {HTMLFormElement} form
 * @returns {Values}
 */
export function readValues(form) {
  /** @type {Values} */
  const values = {};
  for (const control of namedControls(form)) {
    const { name, type } = control;
    if (!isTicked(control)) values[name] = typedValue(control);
    else if (type === "radio") values[name] = control.checked ? typedValue(control) : (values[name] ?? null);
    else if (!control.hasAttribute("value")) values[name] = control.checked;
    else values[name] = [...(values[name] ?? []), ...(control.checked ? [control.value] : [])];
  }
  return values;
}

/**
 * Fields that `values` does not name are left as they are.
 * @param {HTMLFormElement} form
 * @param {Values} values
 */
export function writeValues(form, values) {
  for (const control of namedControls(form).filter(({ name }) => name in values)) {
    const value = values[control.name];
    if (!isTicked(control)) control.value = String(value ?? "");
    else if (control.type === "radio") control.checked = control.value === String(value ?? "");
    else control.checked = Array.isArray(value) ? value.includes(control.value) : Boolean(value);
  }
}

/** @param {import("./form-controls.js").Control} control */
function typedValue({ type, value, dataset }) {
  const text = type === "password" ? value : value.trim();
  if (text === "") return null;
  return type === "number" || dataset.number !== undefined ? Number(text) : text;
}
