// The last half hour of heart rate and SpO2, for the rows of a roster that are in view.
import { api } from "../lib/api.js";
import { setAttribute } from "../lib/dom.js";
import { store } from "../live/store.js";

const SPAN_S = 1800;
const STEP_S = 60;
const RELOAD_S = 20;
const SHORTEST_PAUSE_S = 0.5;
// Ordinary wobble must look flat, so the scale never spans less than this.
const LEAST_RANGE = { heart_rate: 40, spo2: 12 };
const DRAWN = { heart_rate: "heart_rate", spo2: "spo2_low" };
const [WIDTH, HEIGHT] = [60, 24];

function path(values, leastRange) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const toY = (value) => HEIGHT / 2 - ((value - (low + high) / 2) * HEIGHT) / Math.max(leastRange, high - low);
  const step = (value, index) => {
    const point = `${((WIDTH * index) / (values.length - 1)).toFixed(1)} ${toY(value).toFixed(1)}`;
    return (values[index - 1] ?? null) === null ? `M${point}h0` : `L${point}`;
  };
  return values.map((value, index) => (value === null ? "" : step(value, index))).join("");
}

export class SmallTrends {
  #paths = new Map();
  #askedS = -Infinity;
  #isAsking = false;

  /** Keep the trends of these patients fresh, and forget the others. */
  async follow(ids) {
    const sinceS = Math.abs(store.nowS - this.#askedS);
    const isDue = sinceS > RELOAD_S || (sinceS > SHORTEST_PAUSE_S && ids.some((id) => !this.#paths.has(id)));
    if (!isDue || this.#isAsking || ids.length === 0 || store.link !== "live") return;
    [this.#isAsking, this.#askedS] = [true, store.nowS];
    const query = `patients=${ids}&start=${store.nowS - SPAN_S}&step=${STEP_S}`;
    const answer = await api("GET", `/trends?${query}`).catch(() => null);
    this.#paths = new Map(ids.map((id) => [id, {}]));
    for (const trend of answer?.items ?? []) {
      for (const [name, range] of Object.entries(LEAST_RANGE)) this.#paths.get(trend.patient)[name] = path(trend[DRAWN[name]], range);
    }
    this.#isAsking = false;
    store.changed();
  }

  draw(row, id) {
    const paths = store.cutOff ? {} : (this.#paths.get(id) ?? {});
    for (const line of row.querySelectorAll("[data-trend]")) setAttribute(line, "d", paths[line.dataset.trend] ?? "");
  }
}
