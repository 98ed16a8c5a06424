import assert from "node:assert/strict";
import { test } from "node:test";
import { exactHits, isAmbiguous } from "../../templates/static/smart/js/lib/numbers.js";

const PEOPLE = [
  { casualty: ["124"], hospital: ["0024"] },
  { casualty: ["7"], pack: ["24"], tag: ["T24"], hospital: ["H-1"] },
  { casualty: ["301", "24"], pack: [null], hospital: ["h-1"] },
  { casualty: ["24-2"], pack: ["No5"] },
];
const search = (query) => exactHits(query, PEOPLE, (person) => person);
const found = (query) => search(query).map(({ text }) => text);

test("a casualty's number comes before a pack's, and one with other zeros last", () => {
  assert.deepEqual(found(" 24 "), ["Casualty no. 24", "Pack 24", "Hospital number 0024"]);
  assert.deepEqual(found("0024"), ["Hospital number 0024", "Casualty no. 24", "Pack 24"]);
});

test("a word before the number asks for that kind alone", () => {
  assert.deepEqual(found("Pack  24"), ["Pack 24"]);
  assert.deepEqual(found("casualty 24"), ["Casualty no. 24"]);
  assert.deepEqual(found("no. 24-2"), ["Casualty no. 24-2"]);
  assert.deepEqual(found("mrn 24"), ["Hospital number 0024"]);
  assert.deepEqual(found("t24"), ["Location tag T24"]);
  assert.deepEqual(found("no5"), ["Pack No5"]);
});

test("a part of a number, or nothing, is no exact hit", () => {
  for (const query of ["2", "", "pack"]) assert.deepEqual(found(query), []);
});

test("only two numbers of one kind are ambiguous", () => {
  assert.equal(isAmbiguous(search("H-1")), true);
  assert.equal(isAmbiguous(search("24")), false);
});
