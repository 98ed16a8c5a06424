import { onSubmit } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { setText, show, syncOptions } from "../lib/dom.js";
import { FieldFault } from "../lib/refusal.js";
import { store } from "../live/store.js";
import { unknownDeviceCount } from "../ward/devices.js";
import { placeOf } from "../ward/places.js";
import "./audit.js";
import "./checklist.js";
import "./detectors.js";
import { freeTags } from "./devices.js";
import "./equipment.js";
import "./links.js";
import "./packs.js";
import "./rules.js";
import { followAddress } from "./sections.js";
import "./server.js";
import "./shown-once.js";
import "./staff.js";
import "./tags.js";
import "./tokens.js";
import "./unknown.js";

store.subscribe(() => {
  const badge = document.getElementById("unknown-count");
  const count = unknownDeviceCount();
  setText(badge, count);
  show(badge, count > 0);
});

addEventListener("focusin", ({ target }) => {
  if (target.list?.id !== "free-tags") return;
  syncOptions(target.list, freeTags().map(({ id }) => ({ value: id, label: placeOf(id) })));
});

onSubmit(document.getElementById("own-password"), async ({ current, password, again }) => {
  if (password !== again) throw new FieldFault("again", "The two new passwords differ.");
  await api("POST", "/me/password", { current, password });
  // The login has a new key, which the socket must present.
  location.search = `password-changed=${Date.now()}`;
});

addEventListener("hashchange", followAddress);
followAddress();
