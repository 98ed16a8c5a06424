// Points are [x, y] in metres. Wall number n runs from a polygon's corner n to its next.

/** @typedef {[number, number]} Point */

/**
 * @param {Point[]} polygon
 * @param {number} wall
 * @param {number} share How far along the wall, from 0 to 1.
 * @returns {Point}
 */
export function alongWall(polygon, wall, share) {
  const [[x, y], [nextX, nextY]] = [polygon[wall], polygon[(wall + 1) % polygon.length]];
  return [x + share * (nextX - x), y + share * (nextY - y)];
}

/**
 * @param {Point[]} polygon
 * @param {Point} point
 */
export function nearestWall(polygon, [x, y]) {
  const walls = polygon.map(([fromX, fromY], wall) => {
    const [toX, toY] = alongWall(polygon, wall, 1);
    const lengthM = Math.hypot(toX - fromX, toY - fromY) || 1;
    const [east, north] = [(toX - fromX) / lengthM, (toY - fromY) / lengthM];
    const share = Math.max(0, Math.min(1, ((x - fromX) * east + (y - fromY) * north) / lengthM));
    const foot = alongWall(polygon, wall, share);
    return { wall, share, foot, across: [-north, east], distanceM: Math.hypot(foot[0] - x, foot[1] - y) };
  });
  return walls.reduce((best, each) => (each.distanceM < best.distanceM ? each : best));
}
