"""Replicates with their course over time, for ensembles and scenarios."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..analysis.bands import padded, quantiles_of
from ..files.memory import require_memory
from ..files.result import Result
from ..models.engine.arguments import check_run
from ..models.engine.replicates import can_replicate, has_compiled_loop
from ..models.engine.subclasses import is_shipped
from ..models.engine.timeline.tables import dates_of
from ..specs.core.settings import Settings
from ..specs.core.spec import Observable, Spec
from ..specs.timeline.keywords import note_idle_changes, timeline_option
from .run import run
from .running.one_run import ModelClass, Schedule, plan, split_arguments
from .running.repeats import ArrayMeasure, Arrays
from .running.settling import transients_expected
from .sweep import sweep

# Columns of the sweep. With their spaces, they can be no parameter's name.
_ROWS, _LAST, _COUNT = "kept rows", "last row", "rows made"
_HOMES, _CHANGES = "home names", "changes made"
_CELLS_AT_ONCE = 4_000_000
_BYTES_PER_BAND_ROW = 100


class Setting(NamedTuple):
    """What is known of a parameter set's runs before they are made."""

    spec: Spec
    parameters: Any
    schedule: Schedule

    @classmethod
    def of(cls, model: ModelClass, point: Mapping[str, Any]) -> "Setting":
        """From the keywords of a run."""
        inputs, others = split_arguments(model, point)
        settings = Settings.checked({x: others[x] for x in others if x in Settings.model_fields})
        spec, parameters = check_run(model, inputs)
        return cls(spec, parameters, plan(model, settings, parameters))

    @property
    def needs_tables(self) -> bool:
        """Whether a run has more to tell of its course than its series."""
        detailed = getattr(self.parameters, "detailed", False)
        return bool(detailed or timeline_option(self.parameters, "changes"))


