"""The series of a run, and its time averages."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from ...specs.core.spec import Observable


@lru_cache(maxsize=64)
def _header(*names: str) -> pd.Index:
    return pd.Index(names)


class Recorder:
    """Takes a row for every step. Keeps every `every`-th, and averages those after `burn_in`.

    Attributes:
        step: The last step recorded.
        last: Its row.
    """

    def __init__(
        self, observables: Sequence[Observable], start: np.ndarray, burn_in: int, every: int
    ) -> None:
        self.observables = observables
        self.burn_in = burn_in
        self.every = every
        self.step = 0
        self.last = start
        self._rows = start[np.newaxis].copy()
        self._sums = np.zeros(len(observables))
        self._counts = np.zeros(len(observables), np.int64)
        # Steps of a frozen run, which are multiplied in rather than added one by one.
        self._frozen_steps = 0
        # What edits have added to the flows since the last step, for the next row.
        self.carried: np.ndarray | None = None

    @property
    def kept(self) -> np.ndarray:
        """The rows of steps 0, `every`, 2 × `every`, …"""
        return self._rows[: self.step // self.every + 1]

    def add(self, rows: np.ndarray) -> None:
        """Record the next steps. The sums do not depend on how a run is cut into calls."""
        if self.carried is not None:
            rows[0] += self.carried
            self.carried = None
        if self._frozen_steps:
            self._sums, self._counts = self._totals()
            self._frozen_steps = 0
        counted = rows[max(self.burn_in - self.step, 0) :]
        if len(counted):
            addends, undefined = counted.copy(), np.isnan(counted)
            self._counts += len(counted)
            if undefined.any():
                addends[undefined] = 0
                self._counts -= undefined.sum(axis=0)
            addends[0] += self._sums
            # Unlike `sum`, this adds strictly from first to last.
            self._sums = np.add.accumulate(addends, out=addends)[-1].copy()
        first_kept = -(self.step + 1) % self.every
        self._extend(len(rows))[:] = rows[first_kept :: self.every]
        self.last = rows[-1].copy()

    def amend(self, edited: np.ndarray, before: np.ndarray) -> None:
        """Take in an edit that turned the row `before` into `edited`.

        Before the first step it is part of the start. Later it shows in the next row, whose flows
        include what it added to them.
        """
        if not self.step:
            self.last = self._rows[0] = edited
            return
        flows = np.array([item.flow for item in self.observables])
        added = np.zeros(len(flows)) if self.carried is None else self.carried
        added[flows] += np.nan_to_num(edited[flows] - before[flows])
        self.carried = added

    def repeat(self, steps: int) -> None:
        """Let the last state stand for so many more steps, in which nothing happens."""
        self.last = np.where([item.flow for item in self.observables], 0.0, self.last)
        self._frozen_steps += max(self.step + steps - max(self.step, self.burn_in), 0)
        self._extend(steps)[:] = self.last

    def average_at_least_one_step(self) -> None:
        """For a run that ended within its burn-in: its last step is then all that is averaged."""
        if self.burn_in and self.step <= self.burn_in:
            self.burn_in, defined = max(self.step - 1, 0), ~np.isnan(self.last)
            self._sums, self._counts = np.where(defined, self.last, 0.0), defined.astype(np.int64)

    def averages(self) -> dict[str, float]:
        """The mean of each averaged observable over the steps at which it is defined."""
        sums, counts = self._totals() if self.step else (self.last, np.ones(len(self.last)))
        return {
            item.name: float(total / count) if count else math.nan
            for item, total, count in zip(self.observables, sums, counts, strict=True)
            if item.averaged
        }

    def columns(self, rows: np.ndarray) -> dict[str, np.ndarray]:
        """Rows as the series' columns."""
        return {
            item.name: column.astype(np.int64 if item.count else float)
            for item, column in zip(self.observables, rows.T, strict=True)
            if item.in_series
        }

    def series(self) -> pd.DataFrame:
        """The kept rows, by step."""
        steps = pd.RangeIndex(0, self.step + 1, self.every, name="step")
        shown = [place for place, item in enumerate(self.observables) if item.in_series]
        counts = {self.observables[place].count for place in shown}
        if len(counts) != 1:
            return pd.DataFrame(self.columns(self.kept), index=steps, copy=False)
        # Column by column, pandas takes longer over a short series than the kernel did.
        block = self.kept.T[shown].astype(np.int64 if counts.pop() else float, copy=False)
        names = _header(*(self.observables[place].name for place in shown)).copy()
        return pd.DataFrame(block.T, index=steps, columns=names, copy=False)

    def parts(self) -> dict[str, np.ndarray]:
        """All that has been recorded, for a checkpoint."""
        clock = np.array([self.step, self._frozen_steps])
        totals = {"sums": self._sums, "counts": self._counts}
        totals |= {} if self.carried is None else {"carried": self.carried}
        return {"rows": self.kept, "last": self.last, "clock": clock, **totals}

    def resume(self, parts: Mapping[str, np.ndarray]) -> None:
        """The inverse of `parts`."""
        self._rows, self.last = parts["rows"], parts["last"]
        self._sums, self._counts = parts["sums"], parts["counts"]
        self.step, self._frozen_steps = parts["clock"].tolist()
        self.carried = parts.get("carried")

    def _totals(self) -> tuple[np.ndarray, np.ndarray]:
        if not self._frozen_steps:
            return self._sums, self._counts
        defined = ~np.isnan(self.last)
        frozen = np.where(defined, self.last, 0.0) * self._frozen_steps
        return self._sums + frozen, self._counts + defined * self._frozen_steps

    def _extend(self, steps: int) -> np.ndarray:
        """Move on by `steps`, and return the room for the rows that are kept of them."""
        start, end = self.step // self.every + 1, (self.step + steps) // self.every + 1
        if end > len(self._rows):
            grown = np.empty((max(end, 2 * len(self._rows)), len(self.observables)))
            grown[:start] = self._rows[:start]
            self._rows = grown
        self.step += steps
        return self._rows[start:end]
