// What several parts of the patient's page need to know, fetched once for all of them.

import { api } from "../lib/api.js";
import { store } from "../live/store.js";
import { Fetched, every } from "./fetched.js";
import { loadAlarms } from "./visit-data.js";

const RUNS_EVERY_S = 10;
export const alarmLog = new Fetched();
const recording = new Fetched();

/** `{items, isCut}`: open, closed and overruled alarms, newest first. Undefined until they have come. */
export function alarmsOf(patient) {
  const open = store.all("alarms").filter((alarm) => alarm.patient === patient.id);
  // The counts tell of an alarm that began and ended too fast for this page to see it open.
  const news = [open.map(({ id, cleared }) => `${id}:${cleared}`).join(), patient.alarms_raised, patient.alarms_overruled, patient];
  return alarmLog.get(patient.id, [...news, every(60)], () => loadAlarms(patient.id));
}

/** `runs` are the spans with ECG, or undefined until known. A pack may have recorded before the enrolment. */
export function spanOf(patient) {
  const load = () => api("GET", `/patients/${patient.id}/recording`);
  const runs = recording.get(patient.id, [every(RUNS_EVERY_S)], load)?.runs;
  const startS = Math.min(patient.enrolled, runs?.[0]?.[0] ?? Infinity);
  return { startS, endS: Math.max(startS, patient.discharged ?? store.nowS), runs };
}
