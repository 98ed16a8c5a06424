// Saves the drawing. If somebody else has saved meanwhile, both sets of changes are kept.

import { notify, onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { Refusal } from "../lib/refusal.js";
import { askAbout } from "./clashes.js";
import { draft } from "./draft.js";
import { merged } from "./merging.js";

/** @typedef {import("./merging.js").Clash} Clash */
/** @typedef {import("./merging.js").Side} Side */
/** @typedef {import("./merging.js").Site} Site */

const MOST_TRIES = 4;
const CONFLICT = 409;

/**
 * By the whole clash, so that a value that is changed once more is asked about anew.
 * @type {Map<string, Side>}
 */
const choices = new Map();

/** @param {HTMLFormElement} form */
export function saveWith(form) {
  form.addEventListener("reset", () => choices.clear());
  onSubmit(form, async () => {
    for (let tries = 1; ; tries++) {
      try {
        await draft.save();
        if (tries > 1) notify("Saved, together with the changes that somebody else made meanwhile.");
        return choices.clear();
      } catch (error) {
        if (!(error instanceof Refusal) || error.status !== CONFLICT) throw error;
        if (tries === MOST_TRIES) throw new Error("Somebody else keeps changing the plan. Save again.");
        await takeUpTheirChanges(form);
      }
    }
  });
}

/** @param {HTMLFormElement} form */
async function takeUpTheirChanges(form) {
  const { revision, ...theirs } = await api("GET", "/site?with_revision=true");
  /** @type {Site[]} */
  const [base, yours] = [draft.base, /** @type {any} */ (draft.site)];
  /** @type {Clash[]} */
  const undecided = [];
  /** @param {Site} site */
  const withTheirs = (site) =>
    merged(base, site, theirs, (clash) => {
      const side = choices.get(JSON.stringify(clash));
      if (!side && site === yours) undecided.push(clash);
      return side ?? "yours";
    });
  withTheirs(yours);
  if (undecided.length === 0) return draft.rebase(theirs, revision, withTheirs);
  /** @param {string} id */
  const nameOf = (id) =>
    [base, yours, theirs].flatMap(({ zones }) => zones).find((zone) => zone.id === id)?.name ?? id;
  throw askAbout(undecided, nameOf, (clash, side) => {
    choices.set(JSON.stringify(clash), side);
    form.requestSubmit();
  });
}
