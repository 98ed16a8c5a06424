// After a login has ended under a console or a phone on shift, the login page sounds until somebody touches it.

import { sound } from "../lib/sound.js";
import { keepAwake, vibrate } from "../phone/handset.js";

const NOTIFY_AFTER_MS = 2000;
/** @type {"lost" | null} */
let tone = "lost";

function play() {
  sound.ring(tone);
  vibrate(tone);
  keepAwake(tone !== null);
}

function stop() {
  tone = null;
  play();
}

// A browser may allow no sound until a tap. A notification needs none.
async function notifyIfSilent() {
  if (tone === null || !sound.blocked || window.Notification?.permission !== "granted") return;
  const worker = await navigator.serviceWorker?.getRegistration("/m/");
  await worker?.showNotification("Your login has ended", {
    body: "No alarm can reach this device.",
    tag: "cut-off",
  });
}

for (const type of ["pointerdown", "keydown"]) addEventListener(type, stop);
document.addEventListener("visibilitychange", play);
play();
setTimeout(notifyIfSilent, NOTIFY_AFTER_MS);
