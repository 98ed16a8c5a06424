import "../elements/link-banner.js";
import "../elements/patient-roster.js";
import { chosenPatient } from "../elements/patient-summary.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { setBadge, show } from "../lib/dom.js";
import { sound } from "../lib/sound.js";
import { connect } from "../live/events.js";
import { store } from "../live/store.js";
import { toneFor } from "../ward/alarms.js";
import { myCalls } from "./call-list.js";
import { keepAwake, vibrate } from "./handset.js";
import "./held-alarms.js";

const byId = (id) => document.getElementById(id);

function setShift(on) {
  return api("POST", `/caregivers/${document.body.dataset.me}/shift`, { on });
}

function showView() {
  show(byId("patient"), chosenPatient());
  show(document.querySelector("patient-roster"), !chosenPatient());
}

function shiftBadge(onShift) {
  if (store.link !== "live") return { text: store.cutOff ? "Cut off" : "Connecting" };
  return onShift ? { text: "On shift", tone: "good" } : { text: "Off shift" };
}

function showShift() {
  const onShift = Boolean(store.me?.on_shift);
  show(byId("off-shift"), store.loaded && !onShift);
  show(byId("end-shift"), onShift);
  show(document.querySelector("sound-warning"), onShift && sound.blocked);
  setBadge(byId("shift-state"), shiftBadge(onShift));
  const tone = onShift ? toneFor(myCalls()) : null;
  sound.ring(tone);
  vibrate(tone);
  keepAwake(onShift);
}

onPress(byId("start-shift"), () => {
  sound.test();
  navigator.vibrate?.(200);
  return setShift(true);
});
onPress(byId("end-shift"), () => setShift(false));
document.querySelector("sound-warning").addEventListener("click", () => sound.test());
addEventListener("hashchange", () => {
  showView();
  if (chosenPatient() && myCalls().length === 0) byId("patient").scrollIntoView({ block: "nearest" });
});
store.subscribe(showView);
store.subscribe(showShift);
sound.onChange(showShift);
connect({ phone: true });
