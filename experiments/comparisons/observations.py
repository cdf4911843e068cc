"""Observed series and summaries, and the features by which runs are compared with them."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.incidence import Calendar, values_by_step
from ...files.tables.cells import read_table
from ...files.tables.options import file_options, source_name, with_options
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.spec import Observable, Spec

_BLOCKS = 16  # a series is compared by its means over this many stretches


class Observations:
    """What was seen. A simulation is one vector: the series at the observed steps, then scalars.

    Attributes:
        series: By name, the values that are not missing, indexed by step.
        scalars: Fields of the summary.
        counts: The names of the series that count people or events.
        weighs_roughness: Whether the scatter of counts from step to step is a feature too.
    """

    weighs_roughness = False

    def __init__(
        self, observed: Any, spec: Spec, calendar: Calendar | None = None, **options: bool | None
    ) -> None:
        """`options` are stated for each series of new cases, as if after its file's name."""
        if not isinstance(observed, Mapping | pd.DataFrame) or not len(observed):
            raise InputError(f'observed={brief(observed)} is not like {{"incidence": cases}}.')
        if isinstance(observed, pd.DataFrame) and "date" in observed:  # as in a run's own series
            by_step = observed.index.name == "step" and calendar is None
            observed = observed.drop(columns="date") if by_step else _by_date(observed)
        in_series = {item.name: item for item in spec.observables if item.in_series}
        self.series: dict[str, pd.Series] = {}
        self.scalars: dict[str, float] = {}
        options = {name: value for name, value in options.items() if value is not None}
        flows = [name for name in observed if name in in_series and in_series[name].flow]
        if options and not flows:
            raise InputError(f"`{next(iter(options))}` is for a series of new cases. Leave it out.")
        for name, values in observed.items():
            if options and name in flows:
                values = with_options(_as_table(name, values), **options)
            if isinstance(values, int | float | np.number):
                if not np.isfinite(values):
                    raise InputError(f"The observed {name} is {values}. Give a finite number.")
                self.scalars[name] = float(values)
            elif name in in_series:
                self.series[name] = _by_step(in_series[name], values, calendar)
            else:
                raise InputError(f"{spec.name} has no series {name!r}. {suggest(name, in_series)}")
        self.counts = [x.name for x in spec.observables if x.count and x.name in self.series]
        for name in self.counts:
            if (self.series[name] < 0).any():
                raise InputError(f"The observed {name} has a negative count. Correct it.")
        ends = np.cumsum([len(values) for values in self.series.values()], dtype=int)
        self.places = {
            name: slice(end - len(values), end)
            for (name, values), end in zip(self.series.items(), ends, strict=True)
        }
        self.vector = np.concatenate([*self.series.values(), list(self.scalars.values())])

    def simulated(
        self, series: Mapping[str, np.ndarray], summary: Mapping[str, np.ndarray]
    ) -> dict[str, np.ndarray]:
        """Each run's counterpart of `vector`, for an `ArrayMeasure`."""
        for name in self.scalars.keys() - summary.keys():
            raise InputError(f"The summary has no {name!r}. {suggest(name, summary)}")
        columns = [series[name][:, x.index.to_numpy()] for name, x in self.series.items()]
        return {"simulated": np.column_stack([*columns, *(summary[x] for x in self.scalars)])}

    def features(self, vectors: np.ndarray) -> np.ndarray:
        """Rows of features. Counts enter by their square roots, whose noise is about even."""
        columns = [vectors[:, len(self.vector) - len(self.scalars) :]]
        for name, place in self.places.items():
            blocks = np.array_split(
                vectors[:, place], min(_BLOCKS, place.stop - place.start), axis=1
            )
            means = np.column_stack([block.mean(axis=1) for block in blocks])
            columns.append(np.sqrt(means) if name in self.counts else means)
        for name in self.counts if self.weighs_roughness else ():
            bends = np.diff(np.sqrt(vectors[:, self.places[name]]), n=2, axis=1)
            columns.append(np.sqrt((bends**2).sum(axis=1, keepdims=True)))
        return np.column_stack(columns)

    def scales(self, features: np.ndarray) -> np.ndarray:
        """A unit for each feature: one per scalar or series, so that all of them count alike."""
        sizes = [1] * len(self.scalars) + [min(_BLOCKS, len(x)) for x in self.series.values()]
        *parts, roughness = np.split(features.var(axis=0), np.cumsum(sizes))
        units = np.repeat([np.sqrt(part.sum()) for part in parts], sizes)
        units = np.concatenate([units, np.sqrt(_BLOCKS * roughness)])  # as one stretch counts
        return np.where(units > 0, units, 1.0)


def _as_table(name: str, values: Any) -> Any:
    if isinstance(values, str | os.PathLike | pd.DataFrame | pd.Series):
        return values
    return pd.Series(values, name=name).rename_axis("step")


def _by_date(table: pd.DataFrame) -> pd.DataFrame:
    dates = read_table(table[["date"]], "the observed dates", header=True).dates(0)
    return table.drop(columns="date").set_axis(pd.DatetimeIndex(dates))


def _read(observable: Observable, source: Any, calendar: Calendar | None) -> pd.Series:
    """From a table: by its column `step` if it has one, and else by its dates or periods."""
    name, label = observable.name, f"the observed {observable.name}"
    if isinstance(source, pd.Series | pd.DataFrame) and str(source.index.name).lower() == "step":
        source = source.reset_index()
    column = step = None
    stated = file_options(source_name(source, label))
    if not (isinstance(source, pd.Series) or stated.value("line_list")):
        table = read_table(source, label)
        column, step = (
            next((table.header[place] for place in table.find([x])), None) for x in (name, "step")
        )
        step = step if stated.roles.get("time", [step]) == [step] else None
        if "cases" in stated.roles:
            column = None
        elif len(table.header) > 2 and not (column or observable.flow):
            raise InputError(f"{table.source} has no column {name!r}. Name it with ::cases=.")
    return values_by_step(
        source, label, column=column, step=step, new_cases=observable.flow, calendar=calendar
    )


def _by_step(observable: Observable, values: Any, calendar: Calendar | None) -> pd.Series:
    """The first value is step 0, unless a dict, dates or an index called "step" say more."""
    name = observable.name
    dated = isinstance(getattr(values, "index", None), pd.DatetimeIndex | pd.PeriodIndex)
    if dated or source_name(values, "") or isinstance(values, pd.DataFrame):
        values = _read(observable, values, calendar).rename_axis("step")
    try:
        series = pd.Series(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The observed {name}, {brief(values)}, is not a row of numbers."
        ) from None
    if not (isinstance(values, Mapping) or str(series.index.name).lower() == "step"):
        if pd.api.types.is_numeric_dtype(series.index) and (np.diff(series.index) > 1).any():
            raise InputError(
                f'The index of the observed {name} has gaps. Name it "step" if it holds steps, '
                "or drop it if the values follow one another."
            )
        series = series.reset_index(drop=True)
    series = series.dropna().sort_index()
    steps = series.index
    sound = pd.api.types.is_integer_dtype(steps) and steps.is_unique and np.isfinite(series).all()
    if series.empty or not sound or steps.min() < 0:
        raise InputError(
            f"The observed {name} needs finite values, each at its own step from 0 on."
        )
    return series
