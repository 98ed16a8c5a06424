import { api } from "../lib/api.js";
import { show } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { ecgScale } from "../lib/paper.js";
import { shape } from "../lib/svg.js";
import { drawPaper } from "./ecg-paper.js";
import { extremesInWords, firstMeasuredS } from "./extremes.js";
import { nowS, patientId, prepare } from "./sheet.js";
import { momentName } from "./times.js";
import "./trend-plot.js";
import { loadAlarms, loadTrend, loadWaves, marksOf, vitalLanes } from "./visit-data.js";

// With the calibration pulse this is 185 mm, which fits an upright page.
const STRIP_S = 7;
const SHORTEST_TREND_S = 300;

async function drawVitals(marks) {
  const plot = document.querySelector("trend-plot");
  const [patient, extremes] = await Promise.all([api("GET", `/patients/${patientId}`), api("GET", `/patients/${patientId}/extremes`)]);
  const endS = Number(plot.dataset.end);
  const startS = Math.min(patient.enrolled, firstMeasuredS(extremes), endS - SHORTEST_TREND_S);
  const trend = await loadTrend(patientId, startS, endS);
  const rows = [...document.querySelectorAll("[data-measure]")];
  for (const row of rows) for (const text of extremesInWords(extremes[row.dataset.measure], momentName)) row.insertCell().textContent = text;
  const hasValues = rows.some((row) => extremes[row.dataset.measure] !== null || patient[row.dataset.measure] !== null);
  show(document.getElementById("vitals"), hasValues);
  show(document.getElementById("no-vitals"), !hasValues);
  show(document.getElementById("before-enrolment"), firstMeasuredS(extremes) < Math.floor(patient.enrolled));
  plot.show({ startS, endS, marks, lanes: vitalLanes(trend, patient.limits) });
}

async function drawStrip(section, marks) {
  const endS = Number(section.dataset.stripUntil) + Number(section.dataset.afterS);
  const waves = await loadWaves(patientId, endS - STRIP_S, endS);
  const mmPerMv = Math.min(10, ecgScale(waves.ecg).mmPerMv);
  const svg = shape("svg", { class: "ecg-paper", role: "img", "aria-label": section.textContent.trim() });
  const { isClipped } = drawPaper(svg, waves, { startS: endS - STRIP_S, seconds: STRIP_S, untilS: nowS, marks, mmPerMv });
  const scale = joined("Lead II", "25 mm/s", `${mmPerMv} mm/mV`, isClipped && "tall waves are cut off");
  section.querySelector("h2").append(Object.assign(document.createElement("small"), { textContent: scale }));
  section.append(svg);
}

prepare(async () => {
  const marks = marksOf(await loadAlarms(patientId));
  const strips = [...document.querySelectorAll("[data-strip-until]")];
  await Promise.all([drawVitals(marks), ...strips.map((section) => drawStrip(section, marks))]);
});
