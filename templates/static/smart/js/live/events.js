import { followEndedLogin } from "./ended-login.js";
import { Socket } from "./socket.js";
import { store } from "./store.js";

const SILENCE_LIMIT_MS = 4000;
const LOGIN_ENDED = 4401;
let isConnected = false;

/** Feed the store from the server, and mark it as cut off when the server falls silent. The first call counts. */
export function connect({ phone = false } = {}) {
  if (isConnected) return;
  isConnected = true;
  let lastNumber = null;
  let silenceTimer;
  let vitalsTimer;

  function watchForSilence() {
    clearTimeout(silenceTimer);
    silenceTimer = setTimeout(() => {
      if (store.link !== "ended") store.disconnect("lost");
      if (lastNumber !== null) startAfresh();
    }, SILENCE_LIMIT_MS);
  }

  function startAfresh() {
    lastNumber = null;
    socket.restart();
  }

  function onMessage(message) {
    if (message.type === "snapshot") {
      // Somebody else has logged in from another tab.
      if (String(message.me) !== document.body.dataset.me) return location.reload();
    } else if (lastNumber === null || message.n !== lastNumber + 1) {
      return startAfresh();
    }
    if (message.type === "vitals") {
      clearTimeout(vitalsTimer);
      vitalsTimer = setTimeout(() => store.blankVitals(), SILENCE_LIMIT_MS);
    }
    lastNumber = message.n;
    watchForSilence();
    store.receive(message);
  }

  function onClose(code) {
    lastNumber = null;
    if (code === LOGIN_ENDED) followEndedLogin({ phone });
  }

  const socket = new Socket(`/ws/events/${phone ? "?phone=1" : ""}`, { onMessage, onClose, heartbeat: true });
  watchForSilence();
  addEventListener("hashchange", () => store.viewChanged());
}
