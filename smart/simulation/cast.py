"""Who and what is in the simulated department. Every name says that it is simulated."""

import random
from dataclasses import dataclass
from typing import Any

PATIENT_COUNT = 20
WARD_PACKS = tuple(str(number) for number in range(1, PATIENT_COUNT + 1))
SPARE_PACKS = ("21", "22", "23", "24")


@dataclass(frozen=True)
class StaffMember:
    username: str
    name: str
    role: str
    tag: str
    administrator: bool = False


STAFF = (
    StaffMember("nurse", "Sim Nurse", "nurse", "C1"),
    StaffMember("paramedic", "Sim Paramedic", "paramedic", "C2"),
    StaffMember("admin", "Sim Physician", "physician", "C3", administrator=True),
)

# Name, tag and zone.
DEFIBRILLATORS = (("Defibrillator 1", "E1", "triage-hall"), ("Defibrillator 2", "E2", "family-hall"))

_TREES = (
    "Alder Birch Cedar Dogwood Elm Fir Ginkgo Hazel Ironwood Juniper Kapok Larch Maple Nutmeg Oak Pine "
    "Quince Rowan Spruce Teak Walnut Yew"
)
# Complaint and Emergency Severity Index.
_ADULT_COMPLAINTS = (
    ("Chest pain", 2),
    ("Short of breath", 3),
    ("Palpitations", 3),
    ("Fainted at home", 3),
    ("Abdominal pain", 3),
    ("Dizziness", 3),
    ("Headache", 4),
    ("Back pain", 4),
    ("Cough and fever", 4),
    ("Sprained ankle", 4),
    ("Rash", 5),
)
_CHILD_COMPLAINTS = (("Wheezing", 3), ("Fever", 4))
_CHILD_EVERY = 12


def pack_tag(number: str) -> str:
    return f"T{number}"


def arrival(index: int, chance: random.Random) -> dict[str, Any]:
    """Return the enrolment details of the patient who arrives after `index` others."""
    names = _TREES.split()
    lap, place = divmod(index, len(names))
    child = index % _CHILD_EVERY == 7
    complaint, esi = chance.choice(_CHILD_COMPLAINTS if child else _ADULT_COMPLAINTS)
    return {
        "name": f"Sim {names[place]}" + (f" {lap + 1}" if lap else ""),
        "age_years": chance.randint(4, 9) if child else chance.randint(19, 88),
        "sex": chance.choice(("female", "male")),
        "complaint": complaint,
        "esi": esi,
    }
