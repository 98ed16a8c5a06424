import { notify, onCancel, onSubmit } from "../lib/actions.js";
import { clone, fields, fill, setAttribute, setText, show, syncBadges, syncList } from "../lib/dom.js";
import { Draft } from "../lib/drafts.js";
import { Edit } from "../lib/edits.js";
import { naturalOrder } from "../lib/format.js";
import { matcher } from "../lib/search.js";
import { LiveElement, store } from "../live/store.js";

const ROWS_AT_ONCE = 100;

function searchTexts({ name, about, detail, more, badges = [] }) {
  return [name, about, detail, more, ...badges.map((badge) => badge.text)];
}

/**
 * A searchable table, with the forms that change it at its side.
 *
 * A subclass gives `rows()`, each `{id, record, name, about, detail, more, badges, rank}`, and `actions()`: for each
 * `data-form`, a function of its values and the chosen record. If that answers with words, the editor closes on them.
 * The form `edit` is given only the values that were changed, with `was`. What is half typed is kept until Cancel.
 */
export class RecordList extends LiveElement {
  #limit = ROWS_AT_ONCE;
  #editor = null;
  #opener = null;
  #chosen = null;
  #keepers = new Map();

  get loaded() {
    return store.loaded;
  }

  actions() {
    return {};
  }

  /** Make the editor fit the record, as it opens. */
  prepare() {}

  /** The `Edit` of a form that changes a record, or the `Draft` of any other. */
  keeperFor(form) {
    return form.dataset.form === "edit" ? new Edit(form) : new Draft(form);
  }

  setUp() {
    const { search, more } = fields(this);
    search?.addEventListener("input", () => this.#showUpTo(ROWS_AT_ONCE));
    more.addEventListener("click", () => this.#showUpTo(this.#limit + ROWS_AT_ONCE));
    for (const button of this.querySelectorAll("[data-opens]")) {
      button.addEventListener("click", () => this.open(button.dataset.opens));
    }
    for (const editor of this.querySelectorAll("[data-editor]")) onCancel(editor, () => this.#cancel());
    for (const form of this.querySelectorAll("[data-form]")) {
      const keeper = this.keeperFor(form);
      this.#keepers.set(form, keeper);
      onSubmit(form, async (values) => {
        const chosen = this.#chosen;
        for (const box of form.querySelectorAll("[type=checkbox]")) values[box.name] = box.checked;
        const act = (body) => this.actions()[form.dataset.form](body, chosen?.record);
        const saveChanges = (changes, was) => (Object.keys(changes).length ? act({ ...changes, was }) : "Nothing was changed.");
        const outcome = await (keeper instanceof Edit ? keeper.save(saveChanges) : keeper.send(() => act(values)));
        if (!outcome) return;
        if (chosen === this.#chosen && this.#editor?.contains(form)) this.close();
        this.querySelector("shown-once:not([hidden])")?.focus();
        notify(outcome);
      });
    }
  }

  open(name, row = null) {
    this.close();
    this.#opener = document.activeElement;
    this.#editor = this.querySelector(`[data-editor="${name}"]`);
    this.#chosen = row;
    if (row) {
      fill(this.#editor, { title: row.name });
      this.prepare(fields(this.#editor), row.record);
    }
    for (const [form, keeper] of this.#keepersInEditor()) {
      keeper.open(`${this.dataset.view}/${row?.id ?? "new"}/${form.dataset.form}`, row?.record);
    }
    show(this.#editor, true);
    this.#editor.querySelector("input, select, button").focus();
    this.render();
  }

  close() {
    if (!this.#editor) return;
    show(this.#editor, false);
    for (const form of this.querySelectorAll("[data-form]")) form.reset();
    for (const details of this.#editor.querySelectorAll("details")) details.open = false;
    this.#editor = this.#chosen = null;
    this.#opener.focus();
    this.render();
  }

  render() {
    if (this.hidden || !this.loaded) return;
    const parts = fields(this);
    const all = this.rows();
    const matches = matcher(parts.search?.value ?? "");
    const found = matches ? all.filter((row) => matches(...searchTexts(row))) : all;
    found.sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0) || naturalOrder(a.name, b.name));
    fill(this, { count: matches ? `${found.length} of ${all.length}` : all.length || "" });
    show(parts.table, found.length > 0);
    show(parts.none, all.length === 0);
    show(parts.unmatched, all.length > 0 && found.length === 0);
    show(parts.rest, found.length > this.#limit);
    setText(parts.more, `Show more (${found.length - this.#limit} left)`);
    syncList(parts.rows, found.slice(0, this.#limit), {
      create: (row) => this.createLine(row),
      update: (line, row) => this.updateLine(line, row),
    });
  }

  createLine({ id }) {
    const line = clone(fields(this).row);
    fields(line).edit?.addEventListener("click", () => this.edit(id));
    return line;
  }

  updateLine(line, { id, name, about, detail, more, badges = [] }) {
    const { edit, badges: states } = fields(line);
    fill(line, { name, about, detail, more });
    syncBadges(states, store.cutOff && badges.length ? [{ text: "Unknown" }] : badges);
    setAttribute(line, "aria-current", id === this.#chosen?.id && "true");
    if (edit) setAttribute(edit, "aria-label", `${edit.textContent} ${name}`);
  }

  edit(id) {
    const row = this.rows().find((each) => each.id === id);
    if (row) this.open("edit", row);
  }

  #keepersInEditor() {
    return [...this.#keepers].filter(([form]) => this.#editor?.contains(form));
  }

  #cancel() {
    for (const [, keeper] of this.#keepersInEditor()) keeper.discard();
    this.close();
  }

  #showUpTo(limit) {
    this.#limit = limit;
    this.render();
  }
}
