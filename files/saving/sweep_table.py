"""A sweep's plan and the outcomes so far, and the table that they make."""

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...specs.core.settings import SEED_BITS


def row_seed(master: int, identity: str, replicate: int) -> int:
    """A seed that follows from these three alone."""
    digest = hashlib.sha256(f"{master}/{identity}/{replicate}".encode()).digest()
    return int.from_bytes(digest[: SEED_BITS // 8])


class Point(NamedTuple):
    """One checked parameter set of a sweep."""

    columns: dict[str, Any]  # as the table shows it
    arguments: dict[str, Any]  # for `run`, with files read, and without the seed
    identity: str  # a digest of the model's parameters, from which the seeds follow
    key: str  # a digest of the settings too, under which outcomes are saved


@dataclass
class Outcomes:
    """Of a batch of runs, in no order.

    Attributes:
        rows: A run's number, with its fields or the text of its error.
        blocks: The numbers of several runs, with a column of floats for each field. A small run
            costs less than a row of its own would.
    """

    rows: list[tuple[int, Any]] = field(default_factory=list)
    blocks: list[tuple[list[int], Mapping[str, np.ndarray]]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.rows) + sum(len(runs) for runs, _ in self.blocks)

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        yield from self.rows
        for runs, columns in self.blocks:
            rows = np.transpose([*columns.values()]).tolist()
            yield from zip(runs, (dict(zip(columns, x, strict=True)) for x in rows), strict=True)


class OwnCode(NamedTuple):
    """Digests of the user's classes and functions, and by name of the values that they reach."""

    digest: str  # of the code and its plain data
    used: dict[str, str]
    unused: dict[str, str]  # attributes that the code never names, such as `options.workers`
    unchecked: list[str]  # what has no digest, such as a generator or a file's content


@dataclass
class Sweep:
    """Runs are numbered by point and then by replicate, whatever the order in which they end."""

    model: str
    stream_version: int
    seed: int
    common_random_numbers: bool
    measure: str | None
    series: bool
    code: OwnCode | str  # in format 1, the digest alone
    replicates: int
    points: list[Point]
    # Arrays by column keep a million runs small.
    _outcomes: dict[str, np.ndarray] = field(default_factory=dict)
    _first_seen: dict[str, tuple[int, int]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.done = np.zeros(len(self.points) * self.replicates, bool)
        self.errors: dict[int, str] = {}

    @cached_property
    def seeds(self) -> np.ndarray:
        """`run_seed` of every run."""
        shared = self.common_random_numbers
        identities = ["" if shared else point.identity for point in self.points]
        replicates = range(self.replicates)
        each = (row_seed(self.seed, x, replicate) for x in identities for replicate in replicates)
        return np.fromiter(each, np.int64, len(self.done))

    def run_seed(self, run: int) -> int:
        """The seed of a run: of the master seed, the parameters and the replicate alone."""
        point, replicate = divmod(run, self.replicates)
        identity = "" if self.common_random_numbers else self.points[point].identity
        return row_seed(self.seed, identity, replicate)

    def arguments(self, run: int) -> dict[str, Any]:
        """The arguments with which `sojourn.run` repeats a run."""
        return {**self.points[run // self.replicates].arguments, "seed": self.run_seed(run)}

    def record(self, run: int, outcome: Mapping[str, Any] | str) -> None:
        """Note a run's outcome, or the text of its error."""
        self.done[run] = True
        if isinstance(outcome, str):
            self.errors[run] = outcome
            return
        self.errors.pop(run, None)
        for position, (name, value) in enumerate(outcome.items()):
            if (column := self._outcomes.get(name)) is None:
                column = self._outcomes[name] = np.full(len(self.done), np.nan)
                self._first_seen[name] = run, position
            elif run < self._first_seen[name][0]:
                self._first_seen[name] = run, position
            if not isinstance(value, float) and column.dtype != object:
                column = self._outcomes[name] = column.astype(object)
            column[run] = value

    def record_all(self, outcomes: Outcomes) -> None:
        """`record` for each run."""
        for run, outcome in outcomes.rows:
            self.record(run, outcome)
        for runs, columns in outcomes.blocks:
            # This opens the columns, in the order of the earliest run.
            self.record(min(runs), dict.fromkeys(columns, np.nan))
            for run in self.errors.keys() & runs:
                del self.errors[run]
            places = np.array(runs)
            self.done[places] = True
            for name, column in columns.items():
                self._outcomes[name][places] = column

    def table(self) -> pd.DataFrame:
        """A row for each run that has ended, indexed by the run's number."""
        runs = np.flatnonzero(self.done)
        points, replicates = np.divmod(runs, self.replicates)
        table = pd.DataFrame(
            [point.columns for point in self.points], index=range(len(self.points))
        )
        table = table.iloc[points].set_axis(pd.RangeIndex(len(runs)) if self.done.all() else runs)
        given = list(table.columns)
        table["replicate"] = replicates
        table["seed"] = self.seeds[runs]
        for name in sorted(self._outcomes, key=self._first_seen.__getitem__):
            table[name] = pd.Series(self._outcomes[name][runs], index=table.index).infer_objects()
        if self.errors:
            table["error"] = pd.Series(self.errors)
        table.attrs = {
            "model": self.model,
            "seed": self.seed,
            "stream_version": self.stream_version,
            "given": given,
        }
        return table
