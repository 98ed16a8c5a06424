// Who has been called for an alarm, who is on the way, and when it comes back, in words.

import { clockTime, duration } from "../lib/format.js";
import { store } from "../live/store.js";
import { caregiverName } from "../ward/alarms.js";
import { whereInWords, whereIs } from "../ward/whereabouts.js";

const ANSWERS = {
  unavailable: "unavailable",
  deferred: "deferred",
  forwarded: "forwarded it",
  responded: "responded",
  helping: "went to help",
  no_answer: "no answer",
  unreachable: "phone not reached",
};
const NAMED_CALLS = 4;

export function storyOf(alarm) {
  return { cameBack: cameBack(alarm), onTheWay: onTheWay(alarm), called: called(alarm), callsAgain: callsAgain(alarm) };
}

function cameBack({ came_back: back }) {
  if (!back) return "";
  const when = `${caregiverName(back.by)} at ${clockTime(back.at)}`;
  return back.after === "accepted" ? `Came back: taken by ${when}, never closed` : `Came back: closed by ${when}, but it goes on`;
}

function onTheWay(alarm) {
  if (alarm.state !== "accepted" || alarm.patient === null) return "";
  const owner = store.all("caregivers").find((caregiver) => caregiver.username === alarm.assigned_to);
  const [here, there] = [whereIs("caregiver", owner?.id)?.zone, whereIs("patient", alarm.patient)?.zone];
  const place = whereInWords("caregiver", owner?.id);
  return here && here === there && !store.cutOff ? `In the patient's area: ${place}` : `On the way. Now: ${place}`;
}

function called(alarm) {
  const answers = (alarm.called ?? []).filter(({ result }) => result !== "responded").map(({ caregiver, result }) => {
    return `${store.get("caregivers", caregiver)?.name ?? "A caregiver"} (${ANSWERS[result] ?? "stopped ringing"})`;
  });
  if (answers.length === 0) return "";
  const earlier = answers.length > NAMED_CALLS ? ` and ${answers.length - NAMED_CALLS} earlier` : "";
  return `Called: ${answers.slice(-NAMED_CALLS).join(", ")}${earlier}`;
}

function callsAgain({ calls_again: atS, state }) {
  if (!atS) return "";
  const leftS = atS - store.nowS;
  return `Calls again in ${duration(leftS > 60 ? leftS + 30 : leftS)} unless ${state === "closed" ? "it ends" : "closed"}`;
}
