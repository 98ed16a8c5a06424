import { fields, fill, setAttribute, show } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { PRIORITY_MARK, isUnanswered } from "../ward/alarms.js";

const STATE_MARKS = { sleepy: "z", asleep: "zz", lost: "?", stated: "“" };
const KIND_MARKS = { caregiver: "+", equipment: "E", detector: "✕" };

// Not initials: a marker that reads "VT" or "AF" would be taken for a rhythm.
function plainSymbol(kind, number) {
  return KIND_MARKS[kind] ?? (number?.length <= 3 ? number : "");
}

export function resize(element, cell) {
  for (const name of ["width", "height", "symbol"]) element.style.setProperty(`--${name}`, `${cell[name]}px`);
  show(fields(element).label, cell.labelled);
}

export function describe(element, { kind, name, role, place, state, number, colour, link, unavailable, alarms = [] }, isSought) {
  const [worst] = alarms;
  const description = joined(name, role, place, worst?.title);
  fill(element, {
    symbol: worst ? PRIORITY_MARK[worst.priority] : plainSymbol(kind, number),
    mark: STATE_MARKS[state],
    triage: colour && (colour === "black" ? "B" : colour[0].toUpperCase()),
    label: name,
  });
  const attributes = {
    href: link,
    role: !link && "img",
    title: description,
    "aria-label": description,
    "data-kind": kind,
    "data-state": state,
    "data-colour": colour,
    "data-unavailable": unavailable,
    "data-priority": worst?.priority,
    "data-unanswered": alarms.some(isUnanswered),
    "data-sought": isSought,
  };
  for (const [attribute, value] of Object.entries(attributes)) setAttribute(element, attribute, value);
}
