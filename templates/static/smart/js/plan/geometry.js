// Points are [x, y] in metres.
import { contains } from "../map/layout.js";
import { largestFirst } from "./nesting.js";
import { nearestWall } from "./walls.js";

const STEP_M = 0.1;

const isInside = (polygon, [x, y]) => contains(polygon.map(([cornerX, cornerY]) => ({ x: cornerX, y: cornerY })), x, y);

/** 0 inside the polygon, and otherwise how far its nearest wall is. */
export function distanceTo(polygon, [x, y]) {
  return isInside(polygon, [x, y]) ? 0 : nearestWall(polygon, [x, y]).distanceM;
}

export function zoneAt(zones, point) {
  const innermostFirst = largestFirst(zones.filter(({ polygon }) => distanceTo(polygon, point) < STEP_M)).reverse();
  const isWellInside = ({ polygon }) => nearestWall(polygon, point).distanceM >= STEP_M;
  return innermostFirst.find((zone, index) => isInside(zone.polygon, point) || innermostFirst.slice(index + 1).every(isWellInside));
}

export function boxOf(polygon) {
  const [xs, ys] = [polygon.map(([x]) => x), polygon.map(([, y]) => y)];
  const [x, y] = [Math.min(...xs), Math.min(...ys)];
  return { x, y, width: Math.max(...xs) - x, height: Math.max(...ys) - y };
}

export function stretched(polygon, to) {
  const from = boxOf(polygon);
  return polygon.map(([x, y]) => [to.x + ((x - from.x) * to.width) / from.width, to.y + ((y - from.y) * to.height) / from.height].map((m) => +m.toFixed(2)));
}

/** In line with a corner of `zones` that is within `reachM`, so that walls meet; otherwise to 10 cm. */
export function snapped(point, zones = [], reachM = 0) {
  return point.map((metres, axis) => {
    const lines = zones.flatMap(({ polygon }) => polygon.map((corner) => corner[axis]));
    const near = lines.filter((line) => Math.abs(line - metres) <= reachM).sort((a, b) => Math.abs(a - metres) - Math.abs(b - metres));
    return near[0] ?? +metres.toFixed(1);
  });
}
