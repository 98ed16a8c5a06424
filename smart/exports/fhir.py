"""FHIR R4 resources, and a visit as a Bundle of them."""

import math
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import msgspec
import numpy as np

from smart.exports.visit import Visit
from smart.patients.models import Patient

_Json = dict[str, Any]

_LOINC = "http://loinc.org"
_MDC = "urn:iso:std:iso:11073:10101"
_UCUM = "http://unitsofmeasure.org"
_TERMINOLOGY = "http://terminology.hl7.org/CodeSystem"
_VITAL_SIGNS_PROFILE = "http://hl7.org/fhir/StructureDefinition/vitalsigns"

# A FHIR string holds 1 MB, which a minute at the highest rate stays well under.
_STRIP_S = 60
_VITAL_SIGN_EVERY_S = 60
# Each measure's name, LOINC codes and unit.
VITAL_SIGNS = {
    "heart_rate": ("Heart rate by ECG", ("8867-4",), "/min"),
    "spo2": ("Oxygen saturation by pulse oximetry", ("2708-6", "59408-5"), "%"),
    "pulse": ("Heart rate by pulse oximetry", ("8867-4", "8889-8"), "/min"),
}


def to_fhir(visit: Visit) -> bytes:
    person = _entry(patient(visit.patient))
    subject = {"subject": {"reference": person["fullUrl"]}}
    stay = _entry(encounter(visit.patient) | subject)
    devices = [_entry(device(number)) for number in visit.packs]
    common = subject | {"encounter": {"reference": stay["fullUrl"]}}
    if len(devices) == 1:
        common["device"] = {"reference": devices[0]["fullUrl"]}
    observations = [_entry(each | common) for each in (*_vital_signs(visit), *_ecg_strips(visit))]
    entries = [person, stay, *devices, *observations]
    return msgspec.json.encode({"resourceType": "Bundle", "type": "collection", "entry": entries})


def _entry(resource: _Json) -> _Json:
    key = uuid.uuid4()
    return {"fullUrl": key.urn, "resource": filled({**resource, "id": str(key)})}


def filled(element: _Json) -> _Json:
    """FHIR forbids null and empty elements."""
    return {name: value for name, value in element.items() if value}


def patient(row: Patient) -> _Json:
    given = row.family_name and row.name.removesuffix(row.family_name).split()
    number = {"type": _concept(f"{_TERMINOLOGY}/v2-0203", "MR"), "value": row.record_number}
    return {
        "resourceType": "Patient",
        "identifier": row.record_number and [number],
        "name": row.name and [filled({"text": row.name, "family": row.family_name, "given": given})],
        "gender": row.sex or "unknown",
        "birthDate": row.birth_date,
        "deceasedBoolean": row.status == Patient.Status.DEAD,
    }


def encounter(row: Patient) -> _Json:
    ended = row.discharged_s and instant(row.discharged_s)
    return {
        "resourceType": "Encounter",
        "identifier": [{"value": each} for each in (row.id and f"visit-{row.id}", row.visit_number) if each],
        "status": "finished" if ended else "in-progress",
        "class": {"system": f"{_TERMINOLOGY}/v3-ActCode", "code": "EMER"},
        "priority": row.esi and {"text": f"ESI {row.esi}"},
        "period": filled({"start": instant(row.enrolled_s), "end": ended}),
        "reasonCode": row.complaint and [{"text": row.complaint}],
    }


def device(number: str, *, is_retired: bool = False) -> _Json:
    return {
        "resourceType": "Device",
        "identifier": [{"value": number}],
        "status": "inactive" if is_retired else "active",
        "deviceName": [{"name": f"Pack {number}", "type": "user-friendly-name"}],
        "type": _concept(_MDC, "69965") | {"text": "Wearable ECG and SpO2 pack"},
    }


def vital_sign(measure: str, value: float, t_s: float) -> _Json:
    name, codes, unit = VITAL_SIGNS[measure]
    return {
        "resourceType": "Observation",
        "status": "final",
        "meta": {"profile": [_VITAL_SIGNS_PROFILE]},
        "category": [_concept(f"{_TERMINOLOGY}/observation-category", "vital-signs")],
        "code": _concept(_LOINC, *codes) | {"text": name},
        "effectiveDateTime": instant(t_s),
        "valueQuantity": _quantity(round(float(value), 1), unit),
    }


def _vital_signs(visit: Visit) -> Iterator[_Json]:
    """Of the oximeter, each minute is represented by its median reading, at the time that this was taken."""
    yield from (vital_sign("heart_rate", bpm, t_s) for t_s, bpm in visit.heart_rates)
    for measure, field in (("spo2", "spo2_percent"), ("pulse", "pulse_bpm")):
        known = [(v, each.t_s) for each in visit.numbers if (v := getattr(each, field)) is not None]
        for _, minute in groupby(known, key=lambda reading: reading[1] // _VITAL_SIGN_EVERY_S):
            readings = sorted(minute)
            yield vital_sign(measure, *readings[(len(readings) - 1) // 2])


def _ecg_strips(visit: Visit) -> Iterator[_Json]:
    for segment in visit.ecg:
        strip_length = round(_STRIP_S * segment.rate_hz)
        for first in range(0, len(segment.samples), strip_length):
            microvolts = np.rint(segment.samples[first : first + strip_length] * 1000).tolist()
            sampled = {
                "origin": _quantity(0, "mV"),
                "period": 1000 / segment.rate_hz,
                "factor": 0.001,
                "dimensions": 1,
                "data": " ".join("E" if math.isnan(each) else str(int(each)) for each in microvolts),
            }
            lead = _concept(_MDC, "131330") | {"text": "Lead II"}
            yield {
                "resourceType": "Observation",
                "status": "final",
                "category": [_concept(f"{_TERMINOLOGY}/observation-category", "procedure")],
                "code": _concept(_MDC, "131328") | {"text": "ECG"},
                "effectiveDateTime": instant(segment.t_s + first / segment.rate_hz),
                "component": [{"code": lead, "valueSampledData": sampled}],
            }


def _concept(system: str, *codes: str) -> _Json:
    return {"coding": [{"system": system, "code": code} for code in codes]}


def _quantity(value: float, unit: str) -> _Json:
    return {"value": value, "unit": unit, "system": _UCUM, "code": unit}


def instant(t_s: float) -> str:
    return datetime.fromtimestamp(t_s, UTC).isoformat(timespec="milliseconds")
