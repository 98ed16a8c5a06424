import { joined, words } from "../lib/format.js";
import { patientLink } from "../lib/route.js";
import { store } from "../live/store.js";
import { alarmsByPatient } from "../ward/alarms.js";

/** Everyone and everything that belongs on the map. `zone` is the last one known, even for a lost tag. */
export function occupants() {
  const alarms = alarmsByPatient();
  const describe = (kind, { id, name, tag: tagId }, details) => {
    const tag = store.get("tags", tagId);
    return { id: `${kind}:${id}`, kind, name, tagId, state: tag?.state, zone: tag?.zone ?? tag?.last_zone, ...details };
  };
  return [
    ...store.all("patients").map((patient) =>
      describe("patient", patient, {
        role: "Patient",
        pack: patient.pack,
        link: `/${patientLink(patient.id)}`,
        alarms: (alarms.get(patient.id) ?? []).filter((alarm) => alarm.state !== "silenced"),
      }),
    ),
    ...store
      .all("caregivers")
      .filter((caregiver) => caregiver.on_shift || store.get("tags", caregiver.tag)?.zone)
      .map((caregiver) =>
        describe("caregiver", caregiver, {
          role: joined(words(caregiver.role), !caregiver.on_shift && "off shift"),
          unavailable: !caregiver.on_shift,
        }),
      ),
    ...store
      .all("equipment")
      .map((item) =>
        describe("equipment", item, { role: joined(words(item.kind), item.in_use && "in use"), unavailable: item.in_use }),
      ),
  ];
}
