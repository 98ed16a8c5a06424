import assert from "node:assert/strict";
import { test } from "node:test";
import { matcher } from "../../templates/static/smart/js/lib/search.js";

test("a search ignores case and accents", () => {
  assert.equal(matcher("NUNEZ")("Inés Núñez"), true);
  assert.equal(matcher("inés")("Ines Nunez"), true);
});

test("every word must be found, in any of the texts", () => {
  const matches = matcher("ada chest");
  assert.equal(matches("Ada Stone", "Chest pain"), true);
  assert.equal(matches("Ada Stone", "Sprained ankle"), false);
});

test("a number matches only the whole number, with or without leading zeros", () => {
  assert.deepEqual(
    ["Pack 7", "Pack 007", "Pack 17", "Pack 70"].filter((text) => matcher("7")(text)),
    ["Pack 7", "Pack 007"],
  );
});

test("a blank search is no search", () => {
  assert.equal(matcher("  "), null);
});
