import { syncOptions } from "../lib/dom.js";
import { naturalOrder } from "../lib/format.js";
import { zones } from "./places.js";

/**
 * Lists the site's zones by name, and says whether there are any.
 * @param {Element | null} select
 * @param {string} none The words of the first option, which chooses no zone.
 */
export function syncZoneOptions(select, none) {
  /** @type {{ id: string, name: string }[]} */
  const all = zones();
  const options = all.map(({ id, name }) => ({ value: id, label: name }));
  options.sort((a, b) => naturalOrder(a.label, b.label));
  syncOptions(select, [{ value: "", label: none }, ...options]);
  return all.length > 0;
}
