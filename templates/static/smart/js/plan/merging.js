// Joins what was drawn here with what somebody else has saved meanwhile.

import { partsOf, siteOf } from "./site-parts.js";

/** @typedef {import("./walls.js").Point} Point */
/** @typedef {import("./site-parts.js").Part} Part */
/** @typedef {import("./site-parts.js").Parts} Parts */
/** @typedef {{ id: string, name: string, polygon: Point[], neighbours: string[] }} Zone */
/**
 * @typedef {object} Site
 * @property {string} name
 * @property {Zone[]} zones
 * @property {{ between: string[], x: number, y: number }[]} doors
 * @property {{ id: string, zone: string, x: number | null, y: number | null, scale: number }[]} detectors
 * @property {boolean} [outdoors]
 * @property {{ lat: number, lon: number } | null} [origin]
 * @property {{ url: string, attribution?: string } | null} [tiles]
 * @property {Record<string, number | null>} [settings]
 */
/** @typedef {"yours" | "theirs"} Side */
/**
 * Something that both changed, each in their own way. A side without a part has removed it.
 * @typedef {{ key: string, yours?: Part, theirs?: Part, isWholeZone?: boolean }} Clash
 */

/** @type {(one?: Part, other?: Part) => boolean} */
const isSame = (one, other) => JSON.stringify(one?.value) === JSON.stringify(other?.value);

/**
 * @param {Site} base The plan from which both began.
 * @param {Site} yours
 * @param {Site} theirs
 * @param {(clash: Clash) => Side} winner Asked once for each clash.
 */
export function merged(base, yours, theirs, winner) {
  const before = partsOf(base);
  const sides = { yours: partsOf(yours), theirs: partsOf(theirs) };
  const removedIds = base.zones
    .filter(({ id }) => settleRemoval(id, before, sides, winner))
    .map(({ id }) => id);
  const parts = [...new Set([...sides.theirs.keys(), ...sides.yours.keys()])].flatMap((key) => {
    const clash = { key, yours: sides.yours.get(key), theirs: sides.theirs.get(key) };
    if ((clash.yours ?? clash.theirs)?.zones.some((id) => removedIds.includes(id))) {
      // A detector may have been moved out of the zone by the other side.
      return (
        [clash.yours, clash.theirs].find((part) => part?.zones.every((id) => !removedIds.includes(id))) ?? []
      );
    }
    if (isSame(clash.yours, before.get(key))) return clash.theirs ?? [];
    if (isSame(clash.theirs, before.get(key)) || isSame(clash.theirs, clash.yours)) return clash.yours ?? [];
    return clash[winner(clash)] ?? [];
  });
  return siteOf(parts);
}

/**
 * Says whether the zone goes. If one side removed it and the other has worked on it, that is a clash.
 * @param {string} zoneId
 * @param {Parts} before
 * @param {Record<Side, Parts>} sides If the zone stays, the side that removed it gets it back.
 * @param {(clash: Clash) => Side} winner
 */
function settleRemoval(zoneId, before, sides, winner) {
  const nameKey = JSON.stringify(["zone", "name", zoneId]);
  const [yours, theirs] = [sides.yours.get(nameKey), sides.theirs.get(nameKey)];
  if (Boolean(yours) === Boolean(theirs)) return !yours;
  /** @type {[Side, Side]} */
  const [keeper, remover] = yours ? ["yours", "theirs"] : ["theirs", "yours"];
  const ofZone = (/** @type {Parts} */ parts) => [...parts].filter(([, { zones }]) => zones.includes(zoneId));
  const isWorkedOn = ofZone(sides[keeper]).some(([key, part]) => !isSame(part, before.get(key)));
  if (!isWorkedOn || winner({ key: zoneId, yours, theirs, isWholeZone: true }) === remover) return true;
  for (const [key, part] of ofZone(before)) if (!sides[remover].has(key)) sides[remover].set(key, part);
  return false;
}
