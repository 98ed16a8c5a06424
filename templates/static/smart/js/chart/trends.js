import { patientOf } from "../elements/patient-summary.js";
import { fill, setAttribute, show } from "../lib/dom.js";
import { LiveElement } from "../live/store.js";
import { adviceLanes, loadAdviceTrend } from "./advice.js";
import { Fetched, every } from "./fetched.js";
import "./trend-plot.js";
import { loadTrend, marksOf, vitalLanes } from "./visit-data.js";
import { alarmsOf, spanOf } from "./visit.js";

const WHOLE_VISIT = 0;
const SHORTEST_S = 300;
const RELOAD_S = 5;
const RELOAD_PAST_S = 15;

class PatientTrends extends LiveElement {
  #spanS = WHOLE_VISIT;
  #trend = new Fetched();
  #drawnFrom = [];

  setUp() {
    for (const button of this.querySelectorAll("[data-span-s]")) {
      button.addEventListener("click", () => {
        this.#spanS = Number(button.dataset.spanS);
        this.render();
      });
    }
  }

  render() {
    const patient = patientOf(this);
    if (!patient) return;
    for (const button of this.querySelectorAll("[data-span-s]")) {
      setAttribute(button, "aria-pressed", String(Number(button.dataset.spanS) === this.#spanS));
    }
    const { startS: visitStartS, endS } = spanOf(patient);
    const startS = endS - (this.#spanS || Math.max(SHORTEST_S, endS - visitStartS));
    const version = [this.#spanS, patient.discharged, every(patient.discharged ? RELOAD_PAST_S : RELOAD_S)];
    const loaded = this.#trend.get(patient.id, version, async () => ({ startS, endS, trend: await loadTrend(patient.id, startS, endS), advice: await loadAdviceTrend(patient.id, startS, endS) }));
    const lanes = loaded ? vitalLanes(loaded.trend, patient.limits) : [];
    const hasValues = lanes.some((lane) => lane.series.some(({ values }) => values.some((value) => value !== null)));
    const alarms = alarmsOf(patient);
    const plot = this.querySelector("trend-plot");
    fill(this, { message: this.#trend.status("The trends") || (hasValues ? "" : "No vital signs were recorded in this time.") });
    show(plot, hasValues || alarms?.items.length > 0);
    plot.chosenS = this.closest("patient-chart").querySelector("patient-recording").momentS;
    const sources = [loaded, alarms, patient];
    if (!loaded || sources.every((source, index) => source === this.#drawnFrom[index])) return;
    this.#drawnFrom = sources;
    plot.show({ startS: loaded.startS, endS: loaded.endS, lanes: [...lanes, ...adviceLanes(loaded.advice)], marks: marksOf(alarms) });
  }
}

customElements.define("patient-trends", PatientTrends);
