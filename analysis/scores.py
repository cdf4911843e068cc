"""How well predictions match counts: a posterior predictive check, and the scores of forecasts."""

from collections.abc import Sequence

import numpy as np

# The quantiles that the forecast hubs ask for: the median, and the ends of 11 central intervals.
LEVELS = np.round([0.01, 0.025, *np.arange(1, 20) / 20, 0.975, 0.99], 3)
_BASELINE_PATHS = 20_000


def predictive_check(
    seen: np.ndarray,
    replicas: np.ndarray,
    means: np.ndarray,
    variances: np.ndarray,
    series: Sequence[slice],
) -> float:
    """A posterior predictive p-value. All but `seen` have a row for each sample.

    Two things are compared between the data and their replicas: the size of the Pearson residuals,
    and their correlation from one period to the next. The smaller p-value is doubled.
    """

    def discrepancies(counts: np.ndarray) -> np.ndarray:
        residuals = (counts - means) / np.sqrt(np.maximum(variances, 1e-9))
        squares = (residuals**2).sum(axis=1)
        runs = sum((residuals[:, x][:, 1:] * residuals[:, x][:, :-1]).sum(axis=1) for x in series)
        return np.array([squares, runs / np.maximum(squares, 1e-9)])

    shares = np.mean(discrepancies(replicas) >= discrepancies(seen), axis=1)
    return float(min(2 * shares.min(), 1))


def weighted_interval_score(seen: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """For each count, from its row of quantiles at `LEVELS`. Lower is better.

    It equals twice the mean quantile score. scoringrules 0.10 has a function of this name too, but
    on NumPy that takes the median in the place of the median's error.
    """
    import scoringrules

    scores = scoringrules.quantile_score(seen[:, np.newaxis], quantiles, LEVELS, backend="numpy")
    return 2 * scores.mean(axis=1)


def covers(seen: np.ndarray, quantiles: np.ndarray, share: float) -> np.ndarray:
    """Whether each count lies in its central interval of this share."""
    low, high = np.searchsorted(LEVELS, np.round([(1 - share) / 2, (1 + share) / 2], 3))
    return (quantiles[:, low] <= seen) & (seen <= quantiles[:, high])


def flat_baseline(
    past: np.ndarray, ahead: np.ndarray, rng: np.random.Generator, *, count: bool = True
) -> np.ndarray:
    """Quantiles at `LEVELS`, for each of so many periods `ahead` of the last count.

    The median is that count. Round it spreads a random walk whose steps are the past changes, with
    either sign. A `count` is cut off at 0.
    """
    changes = np.diff(past) if len(past) > 1 else np.zeros(1)
    walks = rng.choice([*changes, *-changes], (_BASELINE_PATHS, ahead.max())).cumsum(axis=1)
    quantiles = past[-1] + np.quantile(np.vstack([walks, -walks])[:, ahead - 1], LEVELS, axis=0).T
    return quantiles.clip(0) if count else quantiles
