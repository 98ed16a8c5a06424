import { clone, fields, fill } from "./dom.js";
import { storeDraft, storedDraft } from "./draft-store.js";
import { controlsFor, inWords, labelOf } from "./form-controls.js";
import { ChoiceNeeded } from "./form-failures.js";
import { readValues, writeValues } from "./form-values.js";
import { words } from "./format.js";
import { nameIn, Refusal } from "./refusal.js";

/** @typedef {import("./form-values.js").Values} Values */
/** @typedef {{ changes: Values, was: Values }} Unsaved */

/**
 * @typedef {object} Options All are for forms whose fields are not simply the API's.
 * @property {() => Values} [read] The form's values, as the API takes them.
 * @property {(values: Values) => void} [write] Show these values, which are all of the record's.
 * @property {Record<string, string[]>} [together] By label, fields that state one fact and change as one.
 * @property {(name: string, values: Values) => string | undefined} [describe] A field's value in words.
 * @property {string[]} [secrets] Fields that are never kept in a draft.
 */

/**
 * A form that changes a record, which somebody else may be changing too. It sends only the fields that were
 * changed, with the values that they had, and lets the user settle a conflict. It also keeps what is half typed.
 */
export class Edit {
  #form;
  #options;
  /** @type {string | null} */
  #key = null;
  /** The record as this user last saw it. @type {Values} */
  #was = {};
  /** What the form reads while it shows `#was`. @type {Values} */
  #untouched = {};

  /**
   * @param {HTMLFormElement} form
   * @param {Options} options
   */
  constructor(form, options = {}) {
    this.#form = form;
    const read = () => readValues(form);
    const write = (/** @type {Values} */ values) => writeValues(form, values);
    this.#options = { read, write, together: {}, secrets: [], ...options };
    form.addEventListener("input", () => this.keep());
  }

  /**
   * Show a record, with any changes that were typed for it earlier. Returns whether there were some.
   * @param {string} key Whose form this is, as "patient/12/details".
   * @param {Values} record
   */
  open(key, record) {
    const draft = /** @type {Unsaved | undefined} */ (storedDraft(key));
    this.#key = key;
    this.#show({ ...record, ...draft?.was }, draft?.changes ?? {});
    return this.#form.toggleAttribute("data-restored", draft !== undefined);
  }

  /** @returns {Values} */
  get changes() {
    const values = this.#options.read();
    const differs = (/** @type {string} */ name) =>
      JSON.stringify(values[name]) !== JSON.stringify(this.#untouched[name]);
    return pick(values, (name) => this.#fact(name).some(differs));
  }

  /** Typing is followed by itself. Call this after a script has changed a field. */
  keep() {
    if (this.#key === null) return;
    const changes = pick(this.changes, (name) => !this.#options.secrets.includes(name));
    const was = pick(this.#was, (name) => name in changes);
    storeDraft(this.#key, Object.keys(changes).length ? { changes, was } : undefined);
  }

  /** For Cancel. */
  discard() {
    if (this.#key !== null) storeDraft(this.#key, undefined);
  }

  /**
   * Call it from `onSubmit`'s action. After a conflict, the user's last choice submits the form again.
   * @template T
   * @param {(changes: Values, was: Values) => Promise<T>} send It is called even if nothing was changed.
   */
  async save(send) {
    const [key, { changes }] = [this.#key, this];
    const was = pick(this.#was, (name) => name in changes);
    try {
      const answer = await send(changes, was);
      if (key !== null) storeDraft(key, undefined);
      return answer;
    } catch (error) {
      if (!(error instanceof Refusal) || error.conflicts.length === 0) throw error;
      if (key !== this.#key) throw new Error("The last form was not saved: someone else had changed it too.");
      throw this.#askToChoose(error);
    }
  }

  /**
   * @param {Values} was
   * @param {Values} changes
   */
  #show(was, changes) {
    this.#was = was;
    this.#options.write(was);
    this.#untouched = this.#options.read();
    this.#options.write({ ...was, ...changes });
  }

  /** @param {string} name */
  #fact(name) {
    return Object.values(this.#options.together).find((names) => names.includes(name)) ?? [name];
  }

  /** @param {Refusal} refusal */
  #askToChoose({ conflicts, present }) {
    const theirs = Object.fromEntries(Object.entries(present).map(([field, now]) => [nameIn(field), now]));
    const undecided = new Set(conflicts.map(({ field }) => this.#fact(nameIn(field))[0]));
    const cards = [...undecided].map((field) => {
      const isOfFact = (/** @type {string} */ name) => this.#fact(field).includes(name);
      const card = this.#conflictCard(field, { ...this.#was, ...theirs });
      const choose = (/** @type {boolean} */ keepsTheirs) => {
        const changes = pick(this.changes, (name) => !(keepsTheirs && isOfFact(name)));
        this.#show({ ...this.#was, ...pick(theirs, isOfFact) }, changes);
        this.keep();
        card.remove();
        undecided.delete(field);
        if (undecided.size === 0) this.#form.requestSubmit();
        else fields(this.#form.querySelector(".question")).keepTheirs.focus();
      };
      fields(card).keepTheirs.addEventListener("click", () => choose(true));
      fields(card).useYours.addEventListener("click", () => choose(false));
      return { field, card };
    });
    return new ChoiceNeeded(cards);
  }

  /**
   * @param {string} name
   * @param {Values} theirs
   */
  #conflictCard(name, theirs) {
    const { together, describe, read } = this.#options;
    const controls = controlsFor(this.#form, name);
    const factLabel = Object.keys(together).find((label) => together[label].includes(name));
    const label = factLabel ?? (controls.length ? labelOf(controls[0]) : words(name));
    const told = (/** @type {Values} */ values) =>
      describe?.(name, values) ?? inWords(controls, values[name]);
    const card = clone(document.getElementById("form-conflict"));
    card.ariaLabel = `Conflict: ${label}`;
    fill(card, { label: `“${label}”`, theirs: told(theirs), yours: told(read()) });
    return card;
  }
}

/**
 * @param {Values} values
 * @param {(name: string) => boolean} isWanted
 */
function pick(values, isWanted) {
  return Object.fromEntries(Object.entries(values).filter(([name]) => isWanted(name)));
}
