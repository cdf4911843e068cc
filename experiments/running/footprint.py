"""The memory that a sweep takes: its table, the series that it keeps, and its runs under way."""

import multiprocessing
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...files.memory import available_to_job, fits_in_memory, require_memory
from ...specs.core.errors import log
from ...specs.core.spec import Spec
from ...specs.options.sweeps import SweepSettings
from .one_run import Schedule

BATCH_BYTES = 10_000_000  # a batch ends once its outcomes hold this much

_BYTES_PER_POINT, _BYTES_PER_RUN, _BYTES_PER_FRAME = 1500, 400, 2500
_BYTES_PER_WORKER = 200e6  # Python, the libraries and a compiled kernel
_RECORDING_COPIES = 3  # of its series, which a run holds as it ends
_KEEP_LESS = "Thin the series with `every`, keep less with `measure`, or split the sweep."


class Footprint(NamedTuple):
    """The bytes that one run is known to need. A run that ends by itself has no known length."""

    model: float
    series: float

    @classmethod
    def of(cls, model: float, spec: Spec, schedule: Schedule, every: int) -> "Footprint":
        """From the model's own estimate and the length of the run."""
        rows = 1 if schedule.ends_when_frozen else schedule.steps // every + 1
        columns = sum(item.in_series for item in spec.observables)
        columns += "start_date" in spec.parameters.model_fields
        # The counts by group or place are recorded with the series, but do not stay in it.
        details = sum(item.count and not item.in_series for item in spec.observables)
        model += _RECORDING_COPIES * 8 * rows * details
        return cls(model, _BYTES_PER_FRAME + 8 * rows * columns)


def require_room_for_table(sets: int, how: SweepSettings) -> None:
    """Refuse too many runs, before their parameter sets are made."""
    needed = sets * (_BYTES_PER_POINT + how.replicates * _BYTES_PER_RUN)
    require_memory(needed, f"The table of {sets * how.replicates:,} runs", "Split the sweep.")


def require_room_for_series(footprints: Sequence[Footprint], replicates: int) -> None:
    """Refuse series of known length that the table could not hold, before the first run."""
    kept = replicates * sum(x.series for x in footprints)
    recording = _RECORDING_COPIES * max(x.series for x in footprints)
    runs = replicates * len(footprints)
    require_memory(kept + recording, f"The series of {runs:,} runs", _KEEP_LESS)


def workers_that_fit(
    workers: int, footprints: Sequence[Footprint], runs: np.ndarray, *, records: bool, keeps: bool
) -> int:
    """The most workers, up to `workers`, that could make the largest runs at the same time.

    Args:
        runs: For each run to be made, its place in `footprints`.
        records: Whether the runs record their series.
        keeps: Whether the table keeps them too.
    """
    model, series = np.array(footprints, float).T
    peaks = (model + records * _RECORDING_COPIES * series)[runs]
    largest = np.zeros(workers)
    largest[: len(peaks)] = np.sort(peaks)[::-1][:workers]
    # Workers that wait from an earlier sweep already count as memory in use.
    waiting = sum(x.name.startswith("Loky") for x in multiprocessing.active_children())
    needed = np.cumsum(largest + _BYTES_PER_WORKER * (np.arange(workers) >= waiting))
    needed += keeps * series[runs].sum()
    available = available_to_job()
    fitting = max(int((needed <= available).sum()), 1)
    if fitting < workers:
        log.warning(
            f"{workers} workers would need about {needed[-1] / 1e9:,.1f} GB of memory, and "
            f"{available / 1e9:,.1f} GB is available. The sweep runs on {fitting}."
        )
    return fitting


def bytes_held(outcomes: Iterable[object]) -> int:
    """The size of the series and arrays in these outcomes."""
    return sum(
        _BYTES_PER_FRAME + 8 * x.size if isinstance(x, pd.DataFrame | pd.Series) else x.nbytes
        for outcome in outcomes
        if isinstance(outcome, dict)
        for x in outcome.values()
        if type(x) is not float and isinstance(x, (pd.DataFrame, pd.Series, np.ndarray))
    )


class GrowthWatch:
    """Stops a sweep whose outcomes, of a size not known beforehand, are about to fill the memory.

    The first runs say too little of the rest for an earlier refusal.
    """

    def __init__(self, runs: int) -> None:
        self._runs, self._done, self._held, self._held_at_check = runs, 0, 0, 0

    def add(self, outcomes: Sequence[object], batches_under_way: int) -> None:
        """Count the outcomes of a batch."""
        size = bytes_held(outcomes)
        self._done, self._held = self._done + len(outcomes), self._held + size
        if self._held - self._held_at_check < BATCH_BYTES:
            return
        self._held_at_check = self._held
        left = self._runs - self._done
        to_come = self._held / self._done * left
        # The next batches must arrive, and be copied on their way to the journal.
        margin = (batches_under_way + 8) * max(size, BATCH_BYTES)
        if not fits_in_memory(min(to_come, margin)):
            require_memory(to_come, f"What is kept of the last {left:,} runs", _KEEP_LESS)
