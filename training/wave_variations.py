"""Many beats from few patients: one's P wave, another's QRS and a third's T, at a new pace and size."""

import numpy as np
from numpy.typing import NDArray

from analysis.advice.median_beat import BEFORE, LENGTH
from analysis.advice.tape import Samples, sample_rows
from analysis.advice.wave_network import network_input
from analysis.traces import RATE_HZ
from training.wave_examples import Example

_Array = NDArray[np.float64]

_TIMES_S = (np.arange(LENGTH) - BEFORE) / RATE_HZ
# The usual lengths of P, PQ, QRS and ST-T, for waves that have no marks, and the spreads of their logarithms.
_USUAL_S = np.array([0.11, 0.05, 0.1, 0.3])
_SPREADS = np.array([0.15, 0.45, 0.22, 0.14])
_SPLICED_SHARE, _FIRST_LEAD_SHARE, _U_WAVE_SHARE = 0.4, 0.4, 0.35
_BLEND_S = 0.006


def varied(
    examples: list[Example], chance: np.random.Generator
) -> tuple[Samples, Samples, NDArray[np.bool_]]:
    """Input, targets, and which of those are LUDB's, for one beat from each three examples."""
    count = len(examples) // 3
    is_spliced = chance.random((3, count)) < _SPLICED_SHARE
    is_spliced[1] = False
    picked = np.where(is_spliced, np.arange(3 * count).reshape(3, count), count + np.arange(count))
    leads = np.stack([example.leads_mv for example in examples])
    is_unmixed = (chance.random(len(leads)) < _FIRST_LEAD_SHARE) | [each.is_one_lead for each in examples]
    turn = np.where(is_unmixed, 0, chance.uniform(0, np.pi, len(leads)))[:, None]
    mixed = (np.cos(turn) * leads[:, 0] + np.sin(turn) * leads[:, 1]).astype(np.float32)
    marks_s = np.stack([example.offsets_s for example in examples])
    knots_s = _filled(marks_s)

    givers = picked[[0, 0, 1, 2]].T
    stretches = np.exp(chance.normal(0, _SPREADS, (count, 4)))
    lengths_s = np.diff(knots_s)[givers, np.arange(4)] * stretches
    moved_s = np.c_[np.zeros(count), lengths_s.cumsum(axis=1)]
    moved_s += (knots_s[picked[1], 2] * stretches[:, 2] - moved_s[:, 2] + chance.normal(0, 0.015, count))[
        :, None
    ]

    # Slopes are blended and then summed, so that a join leaves no step to learn from.
    past_onset, past_end = (
        0.5 + 0.5 * np.tanh((_TIMES_S - moved_s[:, [edge]]) / _BLEND_S) for edge in (2, 3)
    )
    slopes = np.zeros((count, LENGTH))
    for part, share in enumerate((1 - past_onset, past_onset - past_end, past_end)):
        sources_s = np.stack(
            [_warp(moved, own) for moved, own in zip(moved_s, knots_s[picked[part]], strict=True)]
        )
        warped = sample_rows(mixed[picked[part]], np.clip(BEFORE + sources_s * RATE_HZ, 0, LENGTH - 1.01))
        signs = np.where(is_spliced[part], chance.choice([-1, 1], count), 1)
        slopes += (
            share * np.gradient(warped, axis=1) * (signs * np.exp(chance.normal(0, 0.45, count)))[:, None]
        )
    beats = slopes.cumsum(axis=1)
    u_s = moved_s[:, [4]] + chance.uniform(0.07, 0.17, (count, 1))
    u_mv = chance.normal(0, 0.05, (count, 1)) * (chance.random((count, 1)) < _U_WAVE_SHARE)
    beats += u_mv * np.exp(-0.5 * ((_TIMES_S - u_s) / chance.uniform(0.03, 0.055, (count, 1))) ** 2)

    def curve(knots: int, spread: float) -> Samples:
        places = np.broadcast_to(np.linspace(0, knots - 1.01, LENGTH), (count, LENGTH))
        return sample_rows(chance.normal(0, spread, (count, knots)).astype(np.float32), places)

    gains = np.exp(curve(6, 0.25) + chance.normal(0, 0.3, (count, 1))) * chance.choice([-1, 1], (count, 1))
    noise = curve(3, 0.03) + curve(70, 0.012) * chance.random((count, 1)) ** 2
    shaped = (beats - np.median(beats, axis=1, keepdims=True)) * gains + noise
    rr_s = np.array([example.rr_s for example in examples])[picked[2]] + moved_s[:, 4] - knots_s[picked[2], 4]
    markers = picked[[0, 0, 1, 1, 2]].T
    is_marked = np.isfinite(marks_s[markers, np.arange(5)])
    targets_s = np.where(is_marked, moved_s, np.nan).astype(np.float32)
    is_one_lead = np.array([example.is_one_lead for example in examples])[markers]
    return network_input(shaped.astype(np.float32), rr_s.astype(np.float32)), targets_s, is_one_lead


def _filled(marks_s: _Array) -> _Array:
    lengths_s = np.diff(marks_s)
    lengths_s = np.maximum(np.where(np.isnan(lengths_s), _USUAL_S, lengths_s), 0.008)
    knots_s = np.c_[np.zeros(len(marks_s)), lengths_s.cumsum(axis=1)]
    return knots_s + (np.nan_to_num(marks_s[:, 2], nan=-0.045) - knots_s[:, 2])[:, None]


def _warp(moved_s: _Array, own_s: _Array) -> _Array:
    return np.interp(
        _TIMES_S, [moved_s[0] - 2, *moved_s, moved_s[-1] + 2], [own_s[0] - 2, *own_s, own_s[-1] + 2]
    )
