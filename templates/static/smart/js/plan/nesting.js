// Zones may lie within each other, as a bay does in a ward. A spot belongs to the smallest that holds it.

/** @typedef {[number, number]} Point */

/**
 * The order in which to draw them, so that a room hides no bay.
 * @template {{ polygon: Point[] }} Zone
 * @param {Zone[]} zones
 */
export function largestFirst(zones) {
  const measured = zones.map((zone) => ({ zone, area: areaM2(zone.polygon) }));
  return measured.sort((a, b) => b.area - a.area).map(({ zone }) => zone);
}

/** @param {Point[]} polygon */
function areaM2(polygon) {
  const twice = polygon.reduce((sum, [x, y], index) => {
    const [nextX, nextY] = polygon[(index + 1) % polygon.length];
    return sum + x * nextY - nextX * y;
  }, 0);
  return Math.abs(twice) / 2;
}
