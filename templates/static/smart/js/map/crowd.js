// Which part of the ground a map shows. Points are [x, y] in metres.

/** @typedef {[number, number]} Point */
/** @typedef {{ polygon: Point[], sketch?: boolean }} Zone */

// One wild fix, or an ambulance on its way, must not shrink the site to a dot.
const SITE_REACH_M = 400;
// Casualties are on site, while crews may be anywhere.
const PATIENTS_WEIGHT = 3;
const MOST_TRIED = 20;

/** @type {(one: Point, other: Point) => boolean} */
const isNear = ([x, y], [otherX, otherY]) => Math.hypot(x - otherX, y - otherY) <= SITE_REACH_M;

/**
 * The corners and the people that belong to the site: the zones that lie where they are drawn, and whoever is
 * near them. While there are only sketches, the site is where the crowd is.
 * @param {Zone[]} zones
 * @param {{ kind: string, point?: Point | null }[]} occupants
 */
export function siteExtent(zones, occupants) {
  const people = occupants.flatMap(({ kind, point }) =>
    point ? { point, weight: kind === "patient" ? PATIENTS_WEIGHT : 1 } : [],
  );
  const placed = zones.filter(({ sketch }) => !sketch).map(({ polygon }) => polygon[0]);
  /** @param {Point[]} centres */
  const around = (centres) => people.filter(({ point }) => centres.some((centre) => isNear(centre, point)));
  /** @param {Point[]} centres */
  const weightAround = (centres) => around(centres).reduce((sum, { weight }) => sum + weight, 0);
  const tried = people.toSorted((a, b) => b.weight - a.weight).slice(0, MOST_TRIED);
  const drawn = placed.length ? placed : [/** @type {Point} */ ([0, 0])];
  const choices = placed.length ? [drawn] : [drawn, ...tried.map(({ point }) => [point])];
  const weights = choices.map(weightAround);
  const centres = choices[weights.indexOf(Math.max(...weights))];
  const isShown = (/** @type {Zone} */ { polygon, sketch }) =>
    !sketch || centres.some((centre) => isNear(centre, polygon[0])) || (centres === drawn && !placed.length);
  return {
    corners: zones.filter(isShown).flatMap(({ polygon }) => polygon),
    spots: around(centres).map(({ point }) => point),
  };
}
