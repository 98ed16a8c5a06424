import { words } from "./format.js";

/** @typedef {{ field: string, message: string }} FieldError */
/** @typedef {{ field: string, was: unknown, now: unknown, yours: unknown }} Conflict */

/** The API's answer to a request that it would not carry out. The message has no code name in it. */
export class Refusal extends Error {
  /**
   * @param {number} status
   * @param {{ detail?: unknown, fields?: FieldError[], conflicts?: Conflict[],
   *   present?: Record<string, unknown>, question?: string } | null} answer
   */
  constructor(status, answer) {
    const { detail, fields = [], conflicts = [], present = {}, question } = answer ?? {};
    const plain = fields.map(({ field, message }) => sentence(words(nameIn(field)), message)).join(" ");
    super(plain || (typeof detail === "string" ? detail : `The server refused (${status}).`));
    this.status = status;
    this.answer = answer;
    this.fields = fields;
    this.conflicts = conflicts;
    this.present = present;
    this.question = question;
  }
}

/** What a page itself finds wrong with one field. */
export class FieldFault extends Error {
  /**
   * @param {string} field
   * @param {string} message
   */
  constructor(field, message) {
    super(message);
    this.fields = [{ field, message }];
  }
}

/**
 * The field's own name in a path such as `adult_limits.rate_low_bpm` or `clinical_roles.0`.
 * @param {string} path
 */
export function nameIn(path) {
  return path.split(".").findLast((step) => !/^\d+$/.test(step)) ?? "";
}

/**
 * A message such as "must be at most 99" needs the field's label. A whole sentence stands alone.
 * @param {string} label
 * @param {string} message
 */
export function sentence(label, message) {
  if (message.endsWith(".")) return message;
  return label ? `${label}: ${message}.` : `${words(message)}.`;
}
