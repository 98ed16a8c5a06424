import { fields, fill, show, syncBadges } from "../lib/dom.js";
import { joined } from "../lib/format.js";
import { currentRoute } from "../lib/route.js";
import { LiveElement, store } from "../live/store.js";
import { alarmsByPatient } from "../ward/alarms.js";
import { ageAndSex, alarmBadge, qualityName, rhythmName, showVitals, silenceBadges, vitalsOf, waited } from "../ward/patients.js";
import { placeOf } from "../ward/places.js";
import "./wave-trace.js";

export function chosenPatient() {
  return store.get("patients", currentRoute().patientId);
}

class PatientSummary extends LiveElement {
  render() {
    const patient = chosenPatient();
    for (const trace of this.querySelectorAll("wave-trace")) trace.source = patient ? `patient:${patient.id}` : null;
    if (!patient) return;
    const parts = fields(this);
    const { rhythm, battery = null, signal_quality: quality = null } = vitalsOf(patient);
    const { limits } = patient;
    fill(this, {
      name: patient.name,
      about: joined(ageAndSex(patient), patient.esi ? `ESI ${patient.esi}` : "Not triaged", patient.complaint),
      rateLimits: `limits ${limits.rate_low_bpm}–${limits.rate_high_bpm}`,
      spo2Limits: `limit ${limits.spo2_low_percent}`,
      rhythm: rhythmName(rhythm),
      quality: qualityName(quality),
      place: placeOf(patient.tag),
      waited: waited(patient),
      pack: joined(patient.pack, `battery ${battery === null ? "unknown" : `${Math.round(battery)}%`}`),
    });
    showVitals(parts, patient);
    syncBadges(parts.badges, [...silenceBadges(patient), ...(alarmsByPatient().get(patient.id) ?? []).map(alarmBadge)]);
    show(parts.child, patient.age_group === "child");
  }
}

customElements.define("patient-summary", PatientSummary);
