import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from analysis import Reading
from smart.chart import blocks, storage, trends
from smart.chart.models import TrendBlock, TrendTick
from smart.patients.queries import current_wearings
from smart.recordings import vitals


def live(cast, rates_by_patient, *samplers):
    """Let 5 s pass for each rate, sweeping as the sweeper does. None is a pack that sends nothing."""
    samplers = samplers or [trends.Sampler()]
    wearings = current_wearings([patient.id for patient in rates_by_patient])
    for rates in zip(*rates_by_patient.values(), strict=True):
        for patient, rate in zip(rates_by_patient, rates, strict=True):
            reading = Reading(
                t_s=0,
                heart_rate_bpm=rate,
                rhythm="sinus",
                spo2_percent=97,
                pulse_bpm=None,
                battery_percent=80,
            )
            vitals.write({wearings[patient.id].id: (cast.now_s - (rate is None) * 60, reading)})
        for _ in range(2):
            for sampler in samplers:
                sampler.sweep(cast.now_s)
            cast.now_s += 2.5


def rates(patient, start_s, end_s, step_s=5):
    return trends.read([patient.id], start_s, end_s, step_s)[patient.id].heart_rate


@given(arrays(np.int16, blocks.empty_block().shape, elements=st.integers(-1, 32767)))
def test_a_block_gives_back_what_was_put_in(values):
    assert np.array_equal(blocks.decode_block(blocks.encode_block(values)), values)


def test_a_newer_format_is_refused_and_not_misread():
    with pytest.raises(blocks.UnknownTrendVersion):
        blocks.decode_block(b"\x02" + blocks.encode_block(blocks.empty_block())[1:])


def test_the_ward_costs_one_row_a_sample_and_reads_the_same_once_folded(cast):
    first, second = cast.patient(), cast.patient()
    start_s = cast.now_s = cast.now_s + 3590
    live(cast, {first: [70, 0, None, 73], second: [90, 91, 92, None]})
    before = trends.read([first.id, second.id], start_s, cast.now_s, 5)
    assert TrendTick.objects.count() == 4
    assert before[first.id].heart_rate == [70, 0, None, 73]
    assert (before[second.id].spo2, before[second.id].pulse) == ([97, 97, 97, None], [None] * 4)

    storage.fold_ticks()
    assert (TrendTick.objects.count(), TrendBlock.objects.count()) == (0, 4)
    assert trends.read([first.id, second.id], start_s, cast.now_s, 5) == before
    live(cast, {first: [74]})
    assert rates(first, start_s, cast.now_s) == [70, 0, None, 73, 74]
    storage.fold_ticks()
    assert rates(first, start_s, cast.now_s) == [70, 0, None, 73, 74]


def test_a_coarse_step_keeps_extremes_and_gaps_across_the_hour(cast):
    patient = cast.patient()
    start_s = cast.now_s = cast.now_s + 3585
    start_s = cast.now_s = start_s - start_s % 35
    live(cast, {patient: [80] * 7 + [80, 30, None, 80, 80, 190, 80] + [None] * 7 + [60]})
    storage.fold_ticks()
    trend = trends.read([patient.id], start_s + 12, cast.now_s, 35)[patient.id]
    assert (trend.start_s, trend.heart_rate) == (start_s, [80, 90, None, 60])
    assert (trend.heart_rate_low, trend.heart_rate_high) == ([80, 30, None, 60], [80, 190, None, 60])
    whole = trends.read([patient.id], start_s, cast.now_s, 86_400)[patient.id]
    assert (whole.heart_rate_low, whole.heart_rate_high) == ([30], [190])


def test_two_sweepers_count_each_sample_once(cast):
    patient, start_s = cast.patient(), cast.now_s
    live(cast, {patient: [60, 90]}, trends.Sampler(), trends.Sampler())
    assert rates(patient, start_s, cast.now_s) == [60, 90]
    storage.fold_ticks()
    assert rates(patient, start_s, cast.now_s, 10) == [75]


def test_a_fold_that_is_killed_or_overtaken_loses_nothing(cast, monkeypatch):
    patient, start_s = cast.patient(), cast.now_s
    live(cast, {patient: [60, 61]})
    with monkeypatch.context() as patched, pytest.raises(ZeroDivisionError):
        patched.setattr(TrendBlock.objects, "bulk_create", lambda *_, **__: 1 / 0)
        storage.fold_ticks()
    assert rates(patient, start_s, cast.now_s) == [60, 61]

    folded = storage._folded

    def overtaken(waiting):
        stale = folded(waiting)
        monkeypatch.setattr(storage, "_folded", folded)
        live(cast, {patient: [62]})
        storage.fold_ticks()
        return stale

    monkeypatch.setattr(storage, "_folded", overtaken)
    storage.fold_ticks()
    assert rates(patient, start_s, cast.now_s) == [60, 61, 62]


def test_sampling_goes_on_after_the_clock_steps_either_way(cast):
    patient, start_s, sampler = cast.patient(), cast.now_s, trends.Sampler()
    live(cast, {patient: [60, 61, 62]}, sampler)
    cast.now_s -= 10
    live(cast, {patient: [71]}, sampler)
    cast.now_s += 10
    live(cast, {patient: [80]}, sampler)
    for _ in range(2):
        assert rates(patient, start_s, cast.now_s) == [60, 71, 62, None, 80]
        storage.fold_ticks()


def test_the_sweeper_leaves_folding_to_a_job_every_five_minutes(cast, redis):
    live(cast, {cast.patient(): [70] * 61})
    assert (redis.llen("jobs"), TrendBlock.objects.count()) == (2, 0)


def test_the_api_gives_everyone_enrolled_or_those_named(cast, api):
    here, gone, start_s = cast.patient(), cast.patient(), cast.now_s
    live(cast, {here: [70, 80], gone: [50, 50]})
    api("post", f"/patients/{gone.id}/discharge")
    (item,) = api("get", f"/trends?start={start_s}&step=10").json()["items"]
    assert (item["patient"], item["start"], item["step"]) == (here.id, start_s, 10)
    assert (item["heart_rate_low"], item["heart_rate"], item["heart_rate_high"]) == ([70], [75], [80])
    (item,) = api("get", f"/trends?patients={gone.id}&extremes=false").json()["items"]
    assert item["heart_rate"] == [None] * 60 + [50]
    assert "heart_rate_low" not in item


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("step=7", "multiple of 5"),
        ("step=0", "multiple of 5"),
        ("start=20&end=10", "after end"),
        ("start=1e300&end=1e301", "Unix seconds"),
        ("start=nan", "start"),
        ("start=0&step=86400", "patient-hours"),
        ("start=1790000000&step=5", "steps"),
        ("patients=1,x", "ids with commas"),
        ("patients=999999", "no patient 999999"),
    ],
)
def test_a_bad_or_oversized_read_is_refused_with_its_cause(cast, api, query, cause):
    cast.patient()
    answer = api("get", f"/trends?{query}")
    assert 400 <= answer.status_code < 500
    assert cause in answer.json()["detail"]
