import { api } from "../lib/api.js";

const STEPS = 120;
const PATIENTS_PER_CALL = 200;
const RELOAD_MS = 20_000;

/** The trends around the moment being replayed, read a stretch at a time. */
export class PastVitals {
  #trends = new Map();
  #startS = Infinity;
  #stepS = 5;
  #isAsking = false;
  #isOld = false;
  #reload;
  #people;
  #onLoad;

  constructor(people, onLoad) {
    [this.#people, this.#onLoad] = [people.filter(({ kind }) => kind === "patient"), onLoad];
  }

  /** A fast replay gets coarser steps, so that one reading lasts it a while. */
  async follow(atS, speed) {
    const stepS = Math.max(5, 5 * Math.round(speed / 30));
    const isCovered = stepS === this.#stepS && atS >= this.#startS && atS < this.#startS + 0.9 * STEPS * stepS;
    if ((isCovered && !this.#isOld) || this.#isAsking) return;
    this.#isAsking = true;
    const startS = Math.floor(atS / stepS - STEPS / 10) * stepS;
    const endS = startS + STEPS * stepS;
    const ids = this.#people.filter(({ enrolled, discharged }) => enrolled < endS && (discharged ?? endS) > startS).map(({ id }) => id);
    const trends = new Map();
    for (let first = 0; first < ids.length; first += PATIENTS_PER_CALL) {
      const query = `patients=${ids.slice(first, first + PATIENTS_PER_CALL)}&start=${startS}&end=${endS}&step=${stepS}&extremes=false`;
      for (const trend of (await api("GET", `/trends?${query}`).catch(() => null))?.items ?? []) trends.set(trend.patient, trend);
    }
    [this.#trends, this.#startS, this.#stepS, this.#isAsking] = [trends, startS, stepS, false];
    this.#isOld = false;
    clearTimeout(this.#reload);
    this.#reload = setTimeout(() => {
      this.#isOld = true;
      this.#onLoad();
    }, RELOAD_MS);
    this.#onLoad();
  }

  value(patientId, name, atS) {
    const trend = this.#trends.get(patientId);
    return trend?.[name][Math.floor((atS - trend.start) / trend.step)] ?? null;
  }
}
