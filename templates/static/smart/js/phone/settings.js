import { handingOn } from "../elements/log-out.js";
import { offerWarning } from "../elements/warning.js";
import { onPress } from "../lib/actions.js";
import { api } from "../lib/api.js";
import { fields, fill, setAttribute, setText, show, syncList } from "../lib/dom.js";
import { Remembered } from "../lib/remembered.js";
import { sound } from "../lib/sound.js";
import { LiveElement, store } from "../live/store.js";
import { zones } from "../ward/places.js";
import { whereInWords, whereIs } from "../ward/whereabouts.js";
import { gps } from "./gps.js";
import { heldAlarms, isHelping } from "./my-alarms.js";
import { canPush, pushInWords, readPush, switchPush } from "./push.js";

const applyTheme = () => setAttribute(document.documentElement, "data-theme", theme.value || null);
const theme = new Remembered("theme", applyTheme);
applyTheme();

export function setShift(on) {
  return api("POST", `/caregivers/${document.body.dataset.me}/shift`, { on });
}

class PhoneSettings extends LiveElement {
  #push = null;
  #wasShown = false;

  setUp() {
    const parts = fields(this);
    for (const choice of parts.theme.elements) choice.checked = choice.value === (theme.value ?? "");
    parts.theme.addEventListener("change", ({ target }) => (theme.value = target.value));
    parts.gps.checked = Boolean(gps.isWanted.value);
    parts.gps.addEventListener("change", () => (gps.isWanted.value = parts.gps.checked));
    onPress(parts.testSound, () => sound.test());
    onPress(parts.lock, () => api("POST", "/me/lock"));
    const warn = offerWarning(parts.shift, () => setShift(false));
    onPress(parts.endShift, () => {
      const text = handingOn(heldAlarms().filter((alarm) => !isHelping(alarm)).length);
      return text ? warn(text) : setShift(false);
    });
    onPress(parts.push, async () => (this.#push = await switchPush(this.#push)));
    onPress(parts.testPush, () => api("POST", "/me/push/test"));
    show(parts.insecure, !isSecureContext);
  }

  render() {
    const parts = fields(this);
    if (!this.hidden && !this.#wasShown && canPush) readPush().then((state) => (this.#push = state), () => null);
    this.#wasShown = !this.hidden;
    if (this.hidden) return;
    fill(this, {
      place: whereInWords("caregiver", store.me?.id),
      gpsFault: gps.isWanted.value ? gps.fault : "",
      pushState: pushInWords(this.#push),
      push: this.#push?.on ? "Turn notifications off" : "Turn notifications on",
    });
    show(parts.gpsLabel, store.get("site", "plan")?.outdoors);
    show(parts.push, this.#push);
    show(parts.testPush, this.#push?.on);
    show(parts.shift, store.me?.on_shift);
    syncList(parts.zones, zones(), {
      create({ id }) {
        const button = document.createElement("button");
        onPress(button, () => api("POST", "/me/place", { zone: id }));
        return button;
      },
      update(button, { id, name }) {
        setText(button, name);
        setAttribute(button, "aria-pressed", String(whereIs("caregiver", store.me?.id)?.zone === id));
      },
    });
  }
}

customElements.define("phone-settings", PhoneSettings);
