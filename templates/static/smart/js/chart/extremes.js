// The answer of `GET /patients/ID/extremes`, for the handover.

/** @typedef {{value: number, at: number}} Measured */
/** @typedef {{first: Measured, lowest: Measured, highest: Measured, last: Measured}} Extremes */

/**
 * The first, lowest, highest and last value, each with its time.
 * @param {Extremes | null} extremes
 * @param {(unixS: number) => string} timeName
 */
export function extremesInWords(extremes, timeName) {
  if (extremes === null) return Array(4).fill("None");
  const { first, lowest, highest, last } = extremes;
  return [first, lowest, highest, last].map(({ value, at }) => `${value} at ${timeName(at)}`);
}

/**
 * Infinity if nothing was measured. A pack may have been fitted before its wearer was enrolled.
 * @param {Record<string, Extremes | null>} byMeasure
 */
export function firstMeasuredS(byMeasure) {
  return Math.min(...Object.values(byMeasure).map((each) => each?.first.at ?? Infinity));
}
