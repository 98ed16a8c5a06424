import { counted, words } from "../lib/format.js";

export const IN_MONTHS_UNDER_YEARS = 2;
/** The API's three ways to give an age. */
export const AGE_FIELDS = ["age_years", "birth_date", "age_group"];

/**
 * The API rounds an infant's age to hundredths of a year, which is an eighth of a month.
 * @param {number} years
 */
export function inMonths(years) {
  const months = 12 * years;
  return Math.abs(months - Math.round(months)) < 0.1 ? Math.round(months) : Math.round(10 * months) / 10;
}

/** @param {import("../lib/form-values.js").Values} details */
export function ageInWords({ age_years: years, birth_date: born, age_group: group }) {
  if (born) return `Born ${new Date(born).toLocaleDateString([], { dateStyle: "medium", timeZone: "UTC" })}`;
  if (years === null) return group ? `${words(group)}, age unknown` : "Unknown";
  return years < IN_MONTHS_UNDER_YEARS ? counted(inMonths(years), "month") : counted(years, "year");
}
