import { momentName } from "../chart/times.js";
import { onCancel, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill } from "../lib/dom.js";
import { Edit } from "../lib/edits.js";
import { readValues, writeValues } from "../lib/form-values.js";

/** @typedef {{ id: number, vehicle: string, destination: string, departed: number }} Transport */

/** Corrects a transport's vehicle, destination or time, for everybody who was aboard. */
export class JourneyForm {
  #holder;
  #form;
  #edit;
  #id = 0;

  /** @param {HTMLElement} holder It has the form's template, and the form while that is open. */
  constructor(holder) {
    /** @type {HTMLFormElement} */
    const form = clone(holder.querySelector("template"));
    this.#holder = holder;
    this.#form = form;
    this.#edit = new Edit(form, {
      read: () => {
        const values = readValues(form);
        return { ...values, departed: Date.parse(String(values.departed)) / 1000 || null };
      },
      write: (values) => writeValues(form, { ...values, departed: localMinute(Number(values.departed)) }),
      describe: (name, { departed }) => (name === "departed" ? momentName(departed) : undefined),
    });
    onCancel(form, () => {
      this.#edit.discard();
      form.remove();
    });
    onSubmit(form, async () => {
      const id = this.#id;
      await this.#edit.save((changes, was) => api("PATCH", `/transports/${id}`, { ...changes, was }));
      if (id === this.#id) form.remove();
    });
  }

  /**
   * @param {Transport} transport
   * @param {string} aboard Who was, in words.
   */
  open({ id, ...journey }, aboard) {
    this.#id = id;
    this.#form.reset();
    this.#edit.open(`transport/${id}`, journey);
    fill(this.#form, { journeyAboard: aboard });
    this.#holder.append(this.#form);
    fields(this.#form).journeyVehicle.focus();
  }
}

/**
 * As a `datetime-local` field takes it.
 * @param {number} unixS
 */
function localMinute(unixS) {
  if (!unixS) return null;
  const offsetS = 60 * new Date(1000 * unixS).getTimezoneOffset();
  return new Date(1000 * (unixS - offsetS)).toISOString().slice(0, 16);
}
