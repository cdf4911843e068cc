"""Prominent peaks of a curve of incidence. `analysis.waves` offers this for any series."""

from functools import lru_cache

import numpy as np

PROMINENCE = 0.1  # of the highest peak
_DEPTH = 1 / 3  # of the peak's own height
_NOISE = 3  # standard deviations of counting noise
SPANS_PER_SMOOTHING = 32


def prominent_peaks(
    counts: np.ndarray, smoothing: float | None = None, prominence: float = PROMINENCE
) -> np.ndarray:
    """The indices of the waves' peaks. `smoothing` is a standard deviation, in indices."""
    (with_cases,) = np.nonzero(counts)
    if len(with_cases) < 2:
        return with_cases
    first = int(with_cases[0])
    span = int(with_cases[-1]) - first + 1
    spread = max(span / SPANS_PER_SMOOTHING if smoothing is None else smoothing, 1e-3)
    reach = min(int(4 * spread) + 1, span)
    weights, noise = _gaussian(spread, reach)
    smooth = np.convolve(counts[first : first + span], weights)[reach:-reach]

    # Zeros at both ends let a series begin or end on a peak.
    curve = np.zeros(span + 2)
    curve[1:-1] = smooth
    (tops,) = ((smooth > curve[:-2]) & (smooth >= curve[2:])).nonzero()
    if len(tops) == 1:
        return tops + first
    tops += 1
    highest = tops[np.argmax(curve[tops])]

    def stands_out(top: int) -> bool:
        height, saddle = curve[top], _saddle(curve, top)
        return (
            height - saddle >= max(prominence * curve[highest], _DEPTH * height)
            and np.sqrt(height) - np.sqrt(saddle) >= _NOISE * noise
        )

    return np.array([top for top in tops.tolist() if top == highest or stands_out(top)]) - 1 + first


@lru_cache(maxsize=256)
def _gaussian(spread: float, reach: int) -> tuple[np.ndarray, float]:
    """The weights, and the noise that they leave in the difference of two roots of counts."""
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / spread) ** 2)
    weights /= weights.sum()
    # The root of a Poisson count has a variance of 1/4, of which smoothing leaves this share.
    return weights, np.sqrt(2 * (weights**2).sum() / 4)


def _saddle(curve: np.ndarray, top: int) -> float:
    """How far one must descend from a peak to reach higher ground.

    SciPy's prominence would count both of two equal peaks in full, however slight the dip between
    them. Here the earlier is the higher.
    """
    before, after = curve[top - 1 :: -1], curve[top + 1 :]
    lows = [
        side[: np.argmax(higher) + 1].min() if higher.any() else 0.0
        for side, higher in ((before, before >= curve[top]), (after, after > curve[top]))
    ]
    return max(lows)
