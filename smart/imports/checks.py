"""Compares a list with what the site already has, and marks what each row would do. Changes nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from django.contrib.auth.models import User

from smart.care import hospital_numbers
from smart.core.errors import Refused
from smart.imports.cells import plain
from smart.imports.entries import Entry
from smart.packs.models import Pack
from smart.patients.models import Patient
from smart.patients.queries import current_wearings, enrolled, enrolled_with_numbers
from smart.staff.actions import check_password, check_username
from smart.staff.models import Caregiver
from tracking.models import Equipment

# Each takes a third of a second to hash.
MAX_OWN_PASSWORDS = 100


def check(kind: str, entries: Iterable[Entry]) -> None:
    _CHECKS[kind]([entry for entry in entries if entry.action != "skip"])


def _check_staff(entries: list[Entry]) -> None:
    staff = {each.username.lower(): each for each in Caregiver.objects.select_related("user")}
    taken = {name.lower() for name in User.objects.values_list("username", flat=True)}
    for entry in entries:
        values = entry.values
        if "username" not in values and "name" in values:
            values["username"] = plain(values["name"]).replace(" ", ".")[:150]
        if not _has(entry, "username", "name or username"):
            continue
        if known := staff.get(values["username"].lower()):
            entry.compare(known.id, {"name": known.name, "role": known.role, "tag": known.tag_id})
            if values.pop("password", None):
                entry.warnings.append("This person has a login already, whose password stays as it is.")
            continue
        values.setdefault("name", values["username"])
        if "role" not in values and "role" not in entry.unread:
            values["role"] = "nurse"
            entry.warnings.append("No role is given, so this person will be a nurse.")
        try:
            if check_username(values["username"]).lower() in taken:
                raise Refused("This username is taken.")
            if "password" in values:
                check_password(values["password"], User(username=values["username"]))
        except Refused as error:
            entry.fail(str(error))
    for entry in [each for each in entries if "password" in each.values][MAX_OWN_PASSWORDS:]:
        entry.fail(f"A list may set {MAX_OWN_PASSWORDS} passwords. Leave the others empty to have them made.")
    _refuse_repeats(entries, "username")
    _check_tags(entries, Caregiver)


def _check_packs(entries: list[Entry]) -> None:
    packs = {pack.number: pack for pack in Pack.objects.all()}
    lookalikes = _lookalikes(packs)
    for entry in entries:
        if not _has(entry, "pack", "pack number"):
            continue
        if known := packs.get(entry.values["pack"]):
            entry.compare(known.id, {"tag": known.tag_id})
        elif other := lookalikes.get(_loosely(entry.values["pack"])):
            entry.warnings.append(f"There is a pack {other} already. This will be another one.")
    _refuse_repeats(entries, "pack")
    _check_tags(entries, Pack)


def _check_equipment(entries: list[Entry]) -> None:
    pieces = defaultdict(list)
    for piece in Equipment.objects.all():
        pieces[piece.name.casefold()].append(piece)
    for entry in entries:
        if not _has(entry, "name", "name"):
            continue
        values = entry.values
        if plain(values.get("kind", "")) in ("aed", "defib", "defibrillator"):
            values["kind"] = "defibrillator"
        namesakes = pieces[values["name"].casefold()]
        if len(namesakes) > 1:
            entry.fail("Several pieces of equipment have this name. Rename them under Set-up first.")
        elif namesakes:
            entry.compare(namesakes[0].id, {"kind": namesakes[0].kind, "tag": namesakes[0].tag_id})
        elif "kind" not in values:
            # Only a defibrillator may be offered as one in an arrest.
            is_defibrillator = {"aed", "defib", "defibrillator"} & set(plain(values["name"]).split())
            values["kind"] = "defibrillator" if is_defibrillator else "other"
    _refuse_repeats(entries, "name")
    _check_tags(entries, Equipment)


def _check_patients(entries: list[Entry]) -> None:
    present = list(enrolled())
    worn = {key: each.pack.number for key, each in current_wearings([each.id for each in present]).items()}
    wearers = {number: patient_id for patient_id, number in worn.items()}
    packs = set(Pack.objects.values_list("number", flat=True))
    lookalikes = _lookalikes(packs)
    namesakes = defaultdict(list)
    for patient in present:
        namesakes[plain(patient.name)].append(patient)
    holders = enrolled_with_numbers([each.values.get("record_number", "") for each in entries])
    row_of_patient: dict[int | None, int] = {}
    for entry in entries:
        if not _has(entry, "name", "name"):
            continue
        numbered = holders.get(entry.values.get("record_number", ""), [])
        _match_patient(entry, namesakes[plain(entry.values["name"])], numbered, worn)
        if others := [each for each in numbered if each.id != entry.target_id]:
            entry.warnings.append(hospital_numbers.warning(entry.values["record_number"], others))
        if entry.target_id and row_of_patient.setdefault(entry.target_id, entry.row) != entry.row:
            entry.fail(f"Row {row_of_patient[entry.target_id]} is about the same patient.")
        number = entry.values.get("pack")
        if number is None and "pack" not in entry.unread and entry.target_id not in worn:
            entry.warnings.append("No pack: nothing will watch this patient until one is fitted.")
        elif number is not None and number not in packs:
            other = lookalikes.get(_loosely(number))
            entry.fail(f"There is no pack {number}." + (f" Did you mean {other}?" if other else ""))
        elif wearers.get(number or "", entry.target_id) != entry.target_id:
            entry.fail(f"Pack {number} is being worn by another patient.")
        elif entry.was.get("pack"):
            entry.fail(f"This patient wears pack {entry.was['pack']}. Swap packs on the console.")
    _refuse_repeats(entries, "pack")
    _warn_of_shared_numbers(entries)


def _warn_of_shared_numbers(entries: list[Entry]) -> None:
    """It is no error: a hospital may give one number to all whom it cannot name."""
    sharing = defaultdict(list)
    for entry in entries:
        if "record_number" in entry.values:
            sharing[entry.values["record_number"].lower()].append(entry)
    for first, *later in sharing.values():
        if later:
            first.warnings.append(f"Row {later[0].row} has the same hospital number.")
        for entry in later:
            entry.warnings.append(f"Row {first.row} has the same hospital number.")


def _match_patient(
    entry: Entry, namesakes: list[Patient], numbered: list[Patient], worn: dict[int, str]
) -> None:
    """It takes two facts that agree, one of them the name or the hospital number.

    A name alone matches only a record that the row repeats in every detail.
    """
    born, number = entry.values.get("birth_date"), entry.values.get("pack")
    for patient in (*numbered, *namesakes):
        details = {
            "birth_date": patient.birth_date,
            "age_years": patient.stated_age_years,
            "age_group": {True: "child", False: "adult", None: None}[patient.stated_child],
            "sex": patient.sex or None,
            "complaint": patient.complaint or None,
            "esi": patient.esi,
            "pack": worn.get(patient.id),
        }
        is_namesake, has_number = patient in namesakes, patient in numbered
        has_another_number = "record_number" in entry.values and patient.record_number and not has_number
        is_repeat = is_namesake and all(entry.values.get(key) == value for key, value in details.items())
        is_alike = (is_namesake and has_number) or is_repeat or (born and born == patient.birth_date)
        if (is_alike and not has_another_number) or (number and number == details["pack"]):
            entry.compare(patient.id, details | {"record_number": patient.record_number or None})
            return
    if namesakes:
        entry.warnings.append("A patient of this name is enrolled. This row will be another one.")


def _has(entry: Entry, key: str, called: str) -> bool:
    if not entry.values.get(key) and key not in entry.unread:
        entry.fail(f"The {called} is missing.")
    return bool(entry.values.get(key))


def _refuse_repeats(entries: list[Entry], key: str) -> None:
    first_rows: dict[str, int] = {}
    for entry in entries:
        if key in entry.values:
            first_row = first_rows.setdefault(entry.values[key].casefold(), entry.row)
            if first_row != entry.row:
                entry.fail(f"Row {first_row} has the same {key}.")


def _check_tags(entries: list[Entry], model: type) -> None:
    holders: dict[str | None, tuple[type, int, str]] = {
        **{each.tag_id: (Pack, each.id, f"pack {each.number}") for each in Pack.objects.all()},
        **{each.tag_id: (Caregiver, each.id, each.name) for each in Caregiver.objects.all()},
        **{each.tag_id: (Equipment, each.id, each.name) for each in Equipment.objects.all()},
    }
    for entry in entries:
        holder = holders.get(entry.values["tag"]) if "tag" in entry.values else None
        if holder and holder[:2] != (model, entry.target_id):
            entry.fail(f"Tag {entry.values['tag']} belongs to {holder[2]}.")
    _refuse_repeats(entries, "tag")


def _loosely(number: str) -> str:
    return number.casefold().lstrip("0")


def _lookalikes(numbers: Iterable[str]) -> dict[str, str]:
    return {_loosely(number): number for number in numbers}


_CHECKS: dict[str, Callable[[list[Entry]], None]] = {
    "staff": _check_staff,
    "packs": _check_packs,
    "equipment": _check_equipment,
    "patients": _check_patients,
}
