"""Arithmetic on stretches of time."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]


def merged(spans: Iterable[Span]) -> list[Span]:
    """Return the same time as sorted spans that do not touch."""
    result: list[Span] = []
    for start_s, end_s in sorted(spans):
        if result and start_s <= result[-1][1]:
            result[-1] = (result[-1][0], max(result[-1][1], end_s))
        elif end_s > start_s:
            result.append((start_s, end_s))
    return result


def within(times_s: NDArray[np.float64], spans: Iterable[Span]) -> NDArray[np.bool_]:
    """Say of each time whether a span holds it. A span holds its start but not its end."""
    return np.ravel(merged(spans)).searchsorted(times_s, side="right") % 2 == 1


def covered_s(each: Iterable[Span], by: Iterable[Span]) -> NDArray[np.float64]:
    """Return how much of each span lies inside the others."""
    bounds_s = np.array(list(each), float).reshape(-1, 2)
    edges_s = np.ravel(merged(by))
    if not len(edges_s):
        return np.zeros(len(bounds_s))
    steps_s = np.diff(edges_s, prepend=edges_s[0])
    steps_s[::2] = 0
    so_far_s = np.interp(bounds_s, edges_s, steps_s.cumsum())
    return so_far_s[:, 1] - so_far_s[:, 0]


def without(spans: Iterable[Span], holes: Iterable[Span]) -> list[Span]:
    spans, holes = merged(spans), merged(holes)
    edges_s = np.unique(np.ravel(spans + holes))
    kept = within(edges_s[:-1], spans) & ~within(edges_s[:-1], holes)
    return list(zip(edges_s[:-1][kept].tolist(), edges_s[1:][kept].tolist(), strict=True))


def total_s(spans: Iterable[Span]) -> float:
    return sum(end_s - start_s for start_s, end_s in spans)
