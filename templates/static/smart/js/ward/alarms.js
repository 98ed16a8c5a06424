import { clockTime, duration } from "../lib/format.js";
import { store } from "../live/store.js";

const PRIORITY_RANK = { high: 3, medium: 2, low: 1 };
export const PRIORITY_MARK = { high: "!!!", medium: "!!", low: "!" };

/** 0 for no alarm, up to 4 for a lethal one. */
export function severity(alarm) {
  if (!alarm) return 0;
  return alarm.lethal ? 4 : PRIORITY_RANK[alarm.priority];
}

export function isUnanswered(alarm) {
  return alarm.state === "calling";
}

function worstFirst(alarms) {
  const rank = (alarm) => (alarm.state === "silenced" ? 0 : severity(alarm));
  return alarms.sort((a, b) => rank(b) - rank(a) || a.technical - b.technical || a.raised - b.raised);
}

/** The open alarms, worst first and silenced ones last. Taking one does not move it. A group stands for its members. */
export function openAlarms() {
  return worstFirst(store.all("alarms").filter(standsForItself));
}

export function alarmsToShow() {
  return worstFirst(openAndUnended().filter(standsForItself));
}

export function alarmById(id) {
  return store.get("alarms", id) ?? store.get("unended_alarms", id);
}

function openAndUnended() {
  return [...store.all("alarms"), ...store.all("unended_alarms").filter(({ id }) => !store.get("alarms", id))];
}

function standsForItself(alarm) {
  return alarmById(alarm.covered_by)?.patient !== null;
}

/** Each patient's open alarms, worst first, by patient id. */
export function alarmsByPatient() {
  const groups = new Map();
  for (const alarm of worstFirst(openAndUnended())) {
    if (!groups.has(alarm.patient)) groups.set(alarm.patient, []);
    groups.get(alarm.patient).push(alarm);
  }
  return groups;
}

export function caregiverName(username) {
  return store.all("caregivers").find((caregiver) => caregiver.username === username)?.name ?? username;
}

/** Who has the alarm or is being called, in words. */
export function handling(alarm) {
  if (alarm.state === "accepted") {
    return `Taken by ${caregiverName(alarm.assigned_to)}, ${duration(store.nowS - alarm.accepted)} ago`;
  }
  if (alarm.state === "closed") {
    return `Closed by ${caregiverName(alarm.closed_by)} at ${clockTime(alarm.closed)}, but it goes on`;
  }
  const cover = alarmById(alarm.covered_by);
  if (cover?.patient === null) return `Part of the alarm “${cover.title}”`;
  if (cover) return `Goes with the ${cover.title} alarm, and does not ring by itself`;
  if (alarm.state === "silenced") return "Silenced: calls nobody for now";
  const nameOf = (id) => store.get("caregivers", id)?.name ?? "a caregiver";
  const names = alarm.calls.map((call) => nameOf(call.caregiver));
  const calling = `Calling ${names.length > 3 ? `${names.length} phones` : names.join(", ")}`;
  const helpers = alarm.helping.filter((id) => store.get("caregivers", id)?.on_shift).map(nameOf);
  if (helpers.length === 0) return names.length ? calling : "Nobody has it, and no phone is ringing";
  return `On the way: ${helpers.join(", ")}. It still needs a clinician. ${names.length ? calling : "No phone is ringing"}`;
}

export function alarmMarks(alarm) {
  return [
    alarm.late && { text: `Arrived late: happened at ${clockTime(alarm.raised)}` },
    alarm.cleared !== null && { text: `${alarm.stopped ? "Not seen to end: watch stopped" : "Ended"} ${duration(store.nowS - alarm.cleared)} ago` },
    alarm.escalated && isUnanswered(alarm) && { text: "Escalated", tone: "strong" },
  ].filter(Boolean);
}

/** The tone for a page that should sound `alarms`, which are worst first. */
export function toneFor(alarms) {
  const priority = alarms[0]?.priority ?? null;
  return store.isDeaf && priority !== "high" ? "lost" : priority;
}
