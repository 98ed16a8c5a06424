import assert from "node:assert/strict";
import { test } from "node:test";
import { siteExtent } from "../../templates/static/smart/js/map/crowd.js";
import { sketchWarning } from "../../templates/static/smart/js/map/sketches.js";
import { reshape, takeDetectorsInside, zonesAtDoor } from "../../templates/static/smart/js/plan/fittings.js";
import { zoneAt } from "../../templates/static/smart/js/plan/geometry.js";
import { merged } from "../../templates/static/smart/js/plan/merging.js";

const box = (x, y, width, height) => [
  [x, y],
  [x + width, y],
  [x + width, y + height],
  [x, y + height],
];
const zone = (id, polygon, neighbours = []) => ({ id, name: id, polygon, neighbours });
const spots = (fittings) => fittings.map(({ x, y }) => [x, y]);
const named = (site, id) => site.zones.find((each) => each.id === id);

function ward() {
  return {
    name: "Ward",
    zones: [
      zone("room", box(0, 0, 10, 10), ["hall", "bay"]),
      zone("hall", box(10, 0, 4, 10), ["room"]),
      zone("bay", box(1, 1, 3, 3), ["room"]),
    ],
    doors: [
      { between: ["room", "hall"], x: 10, y: 8 },
      { between: ["room", "bay"], x: 4, y: 2 },
    ],
    detectors: [
      { id: "wall", zone: "room", x: 5, y: 10, scale: 1 },
      { id: "ceiling", zone: "room", x: 6, y: 5, scale: 1 },
    ],
  };
}

function edited(edit) {
  const site = ward();
  edit(site);
  return site;
}

function remove(site, id) {
  site.zones = site.zones.filter((each) => each.id !== id);
  for (const each of site.zones) each.neighbours = each.neighbours.filter((other) => other !== id);
  site.doors = site.doors.filter(({ between }) => !between.includes(id));
  site.detectors = site.detectors.filter((each) => each.zone !== id);
}

const neverAsked = (clash) => assert.fail(`asked about ${clash.key}`);

test("a spot belongs to the smallest zone that holds it, in whichever order they were drawn", () => {
  for (const zones of [ward().zones, ward().zones.reverse()]) {
    const found = [
      [2, 2],
      [4, 2],
      [6, 6],
      [9.95, 5],
      [12, 5],
      [20, 20],
    ].map((point) => zoneAt(zones, point)?.id);
    assert.deepEqual(found, ["bay", "bay", "room", "room", "hall", undefined]);
  }
});

test("a door joins the zones on the two sides of its wall", () => {
  const joined = (point) =>
    zonesAtDoor(ward().zones, point)
      .map(({ id }) => id)
      .sort();
  assert.deepEqual(
    [
      [4.1, 2],
      [10, 5],
      [7, 7],
    ].map(joined),
    [["bay", "room"], ["hall", "room"], []],
  );
});

test("a new bay takes over the detector that hangs in it", () => {
  const site = edited(({ zones }) => zones.push(zone("cot", box(5, 4, 2, 2))));
  takeDetectorsInside(site, named(site, "cot"));
  assert.deepEqual(
    site.detectors.map((each) => each.zone),
    ["room", "cot"],
  );
});

test("a room that is moved takes its detectors and the doors in its own walls", () => {
  const site = edited((each) => reshape(each, each.zones[0], box(-20, 0, 10, 10), { asAWhole: true }));
  assert.deepEqual(spots(site.detectors), [
    [-15, 10],
    [-14, 5],
  ]);
  assert.deepEqual(spots(site.doors), [
    [-10, 8],
    [4, 2],
  ]);
});

test("a door does not slide off its neighbour when a room grows along their wall", () => {
  const site = edited((each) => reshape(each, each.zones[0], box(0, 0, 10, 20), { asAWhole: true }));
  assert.deepEqual(spots([site.doors[0], site.detectors[0]]), [
    [10, 8],
    [5, 20],
  ]);
});

test("a pulled corner moves what hangs on its walls, and leaves no detector outside", () => {
  const pulled = (corner) =>
    edited((site) => reshape(site, site.zones[0], box(0, 0, 10, 10).with(2, corner), { asAWhole: false }));
  assert.deepEqual(spots(pulled([10, 14]).detectors), [
    [5, 12],
    [6, 5],
  ]);
  const { zones, detectors } = pulled([4, 4]);
  for (const spot of spots(detectors)) assert.equal(zoneAt([zones[0]], spot)?.id, "room");
});

test("changes to different things, even of one zone, are both kept without a question", () => {
  const yours = edited((site) => {
    site.zones[0].name = "Resus";
    site.zones.push(zone("porch", box(14, 0, 2, 2)));
  });
  const theirs = edited((site) => {
    site.zones[0].exit = true;
    site.detectors[0].scale = 0.5;
    remove(site, "bay");
  });
  const site = merged(ward(), yours, theirs, neverAsked);
  assert.deepEqual(
    site.zones.map(({ name, exit, neighbours }) => [name, exit, neighbours]),
    [
      ["Resus", true, ["hall"]],
      ["hall", false, ["room"]],
      ["porch", false, []],
    ],
  );
  assert.deepEqual([site.detectors[0].scale, site.doors.length], [0.5, 1]);
});

test("two names for one zone are a clash, which either side can win", () => {
  const [yours, theirs] = ["Mine", "Other"].map((name) =>
    edited((site) => Object.assign(site.zones[1], { name })),
  );
  const names = ["yours", "theirs"].map(
    (side) =>
      named(
        merged(ward(), yours, theirs, () => side),
        "hall",
      ).name,
  );
  assert.deepEqual(names, ["Mine", "Other"]);
  assert.equal(named(merged(ward(), yours, yours, neverAsked), "hall").name, "Mine");
});

test("a zone that one removed and the other worked on is asked about, and kept or removed whole", () => {
  const yours = edited(({ detectors }) => detectors.push({ id: "new", zone: "hall", x: 12, y: 5, scale: 1 }));
  const theirs = edited((site) => remove(site, "hall"));
  const counts = (side) => {
    const { zones, doors, detectors } = merged(ward(), yours, theirs, () => side);
    return [zones.length, doors.length, detectors.length, zones[0].neighbours.length];
  };
  assert.deepEqual(["yours", "theirs"].map(counts), [
    [3, 2, 3, 2],
    [2, 1, 2, 1],
  ]);
});

test("the map shows the casualties, and not the phone that gave it a far origin", () => {
  const sketch = { polygon: box(0, 0, 20, 20), sketch: true };
  const people = [
    { kind: "caregiver", point: [0, 0] },
    { kind: "patient", point: [9000, 0] },
    { kind: "patient" },
  ];
  assert.deepEqual(siteExtent([sketch], people), { corners: [], spots: [[9000, 0]] });
  assert.deepEqual(siteExtent([sketch], people.slice(0, 1)), { corners: sketch.polygon, spots: [[0, 0]] });
  const placed = { polygon: box(9010, 0, 20, 20) };
  assert.deepEqual(siteExtent([sketch, placed], people), { corners: placed.polygon, spots: [[9000, 0]] });
});

test("sketches are warned of once GPS is in use", () => {
  const zones = [{ name: "Red area", sketch: true }, { name: "Green area" }];
  assert.equal(sketchWarning({ zones, origin: null }), "");
  assert.equal(sketchWarning({ zones, origin: {} }), "Red area is only a sketch, so GPS puts nobody in it.");
});
