// The recent samples of one channel, and how to draw them as a monitor does: left to right, over the last pass.

const PX_PER_S = 100;
const KEPT_S = 30;
const ERASED_PX = 14;
const JOIN_TOLERANCE_S = 0.06;
const MAX_LAG_S = 5;
const LAG_MARGIN_S = 0.15;
const LAG_SAMPLES = 20;
const PLETH_SPAN_PER_NOISE = 30;

/** The lowest and highest value and their `noise` (mean second difference), or null if there is none. */
export function rangeOf(values) {
  if (values.length === 0) return null;
  const bends = values.slice(2).reduce((sum, value, i) => sum + Math.abs(value - 2 * values[i + 1] + values[i]), 0);
  return { low: Math.min(...values), high: Math.max(...values), noise: bends / values.length };
}

/** A plethysmogram has no unit and fills its lane, but a pulseless one must still look flat. */
export function plethSpan({ low, high, noise }) {
  return Math.max(high - low, PLETH_SPAN_PER_NOISE * noise, 1e-6);
}

export class Sweep {
  #chunks = [];
  #delaysS = [];
  #penS = null;
  #drawnAtS = 0;

  /** Add `{t, fs, values}`. With `nowS`, it has just arrived live and tells how far behind the pen must stay. */
  add(chunk, nowS) {
    this.#chunks.push({ ...chunk, endS: chunk.t + chunk.values.length / chunk.fs });
    this.#chunks.sort((a, b) => a.t - b.t);
    const newestS = this.#chunks.at(-1).endS;
    this.#chunks = this.#chunks.filter(({ endS }) => endS > newestS - KEPT_S);
    if (nowS !== undefined && nowS - chunk.t < MAX_LAG_S) {
      this.#delaysS = [...this.#delaysS.slice(1 - LAG_SAMPLES), nowS - chunk.t];
    }
  }

  /** Move the pen. It runs a little fast or slow to reach its place, because a jump would look like a gap. */
  advance(nowS) {
    const targetS = nowS - LAG_MARGIN_S - (this.#delaysS.length ? Math.max(...this.#delaysS) : 1);
    const stepS = nowS - this.#drawnAtS;
    const errorS = targetS - (this.#penS + stepS);
    const adrift = this.#penS === null || Math.abs(errorS) > 2 || stepS > 1;
    this.#penS = adrift ? targetS : this.#penS + stepS * (1 + Math.max(-0.5, Math.min(0.5, errorS)));
    this.#drawnAtS = nowS;
  }

  /** The range of the values on screen. */
  range(widthPx) {
    const values = [];
    this.#visit(widthPx, (_, value) => values.push(value));
    return rangeOf(values);
  }

  /** Whether any sample came in the last few seconds. */
  get flowing() {
    return this.#chunks.some(({ endS, values }) => endS > this.#penS - 2 && values.some((value) => value !== null));
  }

  /** Stroke the trace. Missing samples leave a gap: a line across them would read as asystole. */
  draw(context, widthPx, toY) {
    let [lastS, lastX] = [-Infinity, 0];
    context.beginPath();
    this.#visit(widthPx, (timeS, value) => {
      const x = (timeS * PX_PER_S) % widthPx;
      if (timeS - lastS > JOIN_TOLERANCE_S || x < lastX) context.moveTo(x, toY(value));
      else context.lineTo(x, toY(value));
      [lastS, lastX] = [timeS, x];
    });
    context.stroke();
  }

  #visit(widthPx, visitor) {
    let fromS = this.#penS - (widthPx - ERASED_PX) / PX_PER_S;
    for (const { t, fs, values } of this.#chunks) {
      const last = Math.min(values.length - 1, Math.floor((this.#penS - t) * fs));
      for (let index = Math.max(0, Math.ceil((fromS - t) * fs)); index <= last; index++) {
        if (values[index] !== null) visitor(t + index / fs, values[index]);
      }
      if (last >= 0) fromS = Math.max(fromS, t + last / fs);
    }
  }
}
