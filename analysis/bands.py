"""Quantiles over runs, step by step."""

from collections.abc import Sequence

import numpy as np

QUANTILES = (0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975)


def quantiles_of(values: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """From (runs, …) to (levels, …), over the runs in which a value is defined.

    Each is a value that a run had (the inverse of the empirical distribution function), since
    interpolation could give one between two modes.
    """
    defined = np.sum(~np.isnan(values), axis=0)
    ranks = np.ceil(np.multiply.outer(levels, defined) - 1e-9).astype(np.int64)
    return np.take_along_axis(np.sort(values, axis=0), np.maximum(ranks - 1, 0), axis=0)


def padded(runs: Sequence[np.ndarray], ends: np.ndarray, length: int) -> np.ndarray:
    """Runs of (rows, columns) as one array, in which each goes on with its row of `ends`."""
    block = np.empty((len(runs), length, ends.shape[1]))
    for place, rows in enumerate(runs):
        block[place, : len(rows)] = rows
        block[place, len(rows) :] = ends[place]
    return block
