import { storeDraft, storedDraft } from "./draft-store.js";
import { isTicked, namedControls } from "./form-controls.js";

/** @typedef {Record<string, string | boolean>} Typed */

/**
 * Keeps what is half typed in a form that adds something, such as a note, until it is sent or cancelled.
 * A form that changes a record uses `Edit` instead. Passwords and files are never kept.
 */
export class Draft {
  #form;
  /** @type {string | null} */
  #key = null;
  /** @type {Typed} */
  #untouched = {};

  /** @param {HTMLFormElement} form */
  constructor(form) {
    this.#form = form;
    // Not `change`, which comes as a cancelled form loses the focus, and would keep it after all.
    form.addEventListener("input", () => this.keep());
    form.addEventListener("reset", () => form.removeAttribute("data-restored"));
  }

  /**
   * Call it when the form shows its starting values. It puts back what was typed, and says whether anything was.
   * @param {string} key Whose form this is, as "patient/12/note".
   */
  open(key) {
    this.#key = key;
    this.#untouched = this.#read();
    const typed = /** @type {Typed | undefined} */ (storedDraft(key));
    for (const [name, control] of this.#controls()) {
      const value = typed?.[name];
      if (typeof value === "string") control.value = value;
      else if (value !== undefined && isTicked(control)) control.checked = value;
    }
    return this.#form.toggleAttribute("data-restored", typed !== undefined);
  }

  /** Typing is followed by itself. Call this after a script has changed a field. */
  keep() {
    if (this.#key === null) return;
    const typed = Object.entries(this.#read()).filter(
      ([name, value]) => value !== (this.#untouched[name] ?? false),
    );
    storeDraft(this.#key, typed.length ? Object.fromEntries(typed) : undefined);
    if (typed.length === 0) this.#form.removeAttribute("data-restored");
  }

  /** For Cancel. */
  discard() {
    if (this.#key !== null) storeDraft(this.#key, undefined);
  }

  /**
   * Discards the draft once `send` has succeeded, even if the form has been opened for somebody else meanwhile.
   * @template T
   * @param {() => Promise<T>} send
   */
  async send(send) {
    const key = this.#key;
    const answer = await send();
    if (key !== null) storeDraft(key, undefined);
    return answer;
  }

  /** @returns {[string, import("./form-controls.js").Control][]} */
  #controls() {
    const kept = namedControls(this.#form).filter(
      ({ type }) => !["password", "file", "hidden"].includes(type),
    );
    return kept.map((control) => [
      isTicked(control) ? `${control.name}=${control.value}` : control.name,
      control,
    ]);
  }

  /** @returns {Typed} */
  #read() {
    return Object.fromEntries(
      this.#controls().map(([name, each]) => [name, isTicked(each) ? each.checked : each.value]),
    );
  }
}
