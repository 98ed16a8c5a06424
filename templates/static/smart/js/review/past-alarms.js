// How each alarm of a replay stood at one moment.

/**
 * @typedef {{ at: number, state: string, holds: boolean, priority: string, reason: string }} Phase
 * @typedef {{ id: number, patient: number | null, title: string, phases: Phase[] }} PastAlarm
 */

const PRIORITIES = ["high", "medium", "low"];
/** @type {Record<string, string>} */
const STANDINGS = {
  calling: "Unanswered",
  accepted: "Taken",
  silenced: "Silenced",
  closed: "Closed, but it went on",
};

/**
 * Those that were open, or closed while their condition went on. The worst come first.
 * @param {{ alarms: PastAlarm[] }} replay
 * @param {number} atS
 */
export function alarmsAt({ alarms }, atS) {
  const then = alarms.flatMap((alarm) => {
    // The slider moves by whole seconds, and an alarm that lasted less than one must still be seen.
    const phase = alarm.phases.findLast(
      (each) => (isShown(each) ? Math.floor(each.at) : Math.ceil(each.at) + 0.001) <= atS,
    );
    if (!phase || !isShown(phase)) return [];
    const { priority, reason } = phase;
    // Nothing flashes in a replay, which must not be mistaken for the present.
    return { ...alarm, priority, reason, standing: STANDINGS[phase.state], state: "accepted", cleared: null };
  });
  return then.sort((a, b) => PRIORITIES.indexOf(a.priority) - PRIORITIES.indexOf(b.priority));
}

/** @param {Phase} phase */
function isShown({ state, holds }) {
  return holds || state !== "closed";
}
