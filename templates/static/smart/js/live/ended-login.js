// The server has shut this page out. Its patients are hidden at once, and soon it goes to the login.

import { askWhoIsLoggedIn, leaveForLogin } from "../lib/login.js";
import { store } from "./store.js";

// Some browsers let a new page make no sound, so this one stays to play its tone through.
// It also lets the socket come back, if the login was only given a new key.
const STAY_MS = 4000;
// Disabling somebody ends their shift a moment before their pages are shut out.
const SHIFT_REMEMBERED_MS = 15_000;
let onShiftMs = Number.NEGATIVE_INFINITY;
let isWaiting = false;

store.subscribe(() => {
  if (store.loaded && store.me?.on_shift) onShiftMs = performance.now();
  if (store.link === "ended" && wasOnShift()) onShiftMs = performance.now();
});

export function wasOnShift() {
  return performance.now() - onShiftMs < SHIFT_REMEMBERED_MS;
}

/** @param {{ phone: boolean }} page */
export function followEndedLogin({ phone }) {
  store.disconnect("ended");
  if (isWaiting) return;
  isWaiting = true;
  const sounds = phone ? wasOnShift() : document.querySelector("alarm-bar") !== null;
  setTimeout(async () => {
    const user = store.link === "ended" ? await askWhoIsLoggedIn() : undefined;
    if (user === null) leaveForLogin(!sounds ? "page" : phone ? "phone" : "console");
    else isWaiting = false;
  }, STAY_MS);
}
