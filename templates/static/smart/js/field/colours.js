import { setAttribute, setText } from "../lib/dom.js";
import { words } from "../lib/format.js";
import { store } from "../live/store.js";

export const MEANINGS = { red: "immediate", yellow: "delayed", green: "minor", black: "dead or expectant" };

/** During an incident the dead and the expectant are Black, even those who were enrolled before it. */
export function triageColour({ id, status }) {
  const isBlack = status !== "monitored" && store.get("incident", "current");
  return isBlack ? "black" : (store.get("casualties", id)?.colour ?? null);
}

export function colourName(colour) {
  return colour ? words(colour) : "Untriaged";
}

/** A triage colour never appears without its word. */
export function showColour(element, colour, text = colourName(colour)) {
  setText(element, text);
  setAttribute(element, "data-colour", colour ?? "none");
}

export function casualtyName({ number, name, nameless }) {
  return nameless ? name : `${name}, no. ${number}`;
}
