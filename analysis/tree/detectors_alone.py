"""Runs classic detectors over a recording without the rhythm tree, for tests that need only beats."""

from collections.abc import Iterable, Sequence
from itertools import tee

from analysis.timeline import RATE_HZ, RESAMPLING_LAG_S, Timeline
from analysis.tree.beats import BeatHistory
from analysis.tree.engine import CLASSIC_DETECTORS
from analysis.tree.rate_filters import FILTERS
from analysis.tree.waveform import HISTORY, SMOOTHING_LAG, filter_recording
from analysis.types import Beat, Frame


def find_beats(frames: Iterable[Frame], names: Sequence[str]) -> dict[str, list[Beat]]:
    """Return each detector's beats. They share one pass of resampling and filtering.

    These are the beats of a classic `Monitor` while the signal has no break. Unlike a monitor, this goes on
    through loose electrodes, and does not retrain after missing seconds.
    """
    timeline = Timeline()
    seconds, copies = tee(second for frame in frames for second in timeline.add(frame) if second.has_ecg)
    beats: dict[str, list[Beat]] = {name: [] for name in names}
    tracks = [(CLASSIC_DETECTORS[name](), BeatHistory(FILTERS["median"]), beats[name]) for name in beats]
    samples = 0
    for second, filtered in zip(seconds, filter_recording(copy.ecg_mv for copy in copies), strict=True):
        samples += RATE_HZ
        for detector, history, own in tracks:
            found = detector.step(filtered)
            for near in found.beats:
                if filtered.has_hole:
                    history.interrupt()
                beat = history.add(near + SMOOTHING_LAG, filtered.smooth_mv, samples - HISTORY)
                age_s = (samples - beat.sample + SMOOTHING_LAG) / RATE_HZ + RESAMPLING_LAG_S
                own.append(Beat(second.end_s - age_s, second.end_s, "V" if beat.ventricular else "N"))
            if filtered.has_hole or found.artefacts:
                history.interrupt()
    return beats
