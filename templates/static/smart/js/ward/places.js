import { duration } from "../lib/format.js";
import { store } from "../live/store.js";

export function zones() {
  return store.get("site", "plan")?.zones ?? [];
}

export function zoneName(id) {
  return zones().find((zone) => zone.id === id)?.name ?? id;
}

/** Where a tag is, in words. An old place is never given as the present one. */
export function placeOf(tagId) {
  const tag = store.get("tags", tagId);
  if (!tag?.zone && !tag?.last_zone) return "Place unknown";
  if (!tag.zone) return `Lost ${duration(store.nowS - tag.last_heard)} ago, was in ${zoneName(tag.last_zone)}`;
  if (store.cutOff) return `Was in ${zoneName(tag.zone)}`;
  return tag.state === "asleep" ? `${zoneName(tag.zone)} (tag asleep)` : zoneName(tag.zone);
}