class Courses:
    """The replicates of one parameter set. A run that has ended keeps its state, with flows of 0.

    Attributes:
        runs: `replicate`, `seed` and each run's summary.
        steps: Those that every run is given a row for.
    """

    def __init__(
        self,
        table: pd.DataFrame,
        setting: Setting,
        every: int,
        last_step: int,
        shared_changes: pd.DataFrame | None,
    ) -> None:
        self._table, self._parameters, self._changes = table, setting.parameters, shared_changes
        self._columns = [x for x in setting.spec.observables if x.in_series]
        homes = table.iloc[0].get(_HOMES)
        self._homes: Any = homes if isinstance(homes, pd.DataFrame) else None
        if (
            isinstance(getattr(self._parameters, "detailed", False), tuple)
            and self._homes is not None
        ):
            # The few that were asked for by name count as series, such as "hospital[65+]".
            each = zip(
                self._by_home(),
                self._homes.iloc[:, 0].repeat(self._homes.shape[1] - 1),
                strict=True,
            )
            self._columns += [replace(x, name=f"{x.name}[{home}]") for x, home in each]
            self._homes = None
        own = table.loc[:, "replicate":]
        self.runs = own.drop(columns=[_ROWS, _LAST, _COUNT, _HOMES, _CHANGES], errors="ignore")
        self.runs.attrs = {}
        # A run that was cut short has not ended, so it is never carried beyond its length.
        rows = min(math.ceil(last_step / every), setting.schedule.steps // every) + 1
        self.steps = every * np.arange(max(rows, *map(len, table[_ROWS])))

    def tables(self, levels: Sequence[float]) -> dict[str, pd.DataFrame]:
        """`bands`; and `detailed` and `changes`, if the runs have such tables."""
        tables = {"bands": self._bands(levels, self._columns, 0)}
        if (homes := self._homes) is not None:
            bands = self._bands(levels, self._by_home(), len(self._columns))
            places = np.repeat(np.arange(len(homes)), len(bands) // len(homes))
            bands.insert(
                bands.columns.get_loc("name"), homes.columns[0], homes.iloc[:, 0].array[places]
            )
            tables["detailed"] = bands
        made = self._table.get(_CHANGES, [self._changes] * len(self._table))
        if isinstance(next(iter(made)), pd.DataFrame):
            each = dict(zip(self._table["replicate"], made, strict=True))
            changes = pd.concat(each, names=["replicate"]).reset_index("replicate")
            tables["changes"] = changes.reset_index(drop=True)
        return tables

    def examples(self, count: int) -> pd.DataFrame:
        """The series of the first runs, one below the other."""
        block = self._block(self._columns, 0, slice(count))
        table = self._times(np.tile(self.steps, len(block)))
        table.insert(0, "replicate", np.repeat(np.arange(len(block)), len(self.steps)))
        for place, item in enumerate(self._columns):
            table[item.name] = block[:, :, place].ravel().astype(np.int64 if item.count else float)
        return table

    def _by_home(self) -> list[Observable]:
        by_name = {x.name: x for x in self._columns}
        return [by_name[name] for name in self._homes.columns[1:]] * len(self._homes)

    def _block(self, columns: Sequence[Observable], first: int, runs: slice) -> np.ndarray:
        chosen = slice(first, first + len(columns))
        last = np.array([row[chosen] for row in self._table[_LAST].iloc[runs]], float)
        ends = np.where([x.flow for x in columns], 0.0, last)
        kept = [rows[:, chosen] for rows in self._table[_ROWS].iloc[runs]]
        return padded(kept, ends, len(self.steps))

    def _bands(
        self, levels: Sequence[float], columns: Sequence[Observable], first: int
    ) -> pd.DataFrame:
        cells, rows = len(self.runs) * len(self.steps), len(self.steps) * len(levels)
        require_memory(
            16 * cells + _BYTES_PER_BAND_ROW * rows * len(columns),
            f"The bands of {len(self.runs):,} runs of {self.steps[-1]:,} steps",
            "Thin them with `every`, or make fewer steps.",
        )
        values = np.empty((len(columns), len(self.steps), len(levels)))
        width = max(_CELLS_AT_ONCE // cells, 1)
        for start in range(0, len(columns), width):
            block = self._block(columns[start : start + width], first + start, slice(None))
            values[start : start + width] = quantiles_of(block, levels).T
        table = self._times(np.tile(np.repeat(self.steps, len(levels)), len(columns)))
        table["name"] = pd.Series([x.name for x in columns], dtype=str).repeat(rows).array
        table["quantile"] = np.tile(levels, len(columns) * len(self.steps))
        table["value"] = values.ravel()
        return table

    def _times(self, steps: np.ndarray) -> pd.DataFrame:
        dates = dates_of(steps, self._parameters)
        return pd.DataFrame({"step": steps} | ({} if dates is None else {"date": dates}))


def run_courses(
    model: ModelClass, points: Sequence[Mapping[str, Any]], every: int, **how: Any
) -> tuple[list[Courses], int]:
    """The replicates of each parameter set, and the master seed. `how` goes to `sweep`."""
    settings = [Setting.of(model, point) for point in points]
    for setting in settings:
        note_idle_changes(setting.parameters, setting.schedule.steps)
    # A run that ends between two kept rows would lose its last state, so it is thinned afterwards.
    may_end = not is_shipped(model) or any(x.schedule.ends_when_frozen for x in settings)
    recorded, stride = (1, every) if may_end else (every, 1)
    measure: Any = ArrayMeasure(partial(_from_arrays, stride))
    shared = [_shared_changes(model, *each) for each in zip(points, settings, strict=True)]
    if any(x.needs_tables and table is None for x, table in zip(settings, shared, strict=True)):
        measure = partial(_from_result, stride)
    grid = [{**point, "every": recorded} for point in points]
    table = sweep(model, grid, measure=measure, errors="raise", **how)
    last_step, count = (int(table[_COUNT].max()) - 1) * recorded, len(table) // len(points)
    parts = (table.iloc[start : start + count] for start in range(0, len(table), count))
    courses = [
        Courses(part, setting, every, last_step, changes)
        for part, setting, changes in zip(parts, settings, shared, strict=True)
    ]
    return courses, table.attrs["seed"]


def _shared_changes(
    model: ModelClass, point: Mapping[str, Any], setting: Setting
) -> pd.DataFrame | None:
    """The table of changes, if one run can tell it for all: the compiled loop keeps none."""
    changes_only = setting.needs_tables and not getattr(setting.parameters, "detailed", False)
    quick = has_compiled_loop(model) and point.get("backend") != "mesa"
    if not (changes_only and quick) or setting.schedule.ends_when_frozen:
        return None
    if not can_replicate(model(backend="numba", seed=0, **split_arguments(model, point)[0])):
        return None
    with transients_expected():
        return run(model, seed=0, **point).tables["changes"]


def _from_arrays(stride: int, series: Arrays, summary: Arrays) -> Arrays:
    runs = len(next(iter(summary.values()), [0]))
    rows = np.stack(list(series.values()), axis=-1) if series else np.empty((runs, 1, 0))
    return {
        _ROWS: np.ascontiguousarray(rows[:, ::stride]),
        _LAST: rows[:, -1].copy(),
        _COUNT: np.full(len(rows), float(rows.shape[1])),
    }


def _from_result(stride: int, result: Result) -> dict[str, Any]:
    rows = result.series.select_dtypes(exclude="datetime").to_numpy(float)
    kept: dict[str, Any] = {_CHANGES: result.tables.get("changes")}
    if (detailed := result.tables.get("detailed")) is not None:
        kept[_HOMES] = detailed.iloc[: len(detailed) // len(rows), 1:].copy()
        rows = np.hstack([rows, detailed.iloc[:, 2:].to_numpy().reshape(len(rows), -1)])
    return kept | {_ROWS: rows[::stride].copy(), _LAST: rows[-1].copy(), _COUNT: float(len(rows))}
