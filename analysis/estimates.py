"""A measured number with its sampling error."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

CONFIDENCE = 0.99
_FEWEST_SAMPLES, _SAMPLES_PER_SKEW = 28, 25


@dataclass(frozen=True)
class Estimate:
    """A value, and an interval that covers the truth with probability `CONFIDENCE`."""

    value: float
    low: float
    high: float

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        """A value with no sampling error."""
        return cls(value, value, value)

    @classmethod
    def with_error(cls, value: float, error: float) -> "Estimate":
        """A value whose standard error is known."""
        half = float(stats.norm.ppf((1 + CONFIDENCE) / 2)) * error
        return cls(value, value - half, value + half)

    @classmethod
    def resampled(
        cls, samples: np.ndarray, measure: Callable[[np.ndarray], float], seed: int
    ) -> "Estimate":
        """A measure of independent samples, with the bootstrap's percentile interval."""
        # BCa fails on a measure that leaving out one sample hardly ever changes.
        found = stats.bootstrap(
            [samples],
            measure,
            n_resamples=2000,
            batch=100,
            confidence_level=CONFIDENCE,
            method="percentile",
            rng=np.random.default_rng(seed),
        )
        return cls(measure(samples), *map(float, found.confidence_interval))

    @classmethod
    def of_mean(cls, samples: ArrayLike) -> "Estimate":
        """The mean of independent samples, with Student's interval."""
        values = np.asarray(samples, dtype=float)
        mean = float(values.mean()) if len(values) else math.nan
        if len(values) < 2:
            return cls(mean, -math.inf, math.inf)
        half = float(stats.t.ppf((1 + CONFIDENCE) / 2, len(values) - 1) * stats.sem(values))
        return cls(mean, mean - half, mean + half)

    @classmethod
    def of_share(cls, hits: ArrayLike) -> "Estimate":
        """The share of independent trials that are true, with the exact binomial interval."""
        trials = np.asarray(hits, dtype=bool)
        interval = stats.binomtest(int(trials.sum()), len(trials)).proportion_ci(CONFIDENCE)
        return cls(float(trials.mean()), float(interval.low), float(interval.high))

    @classmethod
    def of_difference(cls, first: ArrayLike, second: ArrayLike) -> "Estimate":
        """The mean of `first` less that of the independent `second`, with Welch's interval."""
        a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
        difference = float(a.mean() - b.mean())
        if min(len(a), len(b)) < 2:
            return cls(difference, -math.inf, math.inf)
        variances = np.array([a.var(ddof=1) / len(a), b.var(ddof=1) / len(b)])
        if not variances.any():
            return cls.exact(difference)
        freedom = variances.sum() ** 2 / (variances**2 / [len(a) - 1, len(b) - 1]).sum()
        half = float(stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * math.sqrt(variances.sum()))
        return cls(difference, difference - half, difference + half)

    @classmethod
    def of_difference_in_shares(cls, first: ArrayLike, second: ArrayLike) -> "Estimate":
        """One share less an independent other, joining their intervals by Newcombe's rule."""
        a, b = cls.of_share(first), cls.of_share(second)
        difference = a.value - b.value
        below = math.hypot(a.value - a.low, b.high - b.value)
        above = math.hypot(a.high - a.value, b.value - b.low)
        return cls(difference, difference - below, difference + above)

    def __str__(self) -> str:
        width = self.high - self.low
        if not 0 < width < math.inf:
            return f"{self.value:.4g}" + ("" if width == 0 else " (no interval)")
        digits = max(0, 1 - math.floor(math.log10(width / 2)))
        value, low, high = (f"{x:.{min(digits, 12)}f}" for x in (self.value, self.low, self.high))
        return f"{value} ({low} to {high})"


def samples_needed(samples: ArrayLike, rare: Iterable[tuple[float, float]] = ()) -> int:
    """How many samples like these Student's interval needs; their own number if they suffice.

    This is Cochran's rule, with a floor for the variance being estimated: 28 + 25 skewness².
    A sample that is too small understates its skewness, so the answer is then doubled.

    Args:
        samples: Independent samples.
        rare: The chance and the size of each known jump that the samples may have missed.
    """
    values = np.asarray(samples, dtype=float)
    offsets, spread = values - values.mean(), values.std()
    skews = [np.mean((offsets / spread) ** 3) ** 2 if 0 < spread < math.inf else 0.0]
    # A jump matters if it moves the mean by half a standard error. Its skewness² is 1 / chance.
    error = spread / math.sqrt(len(values))
    skews += [1 / chance for chance, size in rare if chance * abs(size) > error / 2]
    needed = _FEWEST_SAMPLES + _SAMPLES_PER_SKEW * max(skews)
    return len(values) if needed <= len(values) else int(float(f"{2 * needed:.2g}"))


def means_and_errors(
    table: pd.DataFrame, by: Sequence[str], columns: Sequence[str]
) -> pd.DataFrame:
    """Over a sweep's replicates: each column's mean, and its standard error as `<column>_error`."""
    groups = table.groupby(list(by))[list(columns)]
    return groups.mean().join(groups.sem().add_suffix("_error")).reset_index()
