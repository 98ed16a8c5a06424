"""From a batch of ECG seconds to evidence: filters, gain, the network and its peaks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from analysis import thresholds
from analysis.learned import shapes
from analysis.learned.evidence import EVIDENCE_LAG_S, FAINTEST_PEAK, OVERLAP_STEPS, Evidence, Peak, find_peaks
from analysis.learned.front_end import INPUT_RATE_HZ, FrontEnd, compress, filter_seconds
from analysis.learned.network import STEPS_PER_S, Head, Network

# The network has learnt gains from a tenth to five times the usual. Beyond that, the signal is scaled down.
_LARGEST_SPAN_MV = 6.0
_SPAN_RISE, _SPAN_FALL = 1.05, 0.7
_Floats = NDArray[np.float32]


@dataclass(slots=True)
class Sight:
    """One patient's state. `memory` holds the last inputs, the last outputs and the usual beat's shape."""

    front_end: FrontEnd
    layers: _Floats
    memory: _Floats
    span_mv: float | None = None


_INPUTS = slice(0, shapes.HISTORY - INPUT_RATE_HZ)
_OUTPUTS = slice(_INPUTS.stop, _INPUTS.stop + OVERLAP_STEPS * len(Head))
_USUAL = slice(_OUTPUTS.stop, _OUTPUTS.stop + shapes.LENGTH)


class Observer:
    def __init__(self, network: Network) -> None:
        self._network = network

    def new_state(self) -> Sight:
        return Sight(FrontEnd(), self._network.new_state(), np.zeros(_USUAL.stop, np.float32))

    def step(
        self, before: Sequence[Sight], seconds_mv: Sequence[NDArray[np.float64]]
    ) -> tuple[list[Evidence], list[Sight]]:
        filtered_mv, front_ends = filter_seconds([sight.front_end for sight in before], seconds_mv)
        spans_mv = np.ptp(filtered_mv, axis=1).tolist()
        usual_mv = [now if s.span_mv is None else s.span_mv for s, now in zip(before, spans_mv, strict=True)]
        gains = _LARGEST_SPAN_MV / np.maximum(usual_mv, _LARGEST_SPAN_MV)
        inputs = compress(filtered_mv * gains[:, None])
        outputs, layers = self._network.step([sight.layers for sight in before], inputs)

        memory = np.array([sight.memory for sight in before])
        inputs = np.concatenate((memory[:, _INPUTS], inputs), axis=1)
        outputs = np.concatenate((memory[:, _OUTPUTS].reshape(len(before), -1, len(Head)), outputs), axis=1)
        memory[:, _INPUTS] = inputs[:, INPUT_RATE_HZ:]
        memory[:, _OUTPUTS] = outputs[:, STEPS_PER_S:].reshape(len(before), -1)

        rows, offsets_s, strengths, heads = find_peaks(outputs)
        *looks, heights_mv = shapes.compare_and_learn(
            inputs, rows, offsets_s, memory[:, _USUAL], _are_normal(strengths, heads)
        )
        peaks: list[list[Peak]] = [[] for _ in before]
        hints: dict[int, list[Peak]] = {}
        columns = np.column_stack(
            (
                offsets_s,
                strengths,
                heads[:, Head.VENTRICULAR : Head.UNREADABLE],
                *looks,
                heights_mv / gains[rows],
            )
        )
        for row, values in zip(rows.tolist(), columns.tolist(), strict=True):
            peak = Peak(*values)
            (peaks[row] if peak.strength > FAINTEST_PEAK else hints.setdefault(row, [])).append(peak)

        means = outputs[:, OVERLAP_STEPS:].mean(axis=1)[:, Head.VFIB :].tolist()
        most_vtach = outputs[:, OVERLAP_STEPS:, Head.VTACH].max(axis=1).tolist()
        flat_s = _flat_ahead_s(filtered_mv, usual_mv)
        evidence, after = [], []
        for row, (front_end, gain) in enumerate(zip(front_ends, gains.tolist(), strict=True)):
            vfib, vtach, doubt, unreadable, standstill, afib = means[row]
            if spans_mv[row] < thresholds.FINEST_VFIB_MV:
                vfib = 0.0
            drift_mv = gain * abs(front_end.baseline_mv - before[row].front_end.baseline_mv)
            evidence.append(
                Evidence(
                    peaks[row],
                    vfib,
                    vtach,
                    doubt,
                    unreadable,
                    standstill,
                    afib,
                    drift_mv,
                    front_end.raw,
                    spans_mv[row],
                    flat_s[row],
                    most_vtach[row],
                    hints.get(row, ()),
                )
            )
            span_mv = _follow_span(usual_mv[row], spans_mv[row], has_beats=bool(peaks[row]))
            after.append(Sight(front_end, layers[row], memory[row].copy(), span_mv))
        return evidence, after


def _are_normal(strengths: NDArray[np.float64], heads: _Floats) -> NDArray[np.bool_]:
    return (
        (strengths > thresholds.PLAIN_BEAT_CHANCE)
        & (heads[:, Head.DOUBT] < thresholds.USUAL_SHAPE_DOUBT)
        & (heads[:, Head.VENTRICULAR] < thresholds.USUAL_SHAPE_VENTRICULAR_CHANCE)
    )


def _flat_ahead_s(filtered_mv: NDArray[np.float64], usual_mv: list[float]) -> list[float]:
    ahead_mv = filtered_mv[:, -round(EVIDENCE_LAG_S * INPUT_RATE_HZ) :]
    has_moved = np.abs(ahead_mv) > thresholds.FLAT_SHARE * np.array(usual_mv)[:, None]
    has_moved[:, -1] = True
    return (has_moved.argmax(axis=1) / INPUT_RATE_HZ).tolist()


def _follow_span(usual_mv: float, now_mv: float, *, has_beats: bool) -> float:
    """Without beats it hardly falls, or the gain would blow up the baseline of an arrest."""
    if now_mv > usual_mv:
        return min(now_mv, max(usual_mv * _SPAN_RISE, now_mv / 20))
    return max(now_mv, usual_mv * (_SPAN_FALL if has_beats else 0.98))
