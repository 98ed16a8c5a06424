"""Simulated signals for the tests of the analysis."""

import numpy as np

from analysis import Frame, Monitor, Signal, default_limits
from analysis.synthetic import EcgGenerator, Rhythm


def ecg(*parts, rate_hz=250):
    """Join parts of (rhythm, seconds) or (rhythm, seconds, bpm)."""
    generator = EcgGenerator(rate_hz=rate_hz, bpm=72, seed=1)
    samples = []
    for rhythm, seconds, *bpm in parts:
        generator.set_rhythm(Rhythm(rhythm), bpm=bpm[0] if bpm else None)
        samples.append(generator.read(round(seconds * rate_hz)).mv)
    return np.concatenate(samples)


def sinus(seconds, rate_hz=250):
    return ecg(("sinus", seconds, 72), rate_hz=rate_hz)


def baseline(seconds, noise_mv=0.008):
    return np.random.default_rng(0).normal(0, noise_mv, seconds * 250)


def frames(mv, *, rate_hz=250, start_s=0.0, size=None, extra=lambda t_s: {}):
    size = size or round(rate_hz / 2)
    mv = np.asarray(mv, np.float32)
    return [
        Frame(start_s + i / rate_hz, Signal(rate_hz, mv[i : i + size]), **extra(i / rate_hz))
        for i in range(0, len(mv), size)
    ]


def watch(all_frames, profile="default", limits=None):
    monitor = Monitor(profile)
    monitor.add("patient", limits or default_limits(profile))
    findings = monitor.feed({"patient": all_frames})["patient"]
    assert not findings.failed
    return findings


def episodes(findings, kind=None):
    latest = {(c.kind, c.raised_s): c for c in findings.conditions}
    return [c for c in latest.values() if kind in (None, c.kind)]


def kinds(findings):
    return {c.kind for c in findings.conditions}
