import { store } from "../live/store.js";
import { placeInWords, whereInWords } from "./whereabouts.js";

export function zones() {
  return store.get("site", "plan")?.zones ?? [];
}

export function zoneName(id) {
  return zones().find((zone) => zone.id === id)?.name ?? id;
}

/** Where a tag is, in words. An old place is never given as the present one. */
export function placeOf(tagId) {
  const tag = store.get("tags", tagId);
  return placeInWords(tag?.place_name && { ...tag, name: tag.place_name, current: tag.state !== "lost", asleep: tag.state === "asleep", confirmed: tag.last_heard });
}

export function patientPlace(patient, options) {
  return whereInWords("patient", patient.id, options);
}
