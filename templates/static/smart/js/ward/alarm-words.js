// What an alarm's values and its story come to, in words.

import { clockTime, joined } from "../lib/format.js";
import { store } from "../live/store.js";

/**
 * @typedef {{ at: number, step: string, text: string, by_name: string, note: string | null }} Step
 * @typedef {object} Alarm
 * @property {number | null} patient
 * @property {string | null} measure
 * @property {string} worst_text
 * @property {string} reason
 * @property {string} course
 * @property {string} context
 * @property {number} count
 * @property {number} round
 * @property {number | null} cleared
 * @property {boolean} stopped
 * @property {string | null} outcome
 * @property {boolean} answered
 * @property {Step[]} answers
 */

/** @type {Record<string, (value: number) => string>} */
const PRESENT = {
  spo2: (percent) => `SpO₂ now ${percent}%`,
  heart_rate: (bpm) => `Heart rate now ${bpm}`,
  pulse: (bpm) => `Pulse now ${bpm}`,
};
/** @type {Record<string, string>} */
const OUTCOMES = { true: "True alarm", false: "False alarm" };

/**
 * The present value and the worst. A stale value is unknown.
 * @param {Alarm} alarm
 */
export function valuesOf({ patient, measure, worst_text: worst }) {
  const patients = /** @type {Record<string, Record<string, number | null>>} */ (store.vitals.patients);
  const value = measure ? patients[String(patient)]?.[measure] : undefined;
  const present =
    measure && (typeof value === "number" ? PRESENT[measure]?.(value) : "Present value unknown");
  return joined(present, worst && `${worst.endsWith(" s") ? "Longest" : "Worst"} ${worst}`);
}

/**
 * A reason holds the value of the moment when the alarm called, and must not read as the present.
 * @param {Alarm} alarm
 */
export function reasonOf({ patient, measure, reason, course, count, context }) {
  const repeats = patient === null ? course : count > 1 && `Came ${count} times.`;
  return [measure ? `At the alarm: ${reason}` : reason, repeats, context].filter(Boolean).join(" ");
}

/**
 * How a closed alarm stands.
 * @param {Alarm} alarm
 */
export function endingOf({ cleared, stopped, round, answered, outcome }) {
  const unanswered = round === 0 ? "Called nobody" : "Ended by itself, unanswered";
  return joined(
    cleared === null && "Closed, but it goes on",
    stopped && "Not seen to end",
    !answered && (stopped && round > 0 ? "Nobody took it" : unanswered),
    OUTCOMES[String(outcome)],
  );
}

/** @param {Step} step */
export function stepLine({ at, text }) {
  return `${clockTime(at)} ${text}`;
}

/**
 * @param {Alarm} alarm
 * @returns {Step[]} The closes that left a note.
 */
export function notesOf({ answers }) {
  return answers.filter(({ note }) => note);
}
