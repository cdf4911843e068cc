"""Sobol' indices of an outcome that is partly chance.

An outcome's variance is that of its mean over the parameters, plus that of runs about their
mean. The usual estimators take the second part for an effect of every parameter, so it is
measured from replicates and taken out. All indices are shares of the whole variance.
"""

from typing import NamedTuple

import numpy as np
from scipy import stats

CONFIDENCE = 0.95
_RESAMPLES, _CELLS_AT_ONCE = 1000, 2_000_000


class Indices(NamedTuple):
    """Along the first axis of each: the estimate, and the two ends of its interval."""

    first_order: np.ndarray  # (3, parameters)
    total: np.ndarray  # (3, parameters)
    chance: np.ndarray  # (3,)


def saltelli_design(parameters: int, samples: int, rng: np.random.Generator) -> np.ndarray:
    """Points in the unit cube, as (2 + parameters, samples, parameters).

    They are the matrices A and B, and for each parameter A with that column from B.
    """
    a, b = np.split(stats.qmc.Sobol(2 * parameters, rng=rng).random(samples), 2, axis=1)
    return np.array([a, b, *(np.where(own, b, a) for own in np.eye(parameters, dtype=bool))])


def sobol_indices(outcomes: np.ndarray, rng: np.random.Generator) -> Indices:
    """From the outcomes on a `saltelli_design`, as (2 + parameters, samples, replicates).

    Samples and replicates must be independent, and so must A and B. A sample's other runs may
    share their seeds with A's, which narrows the intervals. Those are the bootstrap's.
    """
    samples, replicates = outcomes.shape[1:]
    means, noise = outcomes.mean(axis=2), outcomes[:2].var(axis=2, ddof=1).mean(axis=0)
    noise_of_differences = (outcomes[2:] - outcomes[0]).var(axis=2, ddof=1) / 2
    batch = max(_CELLS_AT_ONCE // means.size, 4)  # SciPy fails on a lone index
    estimates: list[np.ndarray] = []
    for numbers in np.array_split(np.arange(1 + _RESAMPLES), -(-_RESAMPLES // batch)):
        rows = rng.integers(samples, size=(len(numbers), samples))
        rows[numbers == 0] = np.arange(samples)
        estimates.extend(_estimate(rows, replicates, means, noise, noise_of_differences))
    tail = (1 - CONFIDENCE) / 2
    found = np.vstack([estimates[0], np.nanquantile(estimates[1:], [tail, 1 - tail], axis=0)])
    first_order, total = np.split(found[:, :-1], 2, axis=1)
    return Indices(first_order, total, found[:, -1])


def _estimate(
    rows: np.ndarray,
    replicates: int,
    means: np.ndarray,
    noise: np.ndarray,
    noise_of_differences: np.ndarray,
) -> np.ndarray:
    """For each set of rows: the first-order indices, the total ones, and the share of chance."""
    chosen = means[:, rows]
    raw = stats.sobol_indices(
        func={"f_A": chosen[0], "f_B": chosen[1], "f_AB": chosen[2:]}, n=rows.shape[1]
    )
    # SciPy's shares are of the variance of the means, in which a part of the noise is left.
    of_means = chosen[:2].var(axis=(0, 2))[:, np.newaxis]
    chance = noise[rows].mean(axis=1, keepdims=True)
    first_order = of_means * np.reshape(raw.first_order, (len(rows), -1))
    total = of_means * np.reshape(raw.total_order, (len(rows), -1))
    total -= noise_of_differences[:, rows].mean(axis=2).T / replicates
    with np.errstate(invalid="ignore", divide="ignore"):  # a resample may hold a single value
        return np.hstack([first_order, total, chance]) / (of_means + chance * (1 - 1 / replicates))
