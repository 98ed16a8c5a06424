// A link's form, whose fields are `enabled` and the link's settings side by side.

import { Edit } from "../lib/edits.js";
import { namedControls } from "../lib/form-controls.js";
import { readValues, writeValues } from "../lib/form-values.js";

/** @typedef {import("../lib/form-values.js").Values} Values */

const SECRETS = ["password", "secret"];

/**
 * To the API null means a setting's default, so a box that was emptied is sent as empty text.
 * @param {HTMLFormElement} form
 */
export function linkEdit(form) {
  const defaults = readValues(form);
  const names = namedControls(form).map(({ name }) => name);
  function read() {
    const values = readValues(form);
    return Object.fromEntries(
      names.map((name) => [name, values[name] ?? (SECRETS.includes(name) ? null : "")]),
    );
  }
  /** @param {Values} values */
  function write(values) {
    writeValues(form, Object.fromEntries(names.map((name) => [name, values[name] ?? defaults[name]])));
  }
  return new Edit(form, { read, write, secrets: SECRETS });
}

/** @param {Values} changes With `was`. */
export function linkRequest({ was, enabled, ...settings }) {
  const { enabled: wasEnabled, password: _neverShown, ...settingsBefore } = was;
  return { enabled, settings, was: { enabled: wasEnabled, settings: settingsBefore } };
}
