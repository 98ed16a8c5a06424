import { exactHits, isAmbiguous } from "../lib/numbers.js";
import { store } from "../live/store.js";

/**
 * @typedef {{ number: string, other_numbers: string[] | null,
 *   transport: { vehicle: string, destination: string } | null }} Casualty
 */
/** @typedef {{ id: number, pack: string | null, tag: string | null, record_number: string | null }} Patient */

/** @param {Casualty | undefined} casualty */
function casualtyNumbers(casualty) {
  return { casualty: [casualty?.number, ...(casualty?.other_numbers ?? [])] };
}

/** @param {Patient} patient */
export function numbersOf({ id, pack, tag, record_number: hospital }) {
  return { ...casualtyNumbers(store.get("casualties", id)), pack: [pack], tag: [tag], hospital: [hospital] };
}

/**
 * The casualty of this number, if they have left. Their pack may be on somebody else by now.
 * @param {string} query
 * @param {import("../lib/numbers.js").Hit | undefined} bestOnSite
 */
export function departedCalled(query, bestOnSite) {
  /** @type {Casualty[]} */
  const departed = store.all("departed");
  const hit = exactHits(query, departed, (each) => casualtyNumbers(each)).at(0);
  return hit && hit.rank < (bestOnSite?.rank ?? Infinity) ? hit : undefined;
}

/**
 * Why Enter opens nobody, if it does not.
 * @param {import("../lib/numbers.js").Hit[]} hits
 * @param {ReturnType<typeof departedCalled>} departed
 */
export function searchNote(hits, departed) {
  if (!departed)
    return isAmbiguous(hits) ? `${hits[0].text} belongs to more than one patient. Choose one.` : "";
  const { transport } = departed.person;
  const how = transport ? `has left in ${transport.vehicle} for ${transport.destination}` : "was discharged";
  return `${departed.text} ${how}.`;
}
