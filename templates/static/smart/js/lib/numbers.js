// Finding somebody by a number. One number can be a casualty's, another's pack and a third's hospital number.

/** @typedef {keyof typeof KINDS} Kind */
/** @typedef {Partial<Record<Kind, (string | null | undefined)[]>>} Numbers */
/** @typedef {{ rank: number, text: string }} Hit */

// In the order in which they are listed, each with the words that ask for it alone.
const KINDS = {
  casualty: { name: "Casualty no.", asked: /^(casualty( no\.?| number)?|no\.?|#)\s*/ },
  pack: { name: "Pack", asked: /^pack\s*/ },
  tag: { name: "Location tag", asked: /^(location )?tag\s*/ },
  hospital: { name: "Hospital number", asked: /^(hospital (no\.?|number)|mrn)\s*/ },
};

/** @param {string} number */
const withoutZeros = (number) => number.replace(/^0+(?=\d)/, "");

/**
 * Which of somebody's numbers the query is, if any. The lowest rank is the best: 7 finds 007, but after 7.
 * @param {string} query
 * @param {Numbers} numbers
 * @returns {Hit | undefined}
 */
export function exactHit(query, numbers) {
  const typed = query.trim().toLowerCase().replace(/\s+/g, " ");
  const kinds = Object.entries(KINDS);
  for (const [pass, spell] of [String, withoutZeros].entries()) {
    for (const [index, [kind, { name, asked }]] of kinds.entries()) {
      const wanted = [typed, typed.replace(asked, "")].map((text) => spell(text));
      const own = numbers[/** @type {Kind} */ (kind)];
      const number = own?.find((each) => each && wanted.includes(spell(each.toLowerCase())));
      if (number) return { rank: pass * kinds.length + index, text: `${name} ${number}` };
    }
  }
  return undefined;
}

/**
 * Those who have the very number, best first.
 * @template T
 * @param {string} query
 * @param {T[]} people
 * @param {(person: T) => Numbers} numbersOf
 * @returns {(Hit & { person: T })[]}
 */
export function exactHits(query, people, numbersOf) {
  if (!query.trim()) return [];
  const hits = people.flatMap((person) => {
    const hit = exactHit(query, numbersOf(person));
    return hit ? [{ ...hit, person }] : [];
  });
  return hits.sort((a, b) => a.rank - b.rank);
}

/**
 * Whether two people have the best number alike, so that only the user can tell which is meant.
 * @param {Hit[]} hits Best first.
 */
export function isAmbiguous(hits) {
  return hits.length > 1 && hits[0].rank === hits[1].rank;
}
