// The doors and detectors of a zone: which zones they belong to, and where they go when it is reshaped.

import { boxOf, distanceTo, zoneAt } from "./geometry.js";
import { alongWall, nearestWall } from "./walls.js";

/** @typedef {import("./walls.js").Point} Point */
/** @typedef {import("./merging.js").Site} Site */
/** @typedef {import("./merging.js").Zone} Zone */

const DOOR_REACH_M = 1.5;
const ON_A_WALL_M = 0.3;

/**
 * The two zones that a door at this point would join, or none.
 * @param {Zone[]} zones
 * @param {Point} point
 * @returns {Zone[]}
 */
export function zonesAtDoor(zones, point) {
  const walls = zones.map((zone) => ({ zone, ...nearestWall(zone.polygon, point) }));
  const near = walls.filter(({ distanceM }) => distanceM <= DOOR_REACH_M);
  near.sort((a, b) => a.distanceM - b.distanceM);
  if (near.length === 0) return [];
  const { foot, across } = near[0];
  const [one, other] = [ON_A_WALL_M, -ON_A_WALL_M].map(
    (metres) =>
      /** @type {Zone | undefined} */ (
        zoneAt(zones, [foot[0] + metres * across[0], foot[1] + metres * across[1]])
      ),
  );
  if (one && other && one !== other) return [one, other];
  // Rooms are often drawn a wall's thickness apart.
  return near.length > 1 ? [near[0].zone, near[1].zone] : [];
}

/**
 * Gives the zone a new outline. What hangs on a wall goes with that wall.
 * @param {Site} site
 * @param {Zone} zone
 * @param {Point[]} polygon
 * @param {{ asAWhole: boolean }} how Whether it was moved or stretched, rather than pulled by one corner.
 */
export function reshape(site, zone, polygon, { asAWhole }) {
  const old = zone.polygon;
  if (JSON.stringify(old) === JSON.stringify(polygon)) return;
  for (const door of site.doors.filter(({ between }) => between.includes(zone.id))) {
    const other = site.zones.find(({ id }) => id !== zone.id && door.between.includes(id));
    if (other) moveTo(door, doorsPlace([door.x, door.y], old, polygon, other.polygon));
  }
  zone.polygon = polygon;
  for (const detector of site.detectors) {
    if (detector.zone !== zone.id || detector.x === null || detector.y === null) continue;
    moveTo(detector, detectorsPlace([detector.x, detector.y], old, polygon, asAWhole));
  }
}

/**
 * A zone that is drawn within another takes over the detectors that hang inside it.
 * @param {Site} site
 * @param {Zone} zone
 */
export function takeDetectorsInside({ zones, detectors }, zone) {
  for (const detector of detectors) {
    const { x, y } = detector;
    const holder = zones.find(({ id }) => id === detector.zone);
    const isSurrounded =
      holder && zone.polygon.every((corner) => distanceTo(holder.polygon, corner) < ON_A_WALL_M);
    if (isSurrounded && x !== null && zoneAt(zones, [x, y]) === zone) detector.zone = zone.id;
  }
}

/**
 * @param {Point} point
 * @param {Point[]} old
 * @param {Point[]} polygon
 * @param {Point[]} other The zone on the door's other side.
 */
function doorsPlace(point, old, polygon, other) {
  /** @type {(outline: Point[], spot: Point) => number} */
  const gapM = (outline, spot) => nearestWall(outline, spot).distanceM;
  const isOnlyInTheOthersWall =
    distanceTo(old, point) === 0 && gapM(old, point) > gapM(other, point) + ON_A_WALL_M;
  if (isOnlyInTheOthersWall) return point;
  const carried = withItsWall(point, old, polygon);
  const wouldSlideOff = gapM(other, carried) > gapM(other, point) + ON_A_WALL_M;
  const isStillInAWall = gapM(polygon, point) <= gapM(old, point) + ON_A_WALL_M / 10;
  return wouldSlideOff && isStillInAWall ? point : carried;
}

/**
 * @param {Point} point
 * @param {Point[]} old
 * @param {Point[]} polygon
 * @param {boolean} asAWhole
 */
function detectorsPlace(point, old, polygon, asAWhole) {
  const hangsOnAWall = nearestWall(old, point).distanceM <= ON_A_WALL_M;
  const choices = [
    ...(hangsOnAWall ? [withItsWall(point, old, polygon)] : []),
    ...(asAWhole ? [] : [point]),
    inProportion(point, old, polygon),
  ];
  return choices.find((spot) => distanceTo(polygon, spot) < 0.01) ?? nearestWall(polygon, choices[0]).foot;
}

/**
 * @param {Point} point
 * @param {Point[]} old
 * @param {Point[]} polygon
 * @returns {Point}
 */
function withItsWall(point, old, polygon) {
  const { wall, share, foot } = nearestWall(old, point);
  // When a corner has been added or removed, the walls have other numbers.
  const [x, y] =
    old.length === polygon.length ? alongWall(polygon, wall, share) : nearestWall(polygon, foot).foot;
  return [x + point[0] - foot[0], y + point[1] - foot[1]];
}

/**
 * @param {Point} point
 * @param {Point[]} old
 * @param {Point[]} polygon
 * @returns {Point}
 */
function inProportion([x, y], old, polygon) {
  const [from, to] = [boxOf(old), boxOf(polygon)];
  return [to.x + ((x - from.x) * to.width) / from.width, to.y + ((y - from.y) * to.height) / from.height];
}

/**
 * @param {{ x: number | null, y: number | null }} fitting
 * @param {Point} point
 */
function moveTo(fitting, point) {
  [fitting.x, fitting.y] = point.map((metres) => Number(metres.toFixed(2)));
}
