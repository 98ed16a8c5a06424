"""Samples the casualties' vital signs, and suggests a new triage for those that have worsened."""

from collections.abc import Mapping
from typing import Any

from analysis import Limits
from smart.care import casualties
from smart.core import site_settings
from smart.incidents.models import Casualty, Colour
from smart.incidents.worsening import SAMPLE_EVERY_S, WINDOW_SAMPLES, Signs, settle_baseline, worsening
from smart.patients.models import Wearing
from smart.recordings import vitals

_TRUSTED_ECG_PERCENT = 50


class Watch:
    """Baselines and suggestions are stored. The last 45 s are not, so a restart delays one by that much."""

    def __init__(self) -> None:
        self._sampled_s = 0.0
        self._windows: dict[int, list[Signs]] = {}

    def sweep(self, now_s: float) -> None:
        if abs(now_s - self._sampled_s) < SAMPLE_EVERY_S:
            return
        self._sampled_s = now_s
        worn = Wearing.objects.filter(ended_s=None, patient__casualty__incident__running=True)
        wearers = dict(worn.values_list("id", "patient_id"))
        fresh = vitals.read(wearers)
        self._windows = {
            each: [*self._windows.get(each, []), _signs(fresh.get(each, {}))][-WINDOW_SAMPLES:]
            for each in wearers.values()
        }
        if not wearers:
            return
        site = site_settings.current()
        watched = Casualty.objects.filter(pk__in=self._windows, worsened_s=None)
        for casualty in watched.exclude(colour__in=("", Colour.BLACK)).select_related("patient"):
            _judge(casualty, self._windows[casualty.pk], casualty.patient.limits(site), now_s)


sweep = Watch().sweep


def _signs(reading: Mapping[str, Any]) -> Signs:
    quality = reading.get("signal_quality")
    by_ecg = reading.get("heart_rate") if quality is None or quality >= _TRUSTED_ECG_PERCENT else None
    return Signs(reading.get("pulse") if by_ecg is None else by_ecg, reading.get("spo2"))


def _judge(casualty: Casualty, window: list[Signs], limits: Limits, now_s: float) -> None:
    stored = Signs(casualty.baseline_rate_bpm, casualty.baseline_spo2_percent)
    baseline = settle_baseline(stored, window, limits, now_s - (casualty.triaged_s or 0))
    if baseline != stored:
        casualties.keep_baseline(casualty, baseline)
    if reason := worsening(baseline, window, limits):
        casualties.suggest_retriage(casualty, reason, now_s)
