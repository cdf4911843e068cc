"""Tell when the outcomes of replicates fall into two groups, with their mean in between."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

_CHANCE = 0.005  # at most, for each of the two tests, of parting a flat distribution


class Mode(NamedTuple):
    """One group of runs: its share of all, and its median, least and greatest outcome."""

    share: float
    median: float
    low: float
    high: float


def two_modes(outcomes: ArrayLike) -> tuple[Mode, Mode] | None:
    """The lower and the upper group, or None if the outcomes show no two.

    Neighbouring whole numbers are never parted, so the mean of 0s and 1s stays a share.
    """
    values = np.asarray(outcomes, float)
    values = np.sort(values[np.isfinite(values)])
    if len(values) < 3 or values[-1] - values[0] <= 1e-9 * np.abs(values).max():
        return None
    grain = float(np.all(values % 1 == 0))
    if (cut := _at_gap(values, grain) or _at_valley(values, grain)) is None:
        return None
    lower, upper = (
        Mode(len(x) / len(values), float(x[(len(x) - 1) // 2]), float(x[0]), float(x[-1]))
        for x in (values[:cut], values[cut:])
    )
    return lower, upper


def _at_gap(values: np.ndarray, grain: float) -> int | None:
    """An empty stretch of half the range or more, which finds a group of even a single run."""
    gaps = np.diff(values)
    width = (gaps.max() - grain) / (values[-1] - values[0] + grain)
    by_chance = len(gaps) * (1 - width) ** (len(gaps) - 1)
    cut = int(gaps.argmax()) + 1
    # A long tail leaves gaps before its last runs too.
    least = 0.5 if min(cut, len(values) - cut) > 2 else 0.8
    return cut if width >= least and by_chance < _CHANCE else None


def _at_valley(values: np.ndarray, grain: float) -> int | None:
    """Otsu's cut, if far fewer runs lie around it than around the mean of either side."""
    sizes, sums = np.arange(1, len(values)), np.cumsum(values - values.mean())[:-1]
    cut = int(np.argmax(sums**2 / (sizes * sizes[::-1]))) + 1
    lower, upper = values[:cut].mean(), values[cut:].mean()
    if (reach := (upper - lower) / 4) < grain:
        return None
    left, middle, right = (
        int(np.sum(np.abs(values - x) <= reach)) for x in (lower, (lower + upper) / 2, upper)
    )
    side = min(left, right)
    deep = 2 * middle < side and special.bdtr(middle, middle + side, 0.5) < _CHANCE
    return cut if deep else None
