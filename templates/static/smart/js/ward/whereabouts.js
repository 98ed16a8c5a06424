// Where patients, caregivers and equipment are. The server decides, and every page reads it from here.

import { duration } from "../lib/format.js";
import { store } from "../live/store.js";

/** @typedef {"patient" | "caregiver" | "equipment"} Kind */
/**
 * @typedef {object} Place
 * @property {string | null} zone Null on open ground, and once the place is not current.
 * @property {string | null} last_zone
 * @property {string} name
 * @property {"tag" | "gps" | "stated"} source
 * @property {string | null} by
 * @property {boolean} current
 * @property {boolean} asleep
 * @property {number | null} confirmed
 * @property {number | null} x
 * @property {number | null} y
 */

const UNKNOWN_PLACE = "Place unknown";
const LONG_SLEEP_S = 1800;

/**
 * @param {Kind} kind
 * @param {number | null | undefined} id
 * @returns {Place | undefined}
 */
export function whereIs(kind, id) {
  return store.get("places", `${kind}:${id}`);
}

/**
 * @param {Kind} kind
 * @param {number | null | undefined} id
 */
export function whereInWords(kind, id, { withAge = true } = {}) {
  return placeInWords(whereIs(kind, id), { withAge });
}

/**
 * An old place is never given as the present one, and somebody's word always has its age.
 * @param {Place | null | undefined} place
 */
export function placeInWords(place, { withAge = true } = {}) {
  if (!place) return UNKNOWN_PLACE;
  if (!withAge) return place.name;
  const was = place.last_zone ? `in ${place.name}` : place.name.replace(/^At /, "at ");
  const ageS = Math.max(0, store.nowS - (place.confirmed ?? store.nowS));
  const age = duration(ageS);
  if (place.source === "stated") {
    return `${place.current && !store.cutOff ? place.name : `Was ${was}`} (said ${age} ago)`;
  }
  if (!place.current) return `Lost ${age} ago, was ${was}`;
  if (store.cutOff) return `Was ${was}`;
  if (!place.asleep) return place.name;
  return `${place.name} (tag asleep${ageS > LONG_SLEEP_S ? ` for ${age}` : ""})`;
}
