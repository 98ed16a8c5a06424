import assert from "node:assert/strict";
import { test } from "node:test";
import { ecgScale, gapsIn, samplesOf, trace } from "../../templates/static/smart/js/lib/paper.js";

const samples = (mv, fs = 100) => samplesOf([{ t: 0, fs, mv }], "mv");

test("no line is drawn across missing samples", () => {
  const broken = samples([1, 1, ...Array(8).fill(null), 2, 2]);
  const place = (timeS) => ({ x: 100 * timeS, top: 0 });
  assert.equal(
    trace(broken, place, (mv) => mv),
    "M0.00 1.00L1.00 1.00M10.00 2.00L11.00 2.00",
  );
});

test("long gaps are found, at the ends of a strip too", () => {
  const sparse = samples([null, null, 0, 0, null, null, 0], 1);
  assert.deepEqual(gapsIn(sparse, 0, 7), [
    [0, 2],
    [3, 6],
  ]);
});

test("the noise on a flat line is magnified no more than a small ECG", () => {
  assert.equal(ecgScale(samples([-0.01, 0.01])).mmPerMv, 20);
  assert.equal(ecgScale(samples([-0.5, 0.5])).mmPerMv, 20);
});

test("a tall ECG lowers the gain, and one jolt does not", () => {
  const wave = (heightMv) => Array.from({ length: 1000 }, (_, index) => heightMv * (index % 2));
  assert.equal(ecgScale(samples(wave(4))).mmPerMv, 5);
  assert.equal(ecgScale(samples([...wave(1), 9])).mmPerMv, 20);
});
