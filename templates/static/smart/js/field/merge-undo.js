import { momentName } from "../chart/times.js";
import { notify, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, fill, show } from "../lib/dom.js";

/** @typedef {{ id: number, at: number, by: string, numbers: string[] }} Merge */

/** Offers to undo a casualty's latest merge, on their card or in the list of those who have left. */
export class MergeUndo {
  #box;
  #path = "";
  /** @type {Merge | undefined} */
  #merge;

  /** @param {HTMLDetailsElement} box */
  constructor(box) {
    this.#box = box;
    onSubmit(fields(box).undoForm, async () => {
      const { kept, restored } = await api("POST", this.#path, { merge: this.#merge?.id });
      notify(`Casualties ${kept.number} and ${restored.number} are two records again.`);
    });
  }

  /** @param {{ id: number, left: number | null, merges: Merge[] } | undefined} casualty */
  show(casualty) {
    const merge = casualty?.merges.at(-1);
    // A second press must not undo the merge before, which nobody has read about.
    if (merge?.id !== this.#merge?.id) {
      this.#box.open = false;
      fields(this.#box).undoForm.reset();
    }
    [this.#merge, this.#path] = [merge, `/casualties/${casualty?.id}/unmerge`];
    show(this.#box, merge);
    if (!merge) return;
    fill(this.#box, {
      undoTitle: `Undo the merge of ${merge.numbers.join(" and ")}`,
      undoWhen: `Merged ${momentName(merge.at)}${merge.by && ` by ${merge.by}`}.`,
    });
    show(fields(this.#box).undoLeft, casualty?.left);
  }
}
