import { setText, syncList } from "../lib/dom.js";
import { stepLine } from "../ward/alarm-words.js";

/** @typedef {import("../ward/alarm-words.js").Step} Step */

/** @type {(list: Element, steps: Step[]) => void} */
export function showSteps(list, steps) {
  syncList(list, [...steps.entries()], {
    key: (/** @type {[number, Step]} */ [index]) => index,
    create: () => document.createElement("li"),
    update: (/** @type {Element} */ line, /** @type {[number, Step]} */ [, step]) =>
      setText(line, stepLine(step)),
  });
}
