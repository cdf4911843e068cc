"""From what a user gives as `observed` to `Observations`."""

import os
import re
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.incidence import Counts, read_counts
from ...files.tables.cells import read_table
from ...files.tables.options import file_options, source_name, with_options
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.spec import Observable, Spec
from ...specs.disease.homes import find_homes
from .observations import Observations, Target
from .periods import Calendar, Source, place

Homes = Callable[[], Sequence[Hashable]]


def read_observations(
    observed: Any,
    spec: Spec,
    calendar: Calendar = Calendar(),  # noqa: B008
    homes: Homes = tuple,
    **options: bool | None,
) -> Observations:
    """`options` are stated for each series of new cases, as if after its file's name.

    `homes` gives the run's groups or places. It is called only if a series is of one of them.
    """
    if not isinstance(observed, Mapping | pd.DataFrame) or not len(observed):
        raise InputError(f'observed={brief(observed)} is not like {{"incidence": cases}}.')
    if isinstance(observed, pd.DataFrame) and "date" in observed:  # as in a run's own series
        by_step = observed.index.name == "step" and calendar.start_date is None
        observed = observed.drop(columns="date") if by_step else _by_date(observed)
    in_series = {item.name: item for item in spec.observables if item.in_series}
    options = {name: value for name, value in options.items() if value is not None}
    scalars: dict[str, float] = {}
    asked: list[tuple[Observable, str, Source]] = []
    for key, values in observed.items():
        named = re.fullmatch(r"(\w+)\[(.+)\]", str(key))
        name, location = named.groups() if named else (key, "")
        if isinstance(values, int | float | np.number):
            if not np.isfinite(values):
                raise InputError(f"The observed {key} is {values}. Give a finite number.")
            scalars[key] = float(values)
        elif name in in_series:
            item = in_series[name]
            asked.append(
                (item, location, _source(item, values, options if item.flow else {}, calendar))
            )
        else:
            raise InputError(f"{spec.name} has no series {name!r}. {suggest(name, in_series)}")
    if options and not any(source.flow for _, _, source in asked):
        raise InputError(f"`{next(iter(options))}` is for a series of new cases. Leave it out.")
    if calendar.period_days and not asked:
        raise InputError("`period_days` is for an observed series. Leave it out.")

    placed, calendar = place([source for _, _, source in asked], calendar)
    targets, tables = {}, []
    for (item, stated, source), (steps, period) in zip(asked, placed, strict=True):
        for location, where, rows in _by_location(source.counts, stated, homes):
            label = f"{item.name}[{location}]" if location else item.name
            if label in targets:
                raise InputError(f"{label} is observed twice. Give it once.")
            if where and not item.count:
                raise InputError(f"{item.name} is not kept by group or place.")
            targets[label] = Target(item.name, item.flow, item.count, period, location, where)
            table = steps.loc[rows["period"]].assign(value=rows["cases"].to_numpy(float))
            if source.counts.cumulative:  # the rise of a total covers all since the one before
                since = table["step"].shift(fill_value=table["first_step"].iloc[0] - 1) + 1
                table["first_step"] = since
            tables.append(_checked(label, item, table.dropna(subset="value")))
    return Observations(targets, _joined(tables), scalars, calendar)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    columns = {"name": str, "step": int, "value": float, "first_step": int}
    if not tables:
        return pd.DataFrame(columns=list(columns)).astype(columns)
    table = pd.concat(tables, ignore_index=True)
    return table[[*columns, *["date"] * ("date" in table)]]


def _checked(label: str, item: Observable, table: pd.DataFrame) -> pd.DataFrame:
    if table.empty or not np.isfinite(table["value"]).all() or not table["step"].is_unique:
        raise InputError(
            f"The observed {label} needs finite values, each at its own step from 0 on."
        )
    if item.count and (table["value"] < 0).any():
        raise InputError(f"The observed {label} has a negative count. Correct it.")
    return table.assign(name=label)


def _by_location(
    counts: Counts, stated: str, homes: Homes
) -> Iterator[tuple[str, tuple[int, ...], pd.DataFrame]]:
    """A source with several series holds one for each of some groups or places."""
    series = counts.rows.groupby("series", observed=True, sort=False)
    choose = f"{counts.source} holds {series.ngroups} series. Choose one with ::only=NAME"
    if series.ngroups > 1 and (stated or not homes()):
        raise InputError(f"{choose}." if stated else f"{choose}, or give the run groups or places.")
    for name, rows in series:
        location = str(name) if series.ngroups > 1 else stated
        if location and not homes():
            raise InputError(f"{location!r} is observed, but the run has no groups or places.")
        try:
            yield location, tuple(find_homes(location, homes()).tolist()) if location else (), rows
        except InputError as error:
            raise InputError(f"In {counts.source}{str(error).removeprefix('where')}") from None


def _by_date(table: pd.DataFrame) -> pd.DataFrame:
    dates = read_table(table[["date"]], "the observed dates", header=True).dates(0)
    return table.drop(columns="date").set_axis(pd.DatetimeIndex(dates))


def _source(
    item: Observable, values: Any, options: Mapping[str, Any], calendar: Calendar
) -> Source:
    if options and isinstance(values, str | os.PathLike | pd.DataFrame | pd.Series):
        return _read(item, with_options(values, **options), calendar)
    if options:
        table = pd.Series(values, name=item.name).rename_axis("step")
        source, by_step = (
            _read(item, with_options(table, **options), calendar),
            isinstance(values, Mapping),
        )
        return source._replace(by_step=by_step, listed=not by_step)
    dated = isinstance(getattr(values, "index", None), pd.DatetimeIndex | pd.PeriodIndex)
    if dated or source_name(values, "") or isinstance(values, pd.DataFrame):
        return _read(item, values, calendar)
    label = f"the observed {item.name}"
    try:
        series = pd.Series(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(
            f"The observed {item.name}, {brief(values)}, is not a row of numbers."
        ) from None
    by_step = isinstance(values, Mapping) or str(series.index.name).lower() == "step"
    if not by_step:
        if pd.api.types.is_numeric_dtype(series.index) and (np.diff(series.index) > 1).any():
            raise InputError(
                f'The index of {label} has gaps. Name it "step" if it holds steps, or drop it if '
                "the values follow one another."
            )
        series = series.reset_index(drop=True)
    if series.empty or not pd.api.types.is_integer_dtype(series.index):
        raise InputError(
            f"The observed {item.name} needs finite values, each at its own step from 0 on."
        )
    series = series.sort_index()
    rows = pd.DataFrame({"series": "", "period": range(len(series)), "cases": series.to_numpy()})
    counts = Counts(label, rows, pd.Series(series.index), "1", cumulative=False, opens=False)
    return Source(counts, item.flow, by_step, listed=not by_step)


def _read(item: Observable, source: Any, calendar: Calendar) -> Source:
    """From a table: by its column `step` if it has one, and else by its dates or periods."""
    name, label = item.name, f"the observed {item.name}"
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
        elif len(table.header) > 2 and not (column or item.flow):
            raise InputError(f"{table.source} has no column {name!r}. Name it with ::cases=.")
    measure = "new events" if name.startswith("new_") else "new cases"
    counts = read_counts(
        source,
        label,
        column=column,
        step=step,
        measure=measure if item.flow else "other",
        dated=calendar.has_days,
    )
    if isinstance(getattr(source, "index", None), pd.PeriodIndex):
        counts = counts._replace(opens=True)
    return Source(counts, item.flow, by_step=step is not None)
