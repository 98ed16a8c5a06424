import { api } from "../lib/api.js";
import { fields, fill, setAttribute, show, syncOptions } from "../lib/dom.js";
import { clockTime, joined, words } from "../lib/format.js";
import { layOut } from "../lib/paper.js";
import { shape } from "../lib/svg.js";
import { store } from "../live/store.js";

const RELOAD_MS = 2000;
// The last samples of a strip need this long to reach the server.
const IN_FLIGHT_S = 1.5;

/** The waveforms that caused an alarm. It shows the newest of the alarm's strips until another is chosen. */
class AlarmStrip extends HTMLElement {
  #path;
  #newestId;
  #wanted = null;
  #reload;

  /** `moments` is the `strips` of an alarm, and `path` is where the API gives them. */
  update(path, moments, isOpen) {
    const { stripMoments: choice } = fields(this);
    this.#path = path;
    if (!isOpen && this.hidden) return;
    show(this, isOpen);
    show(choice, moments.length > 1);
    syncOptions(choice, moments.map(({ id, at, cause }) => ({ value: id, label: `${words(cause)} at ${clockTime(at)}` })));
    if (moments.at(-1)?.id !== this.#newestId) choice.value = this.#newestId = moments.at(-1)?.id;
    choice.onchange = () => this.#choose();
    this.#choose();
  }

  #choose() {
    const { stripMoments: choice, stripFigure } = fields(this);
    const url = this.hidden ? null : `${this.#path}?id=${choice.value}`;
    if (url === (this.#wanted?.url ?? null)) return;
    clearTimeout(this.#reload);
    this.#wanted = url && { url };
    show(stripFigure, false);
    fill(this, { stripMessage: "Loading the strip…" });
    if (url) this.#load(this.#wanted);
  }

  async #load(wanted) {
    const askedS = store.nowS;
    const strip = await api("GET", wanted.url).catch(() => null);
    if (wanted !== this.#wanted) return;
    if (strip) this.#draw(strip, askedS);
    else fill(this, { stripMessage: "The strip could not be loaded. Trying again." });
    if (!strip || askedS < strip.end + IN_FLIGHT_S) {
      this.#reload = setTimeout(() => this.isConnected && this.#load(wanted), RELOAD_MS);
    }
  }

  #draw(strip, askedS) {
    const parts = fields(this);
    const paper = layOut(strip, strip.cause === "raised" ? "Alarm" : words(strip.cause), askedS);
    const moment = `${words(strip.cause)} at ${clockTime(strip.at)}`;
    const isOlder = strip.id !== this.#newestId;
    fill(this, {
      stripMessage: paper.isEmpty ? "No ECG or pleth was recorded at that time." : isOlder ? strip.reason : "",
      stripCaption: joined(moment, `each square 0.2 s, ${paper.mvPerSquare}\u00a0mV`, paper.hasPleth && "pleth in blue"),
    });
    show(parts.stripFigure, !paper.isEmpty);
    setAttribute(parts.stripPaper, "viewBox", paper.viewBox);
    setAttribute(parts.stripPaper, "aria-label", `ECG strip. ${moment}: ${strip.reason}`);
    for (const name of ["grid", "seconds", "mark", "ecg", "pleth"]) setAttribute(parts[`strip${words(name)}`], "d", paper[name]);
    parts.stripLabels.replaceChildren(...paper.labels.map(({ x, y, text, isMark }) => shape("text", { x, y, "data-mark": isMark }, text)));
    this.dispatchEvent(new Event("drawn"));
  }
}

customElements.define("alarm-strip", AlarmStrip);

/** Keep a card's strip and its Strip button up to date. With `always`, the strip is open and has no button. */
export function showStrip(card, alarm, { always = false } = {}) {
  const { stripToggle: toggle } = fields(card);
  const strip = card.querySelector("alarm-strip");
  const hasStrip = alarm.strips.length > 0;
  const isAsked = () => toggle.getAttribute("aria-expanded") === "true";
  const path = `/${alarm.overruled ? "overruled" : "alarms"}/${alarm.id}/strip`;
  const update = () => strip.update(path, alarm.strips, hasStrip && (always || isAsked()));
  show(toggle, hasStrip && !always);
  toggle.onclick = () => {
    toggle.setAttribute("aria-expanded", !isAsked());
    update();
    if (isAsked()) strip.addEventListener("drawn", () => strip.scrollIntoView({ block: "nearest" }), { once: true });
  };
  update();
}
