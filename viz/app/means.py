"""Whether a running mean can be held against its theory yet."""

import numpy as np

_BATCHES = 20
_FEWEST_STEPS = 100  # in fewer, a batch is too short to say anything
_DRIFT, _NOISE = 0.02, 0.05  # as shares of the level


def settled(rows: np.ndarray) -> np.ndarray:
    """For each column of (steps, observables), whether its mean has forgotten the start.

    It must be near the mean of the later half, and that must be known well. A run's own warning
    asks less: it speaks only where a drift is certain.
    """
    if len(rows) < _FEWEST_STEPS:
        return np.zeros(rows.shape[1], bool)
    length = len(rows) // _BATCHES
    with np.errstate(all="ignore"):  # what is undefined has not settled
        later = rows[-length * _BATCHES // 2 :]
        batches = later.reshape(_BATCHES // 2, length, -1).mean(axis=1)
        error = batches.std(axis=0, ddof=1) / np.sqrt(len(batches))
        # A level near 0 is judged by the size of its fluctuations.
        level = np.maximum(np.abs(batches.mean(axis=0)), later.std(axis=0))
        drift = np.abs(rows.mean(axis=0) - batches.mean(axis=0))
        return (drift <= _DRIFT * level) & (2 * error <= _NOISE * level)
