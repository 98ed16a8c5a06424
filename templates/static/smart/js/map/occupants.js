import { triageColour } from "../field/colours.js";
import { joined, words } from "../lib/format.js";
import { patientLink } from "../lib/route.js";
import { store } from "../live/store.js";
import { alarmsByPatient } from "../ward/alarms.js";
import { detectorHeard } from "../ward/devices.js";
import { zoneName } from "../ward/places.js";
import { placeInWords, whereIs } from "../ward/whereabouts.js";

function tagged(kind, { id, name, tag: tagId }) {
  const where = whereIs(kind, id);
  const point = Number.isFinite(where?.x) ? [where.x, where.y] : null;
  const state = where && (!where.current ? "lost" : where.source === "stated" ? "stated" : where.asleep ? "asleep" : store.get("tags", tagId)?.state);
  return { id: `${kind}:${id}`, kind, name, recordId: id, state, zone: where?.last_zone, point, place: where || tagId ? placeInWords(where) : "No tag" };
}

function patients(patientPage) {
  const alarms = alarmsByPatient();
  return store.all("patients").map((patient) => {
    const casualty = store.get("casualties", patient.id);
    const colour = triageColour(patient);
    return {
      ...tagged("patient", patient),
      role: casualty || colour ? `Triage: ${colour ?? "none"}` : "Patient",
      number: casualty?.number ?? patient.pack,
      colour,
      link: patientPage + patientLink(patient.id),
      alarms: (alarms.get(patient.id) ?? []).filter((alarm) => alarm.state !== "silenced"),
    };
  });
}

/** Everyone and everything that belongs on the map. `zone` and `point` are the last known, even for a lost tag. */
export function occupants(patientPage = "") {
  const staff = store.all("caregivers").filter((each) => each.on_shift || whereIs("caregiver", each.id)?.current);
  const quiet = store.all("detectors").filter((detector) => detector.silent && detector.zone !== null);
  return [
    ...patients(patientPage),
    ...staff.map((each) => ({ ...tagged("caregiver", each), role: joined(words(each.role), !each.on_shift && "off shift"), unavailable: !each.on_shift })),
    ...store.all("equipment").map((item) => ({
      ...tagged("equipment", item),
      role: joined(words(item.kind), item.in_use && "in use"),
      unavailable: item.in_use,
    })),
    ...quiet.map((detector) => ({
      id: `detector:${detector.id}`,
      kind: "detector",
      name: `${detector.id} is quiet`,
      role: "Detector",
      zone: detector.zone,
      place: joined(zoneName(detector.zone), detectorHeard(detector)),
    })),
  ];
}
