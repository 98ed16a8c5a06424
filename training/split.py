"""Which patients a model may learn from. A patient's part follows from their name alone."""

import re
import zlib
from enum import StrEnum

_PARTS = 5
# A draw would leave a small database lopsided, so these were dealt out: of each five patients in order, the
# third went to tuning and the fifth was left untouched. The exercise records have only three people.
_DEALT_TUNING_AND_UNTOUCHED = {
    "mitdb": ("104 114 122 207 223", "108 116 201 209"),
    "svdb": ("804 821 841 851 861 871 881 891", "808 825 845 855 865 875 885"),
    "cudb": ("cu05 cu15 cu25 cu35", "cu09 cu19 cu29"),
    "vfdb": ("422 605", "426 611"),
    "exercise": ("", "s4"),
}


class Part(StrEnum):
    TRAINING = "training"
    # Trial models leave these out, so that recipes and thresholds can be chosen on strangers.
    TUNING = "tuning"
    # Used for nothing but the figures in docs/accuracy.md.
    UNTOUCHED = "untouched"


# The share of each noise recording, from its start, that ends with each part.
NOISE_ENDS = {Part.TRAINING: 0.65, Part.TUNING: 0.8, Part.UNTOUCHED: 1.0}


def patient_of(database: str, name: str) -> str:
    """The QT Database holds excerpts of other databases' patients, and one of MIT-BIH's has two records."""
    if database == "qtdb" and (excerpt := re.fullmatch(r"sel([128]\d\d)", name)):
        name = excerpt[1]
        database = "svdb" if name.startswith("8") else "mitdb"
    if (database, name) == ("mitdb", "202"):
        name = "201"
    return f"{database}/{name.split('_')[0] if database == 'exercise' else name}"


def part_of(database: str, name: str) -> Part:
    patient = patient_of(database, name)
    database, name = patient.split("/")
    if dealt := _DEALT_TUNING_AND_UNTOUCHED.get(database):
        tuning, untouched = (name in names.split() for names in dealt)
        return Part.TUNING if tuning else Part.UNTOUCHED if untouched else Part.TRAINING
    draw = zlib.crc32(patient.encode()) % _PARTS
    return (Part.UNTOUCHED, Part.TUNING)[draw] if draw < 2 else Part.TRAINING


def learnt_parts(*, is_trial: bool) -> tuple[Part, ...]:
    return (Part.TRAINING,) if is_trial else (Part.TRAINING, Part.TUNING)
