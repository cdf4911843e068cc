"""Resurgence, counted as prominent peaks of the smoothed incidence."""

import numpy as np
from numpy.typing import ArrayLike

from ..kernels.epidemics.waves import PROMINENCE, prominent_peaks
from ..specs.core.errors import InputError, brief

__all__ = ["count_waves", "find_waves"]

_BINS = 256  # as in a run's ledger, so that a run's `peaks` is the count for its series


def find_waves(
    incidence: ArrayLike, *, smoothing: float | None = None, prominence: float = PROMINENCE
) -> np.ndarray:
    """The positions of the waves' peaks in a series of new cases per period.

    The series is smoothed with a Gaussian. Its highest peak is a wave. Another peak is one if the
    dip that parts it from higher ground is at least `prominence` of the highest peak, a third of
    its own height, and three standard deviations of Poisson noise. So give counts, not rates.

    Args:
        incidence: Counts for evenly spaced periods. Missing ones (NaN) are interpolated.
        smoothing: The Gaussian's standard deviation in periods. By default it is 1/32 of
            the time from the first case to the last.
        prominence: The least dip, as a share of the highest peak.
    """
    counts = _checked_counts(incidence)
    if smoothing is not None and not 0 <= smoothing < np.inf:
        raise InputError(f"smoothing={smoothing} is not allowed: it must be at least 0.")
    if not 0 <= prominence <= 1:
        raise InputError(f"prominence={prominence} is not allowed: it must be from 0 to 1.")
    with_cases = np.flatnonzero(counts)
    if smoothing is not None or not len(with_cases):
        return prominent_peaks(counts, smoothing, prominence)
    # Bins far narrower than the smoothing lose nothing, and keep the cost linear.
    first, last = int(with_cases[0]), int(with_cases[-1])
    width = 2 ** ((last - first) // _BINS).bit_length()
    binned = np.add.reduceat(counts[: last + 1], np.arange(first, last + 1, width))
    return np.minimum(first + prominent_peaks(binned, None, prominence) * width + width // 2, last)


def count_waves(
    incidence: ArrayLike, *, smoothing: float | None = None, prominence: float = PROMINENCE
) -> int:
    """How many peaks `find_waves` finds: 0 with no cases, and more than 1 with resurgence."""
    return len(find_waves(incidence, smoothing=smoothing, prominence=prominence))


def _checked_counts(incidence: ArrayLike) -> np.ndarray:
    try:
        counts = np.array(incidence, dtype=float)
    except (TypeError, ValueError):
        counts = np.array(np.nan)
    if counts.ndim != 1 or np.isinf(counts).any() or (counts < 0).any():
        raise InputError(
            f"incidence={brief(incidence)} is not a series of counts. Give one number of new "
            "cases, at least 0, for each period."
        )
    missing = np.isnan(counts)
    if missing.all():
        return np.zeros(len(counts))
    known = np.flatnonzero(~missing)
    counts[missing] = np.interp(np.flatnonzero(missing), known, counts[known], left=0, right=0)
    return counts
