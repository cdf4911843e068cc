"""Prominent peaks of a curve of incidence. `analysis.waves` offers this for any series."""

import math

import numpy as np

from ..support.compiling import allocation_free, kernel

PROMINENCE = 0.1  # of the highest peak
SPANS_PER_SMOOTHING = 32
_DEPTH = 1 / 3  # of the peak's own height
_NOISE = 3  # standard deviations of counting noise


def prominent_peaks(
    counts: np.ndarray, smoothing: float | None = None, prominence: float = PROMINENCE
) -> np.ndarray:
    """The indices of the waves' peaks. `smoothing` is a standard deviation, in indices."""
    spread = math.nan if smoothing is None else float(smoothing)
    return find_peaks(np.array(counts, float), spread, float(prominence))


@kernel
def count_peaks(curves: np.ndarray) -> np.ndarray:
    """The number of waves in each row, by the default rule."""
    peaks, counts = np.empty(len(curves)), np.empty(curves.shape[1])
    for run in range(len(curves)):
        for index in range(len(counts)):
            counts[index] = curves[run, index]
        peaks[run] = len(find_peaks(counts, math.nan, float(np.float64(PROMINENCE))))
    return peaks


@kernel
def find_peaks(counts: np.ndarray, smoothing: float, prominence: float) -> np.ndarray:
    """`prominent_peaks`, with NaN for the default smoothing."""
    first, end = 0, len(counts)
    while first < end and not counts[first]:
        first += 1
    while first < end and not counts[end - 1]:
        end -= 1
    spread = max((end - first) / SPANS_PER_SMOOTHING if math.isnan(smoothing) else smoothing, 1e-3)
    curve, noise = _smooth(counts[first:end], spread)
    highest, peaks, found = 0, np.empty(end - first, np.int64), 0
    for index in range(len(curve)):
        highest = index if curve[index] > curve[highest] else highest
    for top in range(1, len(curve) - 1):
        if curve[top - 1] < curve[top] >= curve[top + 1]:
            height, saddle = curve[top], _saddle(curve, top)
            deep = height - saddle >= max(prominence * curve[highest], _DEPTH * height)
            if top == highest or (deep and math.sqrt(height) - math.sqrt(saddle) >= _NOISE * noise):
                peaks[found], found = first + top - 1, found + 1
    return peaks[:found]


@kernel
def _smooth(counts: np.ndarray, spread: float) -> tuple[np.ndarray, float]:
    """The counts under a Gaussian, and the noise that it leaves in the difference of two roots.

    The curve has a zero added at each end, so that a series can begin or end on a peak.
    """
    span = len(counts)
    reach = int(min(4 * spread + 1, span))
    padded, curve = np.zeros(span + 2 * reach), np.zeros(span + 2)
    for index in range(span):
        padded[reach + index] = curve[index + 1] = counts[index]
    total = squares = 1.0
    for distance in range(1, reach + 1):
        weight = math.exp(-0.5 * (distance / spread) ** 2)
        total, squares = total + 2 * weight, squares + 2 * weight * weight
        earlier, later, inner = padded[reach - distance :], padded[reach + distance :], curve[1:]
        for index in range(span):
            inner[index] += weight * (earlier[index] + later[index])
    for index in range(len(curve)):
        curve[index] /= total
    # The root of a Poisson count has a variance of 1/4, of which smoothing leaves a share.
    return curve, math.sqrt(2 * squares / 4) / total


@allocation_free
def _saddle(curve: np.ndarray, top: int) -> float:
    """How far one must descend from a peak to reach higher ground.

    SciPy's prominence would count both of two equal peaks in full, however slight the dip between
    them. Here the earlier is the higher. Without higher ground, the walk ends on the added zero.
    """
    before = after = curve[top]
    index = top - 1
    while index >= 0 and curve[index] < curve[top]:
        before, index = min(before, curve[index]), index - 1
    index = top + 1
    while index < len(curve) and curve[index] <= curve[top]:
        after, index = min(after, curve[index]), index + 1
    return max(before, after)
