import { notify, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { clone, fields, fill, show, syncOptions } from "../lib/dom.js";
import { joined, naturalOrder } from "../lib/format.js";
import { Refusal } from "../lib/refusal.js";
import { patientLink } from "../lib/route.js";
import { store } from "../live/store.js";
import { casualtyName, colourName } from "./colours.js";

/** @typedef {{ casualty: string, value: unknown, text: string }} Option */
/** @typedef {{ field: string, label: string, options: Option[] }} Difference */

/** Merges a casualty with another record. Where the two disagree, it shows both values and has one chosen. */
export class MergeForm {
  #form;
  #id = 0;
  /** @type {Difference[]} */
  #differences = [];

  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.#form = form;
    form.addEventListener("reset", () => this.#ask([]));
    fields(form).other.addEventListener("change", () => this.#ask([]));
    onSubmit(form, (/** @type {Record<string, unknown>} */ { other }) => this.#merge(Number(other)));
  }

  /** @param {number} id The casualty whose number the joint record will have. */
  show(id) {
    this.#id = id;
    /** @type {{ id: number, number: string, name: string, nameless: boolean, colour: string | null }[]} */
    const all = store.all("casualties");
    const others = all.filter((each) => each.id !== id).sort((a, b) => naturalOrder(a.number, b.number));
    const options = others.map((each) => ({
      value: each.id,
      label: joined(casualtyName(each), colourName(each.colour)),
    }));
    syncOptions(fields(this.#form).other, [{ value: "", label: "Choose…" }, ...options]);
  }

  /** @returns {Record<string, unknown>} */
  get #choices() {
    const picked = new FormData(this.#form);
    const answered = this.#differences.filter(({ field }) => picked.has(`keep ${field}`));
    return Object.fromEntries(
      answered.map(({ field, options }) => [field, options[Number(picked.get(`keep ${field}`))].value]),
    );
  }

  /** @param {number} other */
  async #merge(other) {
    const id = this.#id;
    const isStillAsked = () => id === this.#id && other === Number(fields(this.#form).other.value);
    try {
      const kept = await api("POST", `/casualties/${id}/merge`, { other, choices: this.#choices });
      notify(`Merged into casualty ${kept.number}.`);
      if (id !== this.#id && store.get("casualties", this.#id)) return;
      this.#form.reset();
      this.#form.closest("details")?.removeAttribute("open");
      location.assign(patientLink(kept.id));
    } catch (error) {
      const answer = /** @type {{ differences?: Difference[] }} */ (error instanceof Refusal && error.answer);
      if (!answer?.differences || !isStillAsked()) throw error;
      this.#ask(answer.differences);
      this.#form.scrollIntoView({ block: "nearest" });
    }
  }

  /** @param {Difference[]} differences */
  #ask(differences) {
    const { disagreement, differences: list, difference: template } = fields(this.#form);
    const chosen = this.#choices;
    const sets = differences.map(({ field, label, options }) => {
      const set = /** @type {HTMLElement} */ (clone(template));
      fill(set, { label });
      for (const [index, line] of set.querySelectorAll("label").entries()) {
        const { casualty, value, text } = options[index];
        const checked = field in chosen && JSON.stringify(chosen[field]) === JSON.stringify(value);
        Object.assign(fields(line).radio, { name: `keep ${field}`, checked });
        fill(line, { text, whose: `(casualty ${casualty})` });
      }
      return set;
    });
    this.#differences = differences;
    list.replaceChildren(...sets);
    show(disagreement, sets.length);
  }
}
