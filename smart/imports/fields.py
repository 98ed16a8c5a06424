"""The columns of each kind of list, and the names that people give them."""

from collections.abc import Callable
from dataclasses import dataclass

from smart.imports import cells


@dataclass(frozen=True)
class Field:
    key: str
    label: str
    parse: Callable[[str], object]
    # Other headings, with commas between them. Of two columns that fit, the earlier name here wins.
    synonyms: str
    # Whether "unknown", "n/a" or a dash means that the cell is empty. A patient may be called Unknown.
    may_be_unknown: bool = True


@dataclass(frozen=True)
class Layout:
    kind: str
    sheet_names: str
    needs_one_of: tuple[str, ...]
    fields: tuple[Field, ...]

    @property
    def shown_fields(self) -> list[Field]:
        """The parts of a name are joined as they are read."""
        return [field for field in self.fields if field.key not in NAME_PARTS]


NAME_PARTS = ("first_name", "last_name")
_name = cells.words_up_to(200)
_role = cells.one_of(
    {
        "nurse": "rn, r n, registered nurse, staff nurse, charge nurse, triage nurse, nurse practitioner, "
        "np, lpn, lvn, nursing, enfermera, enfermero, infirmier, infirmiere, pflegekraft",
        "paramedic": "medic, emt, emt p, aemt, emergency medical technician, paramedico, notfallsanitater",
        "physician": "doctor, dr, md, m d, attending, resident, consultant, registrar, surgeon, medico, "
        "medica, medecin, arzt, arztin",
        "technician": "tech, ed tech, biomed, biomedical engineer, tecnico, technicien, techniker",
    }
)
_sex = cells.one_of(
    {
        "female": "f, w, woman, girl, weiblich, femme, feminin, femenino, mujer",
        "male": "m, man, boy, mannlich, homme, masculin, masculino, hombre",
        "other": "o, x, d, divers, diverse, non binary, nonbinary, intersex",
    }
)
age_group = cells.one_of(
    {"child": "infant, baby, toddler, paediatric, pediatric, peds, kid", "adult": "elderly, senior"}
)


def _sex_if_known(text: str) -> str | None:
    return None if cells.plain(text) == "u" else _sex(text)


def _person(synonyms: str) -> tuple[Field, ...]:
    first = "given name, given names, first names, forename, forenames, first, vorname, prenom, nombres"
    last = "surname, family name, last, nachname, familienname, nom de famille, apellido, apellidos"
    return (
        Field("name", "Name", _name, f"full name, {synonyms}, names, nom, nombre, nome", False),
        Field("first_name", "First name", _name, first, False),
        Field("last_name", "Last name", _name, last, False),
    )


_TAG = Field("tag", "Tag", cells.label, "tag id, tag number, tag no, location tag, beacon, rfid, badge")
_PACK_NAMES = "pack number, pack no, pack nr, pack id, packs, monitor, monitor number, device, device id"
_USERNAMES = "login, login name, user id, user, account, benutzername, usuario, email, email address"
_ROLES = "job, job title, position, profession, function, occupation, rolle, funktion, fonction, rol, cargo"
_BIRTH_DATES = (
    "date of birth, dob, born, birthday, birth, geburtsdatum, date de naissance, fecha de nacimiento"
)
_HOSPITAL_NUMBERS = (
    "mrn, hospital no, hospital nr, hospital num, hospital n, hosp number, hosp no, hosp num, hospital id, "
    "hospital number mrn, mrn hospital number, medical record number, medical record no, medical record, "
    "med rec number, med rec no, mr number, mr no, mrn number, mrn no, patient mrn, record number, "
    "record no, chart number, chart no, unit record number, ur number, urn, patient number, patient no, "
    "patient id, patientennummer, patienten id, ipp, numero de dossier, nhc, numero de historia"
)
_COMPLAINTS = (
    "chief complaint, presenting complaint, cc, reason for visit, reason, problem, symptoms, injury, "
    "injuries, beschwerden, motif, motivo"
)

STAFF = Layout(
    "staff",
    "staff, caregivers, personnel, employees, team",
    ("name", *NAME_PARTS, "username"),
    (
        *_person("staff name, employee name, display name, caregiver, employee, staff member"),
        Field("username", "Username", cells.words_up_to(150), _USERNAMES, False),
        Field("role", "Role", _role, _ROLES),
        _TAG,
        Field("password", "Password", str, "initial password, pass, pwd, passwort, mot de passe", False),
    ),
)
PACKS = Layout(
    "packs",
    "packs, monitors",
    ("pack",),
    (Field("pack", "Pack", cells.label, f"{_PACK_NAMES}, number, no, nr, nummer, numero, id, serial"), _TAG),
)
EQUIPMENT = Layout(
    "equipment",
    "equipment, assets, inventory",
    ("name",),
    (
        Field("name", "Name", _name, "equipment name, equipment, item, asset, device, description", False),
        Field(
            "kind", "Kind", cells.words_up_to(64), "type, equipment type, device type, category, typ, tipo"
        ),
        _TAG,
    ),
)
PATIENTS = Layout(
    "patients",
    "patients, casualties",
    ("name", *NAME_PARTS),
    (
        *_person("patient name, patient, casualty name, paciente"),
        Field("record_number", "Hospital number", cells.identifier, _HOSPITAL_NUMBERS),
        Field("birth_date", "Birth date", str, _BIRTH_DATES),
        Field("age_years", "Age", cells.age_years, "age years, age in years, years, alter, edad"),
        Field(
            "age_group", "Child or adult", age_group, "age group, adult or child, child adult, adult child"
        ),
        Field("sex", "Sex", _sex_if_known, "gender, m f, geschlecht, sexe, sexo"),
        Field("complaint", "Complaint", cells.words_up_to(2000), _COMPLAINTS, False),
        Field("esi", "ESI", cells.esi, "esi level, emergency severity index, acuity, triage level"),
        Field("pack", "Pack", cells.label, _PACK_NAMES),
    ),
)
LAYOUTS = (PATIENTS, STAFF, PACKS, EQUIPMENT)
