import { api } from "../lib/api.js";
import { setAttribute, setText } from "../lib/dom.js";
import { Sweep, plethSpan } from "../lib/sweep.js";
import { store } from "../live/store.js";
import { watchWaves } from "../live/waves.js";

const FRAME_MS = 30;
const RESCALE_MS = 500;
const HISTORY_S = 10;
// Samples sent just before the watch began are not in the archive yet, so history is read a second time.
const ARCHIVE_LAG_MS = 1500;
// The ECG is never magnified past this, or the noise on a flat line would look like a rhythm.
const ECG_PX_PER_MV = [60, 40, 20, 10, 5];

/** `<wave-trace channel="ecg" label="ECG">` sweeps the signal of its `source`, such as "patient:12". */
class WaveTrace extends HTMLElement {
  #source = null;
  #canvas = document.createElement("canvas");
  #caption = document.createElement("span");
  #sweep;
  #unwatch;
  #frame;
  #drawnMs = 0;
  #scale = null;

  connectedCallback() {
    this.setAttribute("role", "img");
    this.replaceChildren(this.#canvas, this.#caption);
    this.#describe(false);
  }

  disconnectedCallback() {
    this.source = null;
  }

  get #channel() {
    return this.getAttribute("channel");
  }

  set source(source) {
    if (source === this.#source) return;
    this.#source = source;
    this.#unwatch?.();
    this.#unwatch = null;
    this.#scale = null;
    this.#canvas.width = 0;
    cancelAnimationFrame(this.#frame);
    if (source === null) return;
    const sweep = (this.#sweep = new Sweep());
    this.#unwatch = watchWaves(source, (chunk) => chunk.channel === this.#channel && sweep.add(chunk, store.nowS));
    const [kind, id] = source.split(":");
    if (kind === "patient") {
      this.#loadHistory(id, sweep);
      setTimeout(() => source === this.#source && this.#loadHistory(id, sweep), ARCHIVE_LAG_MS);
    }
    this.#frame = requestAnimationFrame(this.#animate);
  }

  // A nurse who opens a patient should see a whole strip at once.
  async #loadHistory(patientId, sweep) {
    const path = `/patients/${patientId}/${this.#channel}?start=${store.nowS - HISTORY_S}&end=${store.nowS + 1}`;
    const answer = await api("GET", path).catch(() => null);
    for (const { t, fs, mv, values } of answer?.segments ?? []) sweep.add({ t, fs, values: mv ?? values });
  }

  #animate = (timeMs) => {
    this.#frame = requestAnimationFrame(this.#animate);
    if (timeMs - this.#drawnMs < FRAME_MS) return;
    this.#drawnMs = timeMs;
    this.#draw(timeMs);
  };

  #draw(timeMs) {
    const { clientWidth: width, clientHeight: height } = this;
    if (width === 0) return;
    const context = this.#clearedContext(width, height);
    this.#sweep.advance(store.nowS);
    this.#describe(!store.cutOff && this.#sweep.flowing);
    if (store.cutOff) return;
    if (!this.#scale || timeMs - this.#scale.timeMs > RESCALE_MS) this.#rescale(width, height, timeMs);
    if (!this.#scale) return;
    const { centre, pxPerUnit } = this.#scale;
    Object.assign(context, { strokeStyle: getComputedStyle(this).color, lineWidth: 1.5, lineJoin: "round" });
    this.#sweep.draw(context, width, (value) => height / 2 + 6 - (value - centre) * pxPerUnit);
    if (this.#channel === "ecg") drawMillivolt(context, width, height, pxPerUnit);
  }

  #clearedContext(width, height) {
    const canvas = this.#canvas;
    const size = { width: Math.round(width * devicePixelRatio), height: Math.round(height * devicePixelRatio) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    return context;
  }

  // The scale changes only when the trace no longer fits it or has become much smaller, so that it keeps still.
  #rescale(width, height, timeMs) {
    const range = this.#sweep.range(width);
    if (!range) return;
    const roomPx = height - 16;
    const span = range.high - range.low;
    const centre = (range.high + range.low) / 2;
    const best =
      this.#channel === "ecg"
        ? (ECG_PX_PER_MV.find((gain) => gain * span < 0.9 * roomPx) ?? ECG_PX_PER_MV.at(-1))
        : (0.8 * roomPx) / plethSpan(range);
    const old = this.#scale;
    const fits = old && (Math.abs(centre - old.centre) + span / 2) * old.pxPerUnit < roomPx / 2;
    this.#scale = fits && best < 1.4 * old.pxPerUnit ? { ...old, timeMs } : { centre, pxPerUnit: best, timeMs };
  }

  #describe(flowing) {
    const text = `${this.getAttribute("label")}${flowing ? "" : ": no signal"}`;
    setText(this.#caption, text);
    setAttribute(this, "aria-label", text);
  }
}

function drawMillivolt(context, width, height, pxPerMv) {
  Object.assign(context, { fillStyle: "#a9b8c4", font: "10px system-ui", textAlign: "right" });
  context.fillRect(width - 6, (height - pxPerMv) / 2, 2, pxPerMv);
  context.fillText("1 mV", width - 4, 14);
}

customElements.define("wave-trace", WaveTrace);
