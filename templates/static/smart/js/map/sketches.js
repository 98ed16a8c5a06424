/**
 * What to tell an operator of areas that GPS cannot put anybody in, or "".
 * @param {{ zones: { name: string, sketch?: boolean }[], origin?: object | null }} plan
 */
export function sketchWarning({ zones, origin }) {
  const names = zones.filter(({ sketch }) => sketch).map(({ name }) => name);
  // With no origin, nobody has sent a GPS position.
  if (!origin || names.length === 0) return "";
  if (names.length === 1) return `${names[0]} is only a sketch, so GPS puts nobody in it.`;
  const which = names.length > 2 ? `${names.length} areas` : names.join(" and ");
  return `${which} are only sketches, so GPS puts nobody in them.`;
}
