"""A visit as a FHIR R4 Bundle."""

import math
import uuid
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import groupby
from typing import Any

import msgspec
import numpy as np

from smart.interop.visit import Visit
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
# The field of the archive, its name, its LOINC codes and its unit.
_VITAL_SIGNS = (
    ("spo2_percent", "Oxygen saturation by pulse oximetry", ("2708-6", "59408-5"), "%"),
    ("pulse_bpm", "Heart rate by pulse oximetry", ("8867-4", "8889-8"), "/min"),
)


def to_fhir(visit: Visit) -> bytes:
    patient = _entry(_patient(visit.patient))
    subject = {"subject": {"reference": patient["fullUrl"]}}
    encounter = _entry(_encounter(visit.patient) | subject)
    common = {
        "resourceType": "Observation",
        "status": "final",
        "encounter": {"reference": encounter["fullUrl"]},
    }
    observations = [_entry(common | subject | each) for each in (*_vital_signs(visit), *_ecg_strips(visit))]
    return msgspec.json.encode(
        {"resourceType": "Bundle", "type": "collection", "entry": [patient, encounter, *observations]}
    )


def _entry(resource: _Json) -> _Json:
    key = uuid.uuid4()
    return {"fullUrl": key.urn, "resource": _filled({**resource, "id": str(key)})}


def _filled(element: _Json) -> _Json:
    """FHIR forbids null and empty elements."""
    return {name: value for name, value in element.items() if value}


def _patient(patient: Patient) -> _Json:
    return {
        "resourceType": "Patient",
        "name": [{"text": patient.name}],
        "gender": patient.sex or "unknown",
        "birthDate": patient.birth_date,
        "deceasedBoolean": patient.status == Patient.Status.DEAD,
    }


def _encounter(patient: Patient) -> _Json:
    ended = patient.discharged_s and _instant(patient.discharged_s)
    return {
        "resourceType": "Encounter",
        "identifier": [{"value": f"visit-{patient.id}"}],
        "status": "finished" if ended else "in-progress",
        "class": {"system": f"{_TERMINOLOGY}/v3-ActCode", "code": "EMER"},
        "priority": patient.esi and {"text": f"ESI {patient.esi}"},
        "period": _filled({"start": _instant(patient.enrolled_s), "end": ended}),
        "reasonCode": patient.complaint and [{"text": patient.complaint}],
    }


def _vital_signs(visit: Visit) -> Iterator[_Json]:
    """Each minute is represented by its median reading, at the time that this was taken."""
    for field, name, codes, unit in _VITAL_SIGNS:
        known = [(v, each.t_s) for each in visit.numbers if (v := getattr(each, field)) is not None]
        for _, minute in groupby(known, key=lambda reading: reading[1] // _VITAL_SIGN_EVERY_S):
            readings = sorted(minute)
            value, t_s = readings[(len(readings) - 1) // 2]
            yield {
                "meta": {"profile": [_VITAL_SIGNS_PROFILE]},
                "category": [_concept(f"{_TERMINOLOGY}/observation-category", "vital-signs")],
                "code": _concept(_LOINC, *codes) | {"text": name},
                "effectiveDateTime": _instant(t_s),
                "valueQuantity": _quantity(round(float(value), 1), unit),
            }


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
                "category": [_concept(f"{_TERMINOLOGY}/observation-category", "procedure")],
                "code": _concept(_MDC, "131328") | {"text": "ECG"},
                "effectiveDateTime": _instant(segment.t_s + first / segment.rate_hz),
                "component": [{"code": lead, "valueSampledData": sampled}],
            }


def _concept(system: str, *codes: str) -> _Json:
    return {"coding": [{"system": system, "code": code} for code in codes]}


def _quantity(value: float, unit: str) -> _Json:
    return {"value": value, "unit": unit, "system": _UCUM, "code": unit}


def _instant(t_s: float) -> str:
    return datetime.fromtimestamp(t_s, UTC).isoformat(timespec="milliseconds")
