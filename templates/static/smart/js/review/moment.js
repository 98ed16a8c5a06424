// What an answer of /review/replay says of one moment.
import { alarmsAt } from "./past-alarms.js";

const isWithin = (atS, fromS, untilS) => fromS <= atS && atS <= (untilS ?? Infinity);

export function planAt({ plans }, atS) {
  return (plans.findLast(({ since }) => since <= atS) ?? plans[0])?.plan;
}

/** In the form that `<floor-map>` takes, with `patientId` added. */
export function occupantsAt(replay, atS) {
  const alarms = Map.groupBy(alarmsAt(replay, atS), (alarm) => alarm.patient);
  const zoneName = (id) => planAt(replay, atS)?.zones.find((zone) => zone.id === id)?.name ?? "Place unknown";
  return replay.people
    .filter(({ enrolled, discharged, absences }) => isWithin(atS, enrolled ?? 0, discharged) && !absences.some(([fromS, untilS]) => fromS < atS && atS < untilS))
    .map(({ kind, id, name, number, track, points, stated, colours }) => {
      const leg = track.findLast(([fromS, untilS]) => isWithin(atS, fromS, untilS));
      const isStated = stated.some(([fromS, untilS]) => fromS === leg?.[0] && untilS === leg[1]);
      return {
        id: `${kind}:${id}`,
        patientId: kind === "patient" ? id : null,
        kind,
        name,
        number,
        role: kind,
        state: isStated ? "stated" : "moving",
        zone: leg?.[2],
        point: leg && points.findLast(([fromS]) => leg[0] <= fromS && fromS <= atS)?.slice(1),
        place: leg ? (leg[2] ? `${zoneName(leg[2])}${isStated ? " (said)" : ""}` : "Open ground") : "Place unknown",
        colour: colours.findLast(([fromS]) => fromS <= atS)?.[1],
        alarms: kind === "patient" ? (alarms.get(id) ?? []) : [],
      };
    });
}
