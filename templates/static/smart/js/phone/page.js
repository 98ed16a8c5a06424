import "../elements/link-banner.js";
import { setBadge, show } from "../lib/dom.js";
import { sound } from "../lib/sound.js";
import { wasOnShift } from "../live/ended-login.js";
import { connect } from "../live/events.js";
import { store } from "../live/store.js";
import { toneFor } from "../ward/alarms.js";
import "./alarm-map.js";
import "./call-list.js";
import { keepAwake, vibrate } from "./handset.js";
import "./held-alarms.js";
import "./lock-screen.js";
import { myCalls } from "./my-alarms.js";
import { keepInView } from "./scrolling.js";
import { showViews } from "./views.js";

function shiftBadge(onShift) {
  if (store.link !== "live") return { text: store.cutOff ? "Cut off" : "Connecting" };
  return onShift ? { text: "On shift", tone: "good" } : { text: "Off shift" };
}

function showShift() {
  // A page that has never reached the server must sound too.
  const onShift = store.loaded ? Boolean(store.me?.on_shift) : store.cutOff && document.body.hasAttribute("data-on-shift");
  show(document.querySelector("sound-warning"), onShift && sound.blocked);
  setBadge(document.getElementById("shift-state"), shiftBadge(onShift));
  const tone = onShift || (store.link === "ended" && wasOnShift()) ? toneFor(myCalls()) : null;
  sound.ring(tone);
  vibrate(tone);
  keepAwake(onShift);
}

document.querySelector("sound-warning").addEventListener("click", () => sound.test());
addEventListener("hashchange", showViews);
store.subscribe(showViews);
store.subscribe(showShift);
store.afterRedraw = keepInView;
sound.onChange(() => store.changed());
connect({ phone: true });
// Without it the page still works, but cannot be installed or woken.
navigator.serviceWorker?.register("/m/worker.js").catch(() => null);
