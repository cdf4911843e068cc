"""The runs of a batch, each by the quickest way that gives exactly what `run` would.

Runs that differ only in their seed, and in rates that a kernel takes as data, go through one
compiled loop if the model has one. Otherwise runs of one parameter set restart one model, and
only a user's constructor or the Mesa backend makes each run pay for a new one.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...files.result import Result
from ...models.engine.base import runner_of
from ...models.engine.replicates import can_replicate, can_restart, replicate, restart
from ...specs.core.errors import InputError
from ...specs.core.settings import Settings
from .one_run import ModelClass, finish_run, plan, release, start_run
from .settling import drifting_halves, drifts, has_level

UNSETTLED = "unsettled averages"  # in an outcome, until the sweep takes it out for its warning
_FEWEST_TOGETHER, _MOST_TOGETHER, _MOST_CELLS = 16, 500, 2_000_000

Arrays = Mapping[str, np.ndarray]
Call = tuple[Mapping[str, Any], int]  # a run's arguments, which its replicates share, and its seed


@dataclass(frozen=True)
class ArrayMeasure:
    """A sweep's `measure` that needs no `Result`, and takes many runs at once.

    Attributes:
        function: From the series' columns (runs, rows) and the summary's fields (runs,) to
            further columns by run.
    """

    function: Callable[[Arrays, Arrays], Arrays]


class Block(NamedTuple):
    """The outcomes of so many runs, which are all plain numbers."""

    runs: int
    columns: Arrays


class Repeats:
    """Makes runs with the arguments of a first one, or nearly those."""

    def __init__(
        self,
        model: ModelClass,
        call: Call,
        measure: Any,
        series: bool,
        resolve: Callable[[Any], Any],
    ) -> None:
        self.arguments, self._first_seed = call
        self._measure, self._series = measure, series
        given = {name: resolve(value) for name, value in self.arguments.items()}
        settings = {name: given.pop(name) for name in Settings.model_fields}
        self._keeps_rows = series or measure is not None
        settings |= {} if self._keeps_rows else {"every": 10**15}
        self._settings = Settings.model_validate(settings)
        self._model, self._schedule = start_run(
            model, self._settings, given | {"seed": self._first_seed}, series=self._keeps_rows
        )
        self._every, self._unused = runner_of(self._model).recorder.every, True

    def serves(self, arguments: Mapping[str, Any]) -> bool:
        """Whether `one` can make a further run with these arguments."""
        return arguments is self.arguments and can_restart(self._model)

    def release(self) -> None:
        """Free the model."""
        release(self._model)

    def one(self, seed: int) -> dict[str, Any]:
        """The outcome of one run."""
        model, block = self._model, runner_of(self._model).block
        if not self._unused or seed != self._first_seed:
            restart(model, seed, self._schedule.burn_in, self._every)
        self._unused = False
        finish_run(model, self._schedule, self._settings, block)
        runner = runner_of(model)
        halves = drifting_halves(model)
        outcome: dict[str, Any] = {UNSETTLED: halves} if halves else {}
        if self._needs_result:
            return self._from_result(model.result()) | outcome
        summary = runner.summary()
        if self._measure is not None:
            fields = {name: np.array([value]) for name, value in summary.items()}
            measured = self._measured(runner.recorder.kept[np.newaxis], fields)
            outcome |= {name: column[0] for name, column in measured.items()}
        return summary | outcome

    def together(self, calls: Sequence[Call], first: int) -> Block | list[dict[str, Any] | None]:
        """The outcomes of some runs from the `first` on, from one compiled loop; perhaps of none.

        A run that has turned out too long for the loop has None.
        """
        model, schedule = self._model, self._schedule
        ragged = self._measure is not None and schedule.ends_when_frozen
        if len(calls) - first < _FEWEST_TOGETHER or self._needs_result or ragged:
            return []
        if not (self._unused and can_replicate(model)):
            return []
        keep_rows = self._keeps_rows or has_level(model)
        cells = keep_rows * (schedule.steps // self._every + 1) * len(model.spec.observables)
        cells += runner_of(model).state_size
        calls = calls[first : first + min(_MOST_TOGETHER, _MOST_CELLS // cells)]
        count, names = self._alike(calls)
        if count < _FEWEST_TOGETHER:
            return []
        runs = replicate(
            model,
            [seed for _, seed in calls[:count]],
            {name: np.array([given[name] for given, _ in calls[:count]]) for name in names},
            steps=schedule.steps,
            ends_when_frozen=schedule.ends_when_frozen,
            own_burn_in=self._settings.burn_in is not None,
            keep_rows=keep_rows,
        )
        if runs is None:
            return []
        drifting: dict[int, dict[str, tuple[float, float]]] = {}
        settles = has_level(model) and not runs.changed_late
        for steps in np.unique(runs.steps[runs.steps > schedule.burn_in]) if settles else ():
            alike = np.flatnonzero(runs.steps == steps)
            kept = runs.kept[alike, : steps // self._every + 1]
            for place, name, *halves in drifts(runner_of(model).recorder, kept):
                drifting.setdefault(alike[place], {})[name] = halves[0], halves[1]
        numbers = np.array([*runs.summary.values()], float)
        if self._measure is None and not drifting and runs.steps.min() >= 0:
            return Block(count, dict(zip(runs.summary, numbers, strict=True)))
        outcomes = [dict(zip(runs.summary, row, strict=True)) for row in numbers.T.tolist()]
        if self._measure is not None:
            for name, column in self._measured(runs.kept, runs.summary).items():
                for outcome, value in zip(outcomes, column, strict=True):
                    outcome[name] = value
        for place, fields in drifting.items():
            outcomes[place][UNSETTLED] = fields
        return [x if steps >= 0 else None for x, steps in zip(outcomes, runs.steps, strict=True)]

    @property
    def _needs_result(self) -> bool:
        return self._series or callable(self._measure)

    def _alike(self, calls: Sequence[Call]) -> tuple[int, set[str]]:
        """How many of the first runs differ from ours only in the kernel's rates, and in which."""
        model, ours = self._model, self.arguments
        rates, last = set(model.varies_in_kernel()), ours
        varied: set[str] = set()
        for count, (given, _) in enumerate(calls):
            if given is last:
                continue
            names = {
                name for name, value in given.items() if not _same(value, ours.get(name, self))
            }
            plain = len(given) == len(ours) and all(type(given[name]) is float for name in names)
            if not (plain and names <= rates and names <= ours.keys()):
                return count, varied
            if self._settings.steps is None:  # a default length follows the rates
                parameters = model.parameters._with_numbers({name: given[name] for name in names})
                if plan(type(model), self._settings, parameters) != self._schedule:
                    return count, varied
            varied, last = varied | names, given
        return len(calls), varied

    def _measured(self, kept: np.ndarray, summary: Arrays) -> Arrays:
        observables = enumerate(self._model.spec.observables)
        series = {item.name: kept[:, :, place] for place, item in observables if item.in_series}
        return self._measure.function(series, summary)

    def _from_result(self, result: Result) -> dict[str, Any]:
        measured = dict(self._measure(result)) if self._measure else {}
        known = {*self.arguments, *result.parameters, "replicate", "error"}
        for name in sorted(measured.keys() & known):
            raise InputError(f"measure gives {name!r}, which the table has already. Rename it.")
        return result.summary | measured | ({"series": result.series} if self._series else {})


def _same(one: Any, other: Any) -> bool:
    return one is other or (
        type(one) is type(other) and type(one) in (float, int, str) and one == other
    )
