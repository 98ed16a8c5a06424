import assert from "node:assert/strict";
import { test } from "node:test";
import { boxOf, distanceTo, snapped, stretched } from "../../templates/static/smart/js/plan/geometry.js";

const ROOM = [
  [0, 0],
  [8, 0],
  [8, 6],
  [0, 6],
];

test("the distance to a room is to its nearest wall or corner, and 0 inside", () => {
  assert.equal(distanceTo(ROOM, [4, 3]), 0);
  assert.equal(distanceTo(ROOM, [10, 3]), 2);
  assert.equal(distanceTo(ROOM, [11, 10]), 5);
});

test("a stretched room fills the box that it was given", () => {
  const box = { x: 1, y: 2, width: 4, height: 9 };
  assert.deepEqual(boxOf(stretched(ROOM, box)), box);
});

test("a point snaps to a wall within reach, and otherwise to 10 cm", () => {
  assert.deepEqual(snapped([8.27, 3.27], [{ polygon: ROOM }], 0.5), [8, 3.3]);
});
