"""The public recordings, band-limited as the product does it, with what is known of each moment."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray
from scipy import signal

from analysis.learned.front_end import BAND_FILTER, INPUT_RATE_HZ, hold_over_missing
from analysis.learned.network import STEPS_PER_S
from analysis.timeline import RATE_HZ
from training.split import NOISE_ENDS, Part, part_of

# `activity` is under the GPL, so no weights may learn from it.
DATABASES = ("mitdb", "svdb", "ludb", "exercise", "cudb", "vfdb", "qtdb", "bidmc", "alarms2015", "handheld")
_LEAD_COUNTS = {"mitdb": 2, "svdb": 2, "vfdb": 2, "qtdb": 2, "ludb": 12}
# A shorter record is repeated, so that a clip fits into it at any speed.
SHORTEST_S = 24
UNKNOWN = np.nan
_BEAT_SYMBOLS = set("NLRBAaJSVrFejnE/fQ?")
_FIBRILLATION = ("VF", "VFIB", "VFL")
_Floats = NDArray[np.float32]


@dataclass
class Record:
    """Labels are 0, 1 or UNKNOWN. `beats_known` and the rhythms have one for each network step."""

    database: str
    name: str
    leads_mv: _Floats
    beats_known: _Floats
    vfib: _Floats
    vtach: _Floats
    afib: _Floats
    beats_s: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    ventricular: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))
    # The bedside alarm that ends the record, and whether it was true.
    alarm: tuple[str, bool] | None = None
    # What people called a hand-held recording: Normal, Atrial_Fibrillation, Other or Noisy.
    verdict: str = ""
    has_reference_beats: bool = False
    # The moments that the model got wrong when it last read the record.
    hard_s: NDArray[np.float64] = field(default_factory=lambda: np.zeros(0))

    @property
    def duration_s(self) -> float:
        return self.leads_mv.shape[1] / INPUT_RATE_HZ


def steps(start_s: float, end_s: float) -> slice:
    return slice(max(0, round(start_s * STEPS_PER_S)), max(0, round(end_s * STEPS_PER_S)))


def record_names(data: Path, database: str, parts: Collection[Part] = tuple(Part)) -> list[str]:
    names = sorted(header.stem for header in (data / database).glob("*.hea"))
    return [name for name in names if part_of(database, name) in parts]


def blank_record(database: str, name: str, leads_mv: _Floats) -> Record:
    """One in which no beat is known, and nothing of its rhythm but that it is not VF."""
    length = leads_mv.shape[1] * STEPS_PER_S // INPUT_RATE_HZ + 1
    record = Record(database, name, leads_mv, *np.zeros((4, length), np.float32))
    record.vtach[:] = record.afib[:] = UNKNOWN
    return record


def load_record(data: Path, database: str, name: str) -> Record:
    path = str(data / database / name)
    stored = wfdb.rdrecord(path)
    leads = stored.p_signal.T[: _LEAD_COUNTS.get(database, 1)]
    leads_mv = np.array([band_limited(lead, stored.fs) for lead in leads])
    if database == "ludb":
        return _looped(name, leads_mv, wfdb.rdann(path, "ii"), " ".join(stored.comments))
    while leads_mv.shape[1] < SHORTEST_S * INPUT_RATE_HZ:
        again_mv = leads_mv[:, 2 * INPUT_RATE_HZ :]
        leads_mv = np.hstack((leads_mv, again_mv + leads_mv[:, -1:] - again_mv[:, :1]))
    record = blank_record(database, name, leads_mv)
    if database == "alarms2015":
        _label_alarm(record, stored.comments[0].strip(), stored.comments[1].strip().startswith("True"))
    elif database == "handheld":
        _label_handheld(record, stored.comments[0].strip())
    elif database == "bidmc":
        record.vtach[:] = 0
    elif database != "qtdb":
        _label_from_annotations(record, wfdb.rdann(path, "atr"), stored.fs)
    return record


def load_noise(data: Path, *, up_to: Part = Part.TUNING) -> dict[str, _Floats]:
    """Each kind of recorded noise, both channels, at unit power."""
    noise = {}
    for name in ("bw", "em", "ma"):
        stored = wfdb.rdrecord(str(data / "noise" / name))
        leads = np.array([band_limited(lead, stored.fs) for lead in stored.p_signal.T])
        leads = leads[:, : int(NOISE_ENDS[up_to] * leads.shape[1])]
        noise[name] = np.array([(lead - lead.mean()) / np.sqrt(noise_power(lead)) for lead in leads])
    return noise


def noise_power(samples: NDArray[np.floating]) -> float:
    whole = samples[: len(samples) // INPUT_RATE_HZ * INPUT_RATE_HZ]
    return float(whole.reshape(-1, INPUT_RATE_HZ).var(axis=1).mean()) + 1e-12


def band_limited(lead_mv: NDArray[np.floating], rate_hz: float) -> _Floats:
    held_mv = (lead_mv - np.nanmedian(lead_mv)).astype(np.float64)
    hold_over_missing(held_mv, 0.0)
    ratio = Fraction(RATE_HZ / rate_hz).limit_denominator(1000)
    resampled_mv = signal.resample_poly(held_mv, ratio.numerator, ratio.denominator)
    return signal.sosfilt(BAND_FILTER, resampled_mv)[::2].astype(np.float32)


def _looped(name: str, leads_mv: _Floats, marks: wfdb.Annotation, diagnoses: str) -> Record:
    """LUDB's records last 10 s. The stretch from the first marked beat to the last goes round and round."""
    beats_s = marks.sample[np.isin(marks.symbol, ["N"])] / marks.fs
    first, last = (round((t_s - 0.25) * INPUT_RATE_HZ) for t_s in (beats_s[0], beats_s[-1]))
    loop_mv = leads_mv[:, first:last] - np.linspace(leads_mv[:, first], leads_mv[:, last], last - first).T
    turns = np.arange(2 * SHORTEST_S * INPUT_RATE_HZ // (last - first) + 1)
    record = blank_record("ludb", name, np.tile(loop_mv, len(turns)))
    record.beats_s = (beats_s[:-1] + (turns[:, None] * (last - first) - first) / INPUT_RATE_HZ).ravel()
    record.ventricular = np.full(len(record.beats_s), UNKNOWN if "Ventricular extra" in diagnoses else 0.0)
    record.beats_known[:], record.vtach[:], record.has_reference_beats = 1, 0, True
    record.afib[:] = UNKNOWN if "flutter" in diagnoses else "Atrial fibrillation" in diagnoses
    return record


def _label_handheld(record: Record, verdict: str) -> None:
    record.verdict = verdict
    if verdict != "Other":  # A few of those are VT.
        record.vtach[:] = 0
    if verdict != "Noisy":
        record.afib[:] = verdict == "Atrial_Fibrillation"


def _label_alarm(record: Record, kind: str, is_true: bool) -> None:
    record.alarm = kind, is_true
    is_ventricular = kind.startswith("Ventricular")
    if is_ventricular and is_true:
        record.vfib[:] = UNKNOWN
    elif kind == "Ventricular_Tachycardia" or not (is_ventricular or kind == "Tachycardia"):
        record.vtach[steps(record.duration_s - 14, record.duration_s + 1)] = 0


def _label_from_annotations(record: Record, marks: wfdb.Annotation, rate_hz: float) -> None:
    times_s = marks.sample / rate_hz
    if record.database != "vfdb":
        beats = [
            (t_s, symbol)
            for t_s, symbol in zip(times_s, marks.symbol, strict=True)
            if symbol in _BEAT_SYMBOLS
        ]
        record.beats_s = np.array([t_s for t_s, _ in beats])
        record.ventricular = np.array([UNKNOWN if s in "FQ" else float(s in "VE") for _, s in beats])
        record.beats_known[steps(beats[0][0] - 0.2, beats[-1][0] + 0.2)] = 1
        record.has_reference_beats = True
    if record.database == "cudb":
        record.ventricular[:] = UNKNOWN
    elif record.database != "vfdb":
        record.vtach[:] = record.afib[:] = 0

    spans = list(_rhythm_spans(marks, times_s, record.duration_s))
    fibrillates = any(rhythm in _FIBRILLATION for rhythm, _, _ in spans)
    for rhythm, start_s, end_s in spans:
        if rhythm in ("AFIB", "AFL"):
            record.afib[steps(start_s, end_s + 3)] = UNKNOWN
            record.afib[steps(start_s + 3, end_s)] = 1 if rhythm == "AFIB" else UNKNOWN
        if record.database == "vfdb" and rhythm in ("N", "NSR", "SVTA", "AFIB", "SBR", "ASYS", "B", "NOD"):
            record.vtach[steps(start_s + 1, end_s - 1)] = 0
        elif record.database == "vfdb" and rhythm == "VT":
            record.vtach[steps(start_s + 1.6, end_s - 0.2)] = 1
        elif rhythm == "NOISE" and fibrillates:
            record.vfib[steps(start_s, end_s)] = UNKNOWN
    for rhythm, start_s, end_s in spans:
        if rhythm in _FIBRILLATION:
            # Creighton's marks leave out the tachycardia before an arrest and the chaos after it.
            before_s, after_s = (10, 40) if record.database == "cudb" else (0.5, 1)
            around = steps(start_s - before_s, end_s + after_s)
            record.vfib[around] = np.where(record.vfib[around] == 1, 1, UNKNOWN)
            record.vfib[steps(start_s + 0.8, end_s - 0.2)] = 1
            record.vtach[around] = UNKNOWN
            record.beats_known[steps(start_s - 0.5, end_s + after_s)] = 0
    if record.database == "cudb":
        for start_s, end_s in zip(record.beats_s, record.beats_s[1:], strict=False):
            if end_s - start_s > 2.5:
                record.beats_known[steps(start_s + 0.2, end_s - 0.2)] = 0


def _rhythm_spans(
    marks: wfdb.Annotation, times_s: NDArray[np.float64], duration_s: float
) -> Iterator[tuple[str, float, float]]:
    rhythm, since_s, in_brackets = "", 0.0, False
    for t_s, symbol, note in zip(times_s, marks.symbol, marks.aux_note, strict=True):
        if symbol in "[]" or (note.startswith("(") and not in_brackets):
            yield rhythm, since_s, t_s
            in_brackets = symbol == "["
            rhythm, since_s = "VF" if in_brackets else note.strip("(\0"), t_s
    yield rhythm, since_s, duration_s
