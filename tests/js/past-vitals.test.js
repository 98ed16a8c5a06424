import assert from "node:assert/strict";
import { test } from "node:test";
import { PastVitals } from "../../templates/static/smart/js/review/past-vitals.js";

test("a replay that stands still comes to show a value that arrived late", async (context) => {
  /** @type {(number | null)[]} */
  const spo2 = [null];
  const answer = async () => Response.json({ items: [{ patient: 1, start: 1000, step: 5, spo2 }] });
  const fetched = context.mock.method(globalThis, "fetch", answer);
  context.mock.timers.enable({ apis: ["setTimeout"] });
  Object.assign(globalThis, { document: { cookie: "", body: { dataset: {} } } });
  const redraw = context.mock.fn();
  const vitals = new PastVitals([{ kind: "patient", id: 1, enrolled: 0, discharged: null }], redraw);

  await vitals.follow(1002, 1);
  spo2[0] = 72;
  await vitals.follow(1002, 1);
  assert.deepEqual(
    [vitals.value(1, "spo2", 1002), fetched.mock.callCount(), redraw.mock.callCount()],
    [null, 1, 1],
  );

  context.mock.timers.tick(20_000);
  assert.equal(redraw.mock.callCount(), 2);
  await vitals.follow(1002, 1);
  assert.equal(vitals.value(1, "spo2", 1002), 72);
});
