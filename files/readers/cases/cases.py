"""Users' case counts, long or wide, as one long table. No count is merged or corrected here."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError, brief, suggest
from ....specs.timeline.moments import as_date
from ...tables.cells import Table, lookalikes
from ...tables.containers import as_list
from ...tables.names import name_text
from ...tables.numbers import is_missing, is_number
from ...tables.options import source_name, stated_for
from ...tables.roles import Columns
from . import case_columns as headers
from .case_rows import counted_by_date, open_cases, times_down_the_rows, without_footer
from .case_spans import dates_of_weeks, within
from .case_times import find_time, names_first_days, read_times, refuse_restarts, time_like
from .case_totals import without_totals
from .running_totals import find_cumulative

_MOST_CASES = 1e15  # in one cell; floats count exactly up to here


class Reports(NamedTuple):
    """Counts as they were reported.

    Attributes:
        rows: `series`, `time`, `cases` (NaN where missing), the `line` in the source, and `part`,
            a number that differs where rows differ in a further column of names.
        summed: Whether the rows of one series and time are parts, to be added up.
        totals: The series that were left out as the totals of others.
        notes: What was decided for the user.
        opens: Whether the source shows that each date is the first of its period.
    """

    source: str
    rows: pd.DataFrame
    cumulative: bool
    summed: bool
    totals: list[str]
    notes: list[str]
    opens: bool = False


def read_cases(
    source: Any, name: str, *, measure: str = "", dated: bool = False, **given: Any
) -> Reports:
    """Read a path, a DataFrame or a Series. Columns that are not named are looked for.

    Args:
        measure: What the caller takes the counts for: "new cases", "new events" such as deaths,
            any "other" quantity, or by default cases that may be new or running totals.
        dated: Whether a year and a week should become a date, unasked, and not a decimal year.
        given: The options of `options.KINDS["cases"]`. Those that are None are left to the source.
    """
    options = stated_for("cases", source_name(source, name))
    given = {key: as_list(value) for key, value in given.items() if value is not None}
    only = given.pop("only", options.others.get("only"))
    cumulative = given.pop("cumulative", options.value("cumulative"))
    line_list = given.pop("line_list", options.value("line_list"))
    summed = given.pop("duplicates", options.value("duplicates")) == "sum"
    since, until, weeks = map(options.value, ("since", "until", "weeks"))
    if not (
        given or only or line_list or options.roles or since or until or weeks
    ) and _is_series_of_a_run(source):
        rows = {"series": pd.Categorical.from_codes(np.zeros(len(source), np.int8), [source.name])}
        rows |= {"time": source.index.to_numpy(float), "cases": source.to_numpy(float)}
        rows |= {"line": np.arange(1, len(source) + 1), "part": np.int8(0)}
        return Reports(name, pd.DataFrame(rows), bool(cumulative), summed, [], [])

    table, notes = open_cases(source, name), list[str]()
    if line_list and cumulative:
        raise InputError("A line list has a row for each case, so it cannot be cumulative.")
    reshaped = (
        counted_by_date(table, given, notes) if line_list else times_down_the_rows(table, given)
    )
    table, given = reshaped or (table, given)
    columns = _find_columns(table, given, measure, cumulative, notes)
    table = columns.table = without_footer(table, columns.roles.get("time", []), notes)
    times = read_times(table, columns.roles.get("time", []))
    if dated or weeks or any(as_date(x) for x in (since, until)):
        dates = dates_of_weeks(table, columns.roles.get("time", []), weeks, notes)
        times = times if dates is None else dates
    further = columns.free if reshaped else _find_groups(columns, times, line_list, notes)
    groups, counts = columns.roles.get("by", []), columns.roles["cases"]
    names = _joined(table, groups)
    if groups and len(nameless := np.flatnonzero(names == "")):
        notes.append(
            f"{table.where(nameless[0])} has no {columns.label(*groups)}. Such rows "
            f"({len(nameless)}) are a series of their own; if they belong to the name above, fill "
            "it in."
        )
    if groups and "time" not in columns:
        times = pd.Series(names).groupby(names).cumcount().to_numpy() + 1.0
    if len(columns.roles.get("time", [])) == 1:
        refuse_restarts(table, columns["time"], times, names)
    if remark := lookalikes(dict.fromkeys(names)):
        notes.append(remark)
    if "cases" not in columns.stated and table.width > 1 and not isinstance(source, pd.Series):
        clock = columns.label(*columns.roles.get("time", []))
        when = f"times from {clock}" if clock else "each row is a period"
        notes.insert(0, f"Cases are read from {columns.label(*counts)}, and {when}.")

    labels = list(map(table.label, counts))
    notes += [
        f"{label!r} is read as cases, as asked, though its name suggests otherwise."
        for label in filter(headers.says_not_cases, labels)
    ]
    if len(set(labels)) < len(labels):
        labels = [f"{label} ({index + 1})" for label, index in zip(labels, counts, strict=True)]
    values = table.numbers(counts, counts=True)
    if (huge := (abs(values) > _MOST_CASES).any(axis=1)).any():
        raise InputError(f"{table.where(int(huge.argmax()))} has over 10¹⁵ cases. Correct it.")
    rows = pd.DataFrame(
        {
            "series": _series_names(names if groups else None, labels, len(times)),
            "time": np.tile(times, len(counts)),
            "cases": values.T.ravel(),
            "line": np.tile(table.lines, len(counts)),
            "part": np.tile(pd.factorize(_joined(table, further))[0], len(counts)),
        }
    )
    chosen = _chosen(rows["series"], only, table.source)
    if cumulative is None and measure != "other" and not line_list:
        cumulative = find_cumulative(columns, rows, chosen, measure.startswith("new"), notes)
    levels = pd.DataFrame(
        {i: np.tile(np.array(table.column(i), object), len(counts)) for i in (*groups, *further)}
    )
    if len(counts) > 1:
        levels[-1] = np.repeat(labels, len(times))
    rows, totals = rows[chosen], list[str]()
    if levels.shape[1] > 1 or further:
        rows, totals = without_totals(rows, levels[chosen], further, summed)
    if since or until:
        rows = within(rows, since, until, bool(cumulative), table.source)
    opens = names_first_days(table, columns.roles.get("time", []))
    return Reports(table.source, rows, bool(cumulative), summed, totals, notes, opens)


def _is_series_of_a_run(source: Any) -> bool:
    """It has millions of rows and nothing to find out, so it does not become text."""
    plain = isinstance(source, pd.Series) and isinstance(source.index, pd.RangeIndex)
    return plain and source.name == "incidence" and source.dtype == np.int64 and not source.empty


def _find_columns(
    table: Table, given: dict[str, Any], measure: str, cumulative: bool | None, notes: list[str]
) -> Columns:
    timing = time_like(table)
    untimed = [i for i in range(table.width) if i not in timing]
    numeric = headers.count_candidates(
        table, untimed, any_people=measure in ("other", "new events")
    )
    columns = Columns(table, "cases", given, patterns=numeric)
    columns.layout = "counts of cases"
    asked = given.get("cases", columns.options.roles.get("cases", []))
    asked = asked if isinstance(asked, list | tuple) else [asked]
    # A column that moves in even steps is the time, even if a pattern matches it.
    matched = columns.roles.pop("cases") if any("*" in str(x) for x in asked) else []
    if "time" not in columns:
        exact = table.find([str(x) for x in asked if "*" not in str(x)])
        columns.take(time=find_time(columns, [i for i in columns.free if i not in exact]))
    columns.take(cases=[i for i in matched if i in columns.free])
    if "cases" not in columns:
        candidates = [i for i in numeric if i in columns.free]
        if measure == "new events" and len(candidates) > 1:  # a column of cases would win
            readings: list[Any] = [{"cases": i} for i in candidates]
            raise columns.doubt("could have its counts in several columns. Name one", readings)
        headers.find_counts(columns, candidates, cumulative)
    elif "*" in asked and (rest := [i for i in columns.free if i not in timing]):
        notes.append(f"Not read as cases: {columns.label(*rest)}.")
    return columns


def _find_groups(
    columns: Columns, times: np.ndarray, line_list: bool | None, notes: list[str]
) -> list[int]:
    """Settle `by`, and give the further columns that tell the rows of one series and time apart."""
    table, groups = columns.table, columns.roles.get("by", [])
    timing = time_like(table)
    others = [i for i in columns.free if i not in timing]
    naming = headers.find_groups(table, times.tolist(), [*groups, *others]) if others else []
    if "cases" not in columns.stated and line_list is None:
        headers.refuse_line_list(columns, times.tolist(), [*groups, *naming])
    # Rows stand for periods only if no column could be the time or the place.
    for index in () if groups or "time" in columns else others:
        cells = {cell for cell in table.column(index) if not is_missing(cell)}
        if len(cells) > 1 and not table.holds(is_number, index):
            raise columns.doubt(
                f"has no column of times that can be read, and {columns.label(index)} holds text. "
                "Write dates as in 2020-04-23, or say that it holds places",
                [{"by": index}],
            )
    if naming and not groups:
        columns.take(by=naming)
        notes.append(f"Each value of {columns.label(*naming)} is a series of its own.")
    return [i for i in naming if i in columns.free]


def _chosen(series: pd.Series, only: Any, source: str) -> np.ndarray:
    """Whether each row belongs to a series that the user wants."""
    if only is None:
        return np.ones(len(series), bool)
    names, wanted = list(series.unique()), []
    for name in map(name_text, only if isinstance(only, list | tuple) else [only]):
        matches = [name] if name in names else [x for x in names if x.casefold() == name.casefold()]
        if not matches:
            near = [x for x in names if name.casefold() in x.casefold()]
            hint = f"Did you mean {near[0]!r}?" if near else suggest(name, names)
            raise InputError(f"{source} has no series {brief(name)}. {hint}")
        wanted += matches
    if not wanted:
        raise InputError("`only` is empty. Name a series, or leave it out.")
    return series.isin(wanted).to_numpy()


def _joined(table: Table, indices: Sequence[int]) -> np.ndarray:
    """Each row's cells in some columns, as one name."""
    if not indices:
        return np.full(len(table.rows), "", dtype=object)
    rows = zip(*(table.column(index) for index in indices), strict=True)
    return np.array([" / ".join(filter(None, row)) for row in rows], dtype=object)


def _series_names(groups: np.ndarray | None, labels: list[str], rows: int) -> np.ndarray:
    if groups is None:
        return np.repeat(np.array(labels, dtype=object), rows)
    return groups if len(labels) == 1 else np.concatenate([groups + f" / {x}" for x in labels])
