"""Users' case counts, long or wide, as one long table. Nothing is merged or corrected here."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError, brief
from ...tables.cells import Table, cell_text, lookalikes, read_rows, read_table
from ...tables.containers import as_list, from_columns
from ...tables.dates import is_date
from ...tables.numbers import is_missing, is_number
from ...tables.options import file_options
from . import case_columns as columns
from .case_rows import times_down_the_rows, year_columns
from .case_times import find_time, mostly, read_times, refuse_restarts, sample, time_like

_MOST_CASES = 1e15  # in one cell; floats count exactly up to here


class Reports(NamedTuple):
    """Counts as they were reported.

    Attributes:
        rows: `series`, `time`, `cases` (NaN where missing) and the `line` in the source.
        parts: For each row, a number that differs where rows differ in a further column of names.
        cumulative: What the user or the header says; None if neither does.
        notes: What was decided for the user.
    """

    source: str
    rows: pd.DataFrame
    parts: np.ndarray
    cumulative: bool | None
    notes: list[str]


def read_cases(
    source: Any, name: str, *, column: Any, by: Any, time: Any, cumulative: bool | None
) -> Reports:
    """Read a path, a DataFrame or a Series. Columns that are not named are looked for."""
    column, by, time = as_list(column), as_list(by), as_list(time)
    if column is by is time is None and (plain := _plain_series(source, name, cumulative)):
        return plain
    table, notes = _read(source, name), []
    if time is None and (turned := times_down_the_rows(table, by)) is not None:
        if column is not None:
            raise InputError(
                f"{table.source} has a column for each time, so `column` has no use. "
                "Choose its rows with `only`."
            )
        table, column, time = turned, "cases", "time"
        by = list(table.header[2:]) or None
    width = table.width
    groups = [] if by is None else columns.named_columns(table, by, "by")
    clock = None if time is None else columns.named_columns(table, time, "time")

    def free(*taken: Sequence[int]) -> list[int]:
        used = {index for indices in taken for index in indices}
        return [index for index in range(width) if index not in used]

    timing = time_like(table, width)
    asked = [] if column is None else column if isinstance(column, list | tuple) else [column]
    exact = [name for name in asked if not columns.is_pattern(name)]
    counts = columns.named_columns(table, exact, "column") if exact else []
    if clock is None:
        clock = find_time(table, free(groups, counts))
    candidates = columns.count_candidates(table, free(groups, clock, timing))
    if column is None:
        counts = [columns.find_counts(table, candidates, cumulative)]
    else:
        counts = columns.named_columns(table, asked, "column", candidates)
        if "*" in asked and (rest := free(groups, clock, timing, counts)):
            notes.append(f"Not read as cases: {_labels(table, rest)}.")
    if twice := [i for i in counts if i in clock or i in groups]:
        raise InputError(
            f"The column {columns.label(table, twice[0])!r} cannot hold the cases and also be "
            "`time` or `by`. Name another."
        )
    table = _without_footer(table, clock, notes)
    times = read_times(table, clock)
    others = free(groups, clock, counts, timing)
    further = columns.find_groups(table, times.tolist(), [*groups, *others]) if others else []
    if by is None and not clock:
        _refuse_unordered_groups(table, others)
    if by is None and further:
        groups = further
        notes.append(f"Each value of {_labels(table, groups)} is a series of its own.")
    names = _joined(table, groups)
    if groups and len(nameless := np.flatnonzero(names == "")):
        notes.append(
            f"{table.where(nameless[0])} has no {_labels(table, groups)}. Such rows "
            f"({len(nameless)}) are a series of their own; if they belong to the name above, fill "
            "it in."
        )
    if groups and not clock:
        times = pd.Series(names).groupby(names).cumcount().to_numpy() + 1.0
    if len(clock) == 1:
        refuse_restarts(table, clock[0], times, names)
    if column is None:
        _refuse_line_list(table, counts[0])
    if remark := lookalikes(dict.fromkeys(names)):
        notes.append(remark)
    parts = _joined(table, [i for i in further if i not in groups])

    headers = [columns.label(table, index) for index in counts]
    if column is None and width > 1 and not isinstance(source, pd.Series):
        when = f"times from {_labels(table, clock)}" if clock else "each row is a period"
        notes.insert(0, f"Cases are read from {_labels(table, counts)}, and {when}.")
    notes += [
        f"{header!r} is read as cases, as asked, though its name suggests otherwise."
        for header in filter(columns.says_not_cases, headers)
    ]
    if len(set(headers)) < len(headers):
        headers = [f"{header} ({index + 1})" for header, index in zip(headers, counts, strict=True)]
    if cumulative is None and any(said := [columns.says_cumulative(x) for x in headers]):
        if not all(said):
            raise InputError(f"Only some of {brief(headers)} are cumulative. Read them apart.")
        cumulative = True
        notes.append("The counts are read as cumulative, as their header says.")
    values = table.numbers(counts, counts=True)
    if (huge := (abs(values) > _MOST_CASES).any(axis=1)).any():
        raise InputError(f"{table.where(int(huge.argmax()))} has over 10¹⁵ cases. Correct it.")
    rows = pd.DataFrame(
        {
            "series": _series_names(names if groups else None, headers, len(times)),
            "time": np.tile(times, len(counts)),
            "cases": values.T.ravel(),
            "line": np.tile(table.lines, len(counts)),
        }
    )
    codes, part_names = pd.factorize(parts)
    # A total among the parts is marked by a negative number.
    is_total = np.array([columns.says_total(part) for part in part_names])[codes]
    parts = np.tile(np.where(is_total, -1 - codes, codes), len(counts))
    return Reports(table.source, rows, parts, cumulative, notes)


def _plain_series(source: Any, name: str, cumulative: bool | None) -> Reports | None:
    """A run's series has millions of rows and nothing to find out, so it does not become text."""
    if not (isinstance(source, pd.Series) and isinstance(source.index, pd.RangeIndex)):
        return None
    if source.name != "incidence" or source.dtype != np.int64 or source.empty:
        return None
    rows = pd.DataFrame(
        {
            "series": pd.Categorical.from_codes(np.zeros(len(source), np.int8), [source.name]),
            "time": source.index.to_numpy(dtype=float),
            "cases": source.to_numpy(dtype=float),
            "line": np.arange(1, len(source) + 1),
        }
    )
    return Reports(name, rows, np.zeros(len(rows), np.int8), cumulative, [])


def _read(source: Any, name: str) -> Table:
    if isinstance(source := from_columns(source, name), Mapping):
        source = pd.Series(source)
    if isinstance(source, list | tuple | range | np.ndarray):
        if any(np.iterable(count) and not isinstance(count, str) for count in source):
            raise InputError(f"{name} is not a flat list of counts. Give a table as a DataFrame.")
        source = pd.Series(source)
    if isinstance(source, pd.Series):
        source = source.to_frame("cases" if source.name is None else source.name)
    if isinstance(source, pd.DataFrame):
        if source.empty:
            raise InputError(f"{name} has no rows.")
        if source.shape[1] == source.index.nlevels == 1 and source.columns[0] != "time":
            source = source.rename_axis("time")  # whatever it is called, or if it is not
    rows = read_rows(source, name)
    table = read_table(rows, name)
    if isinstance(source, pd.DataFrame) or file_options(table.source).header is not None:
        return table
    if table.header:
        if not table.header[0] and len(table.header) == 2 and is_number(table.header[1]):
            return read_table(rows, name, header=False)  # the first count is missing
        units = not any(is_number(x) or is_date(x) or x[:1].isdigit() for x in table.rows[0])
        units = units and any(cell[:1] in ("(", "[") for cell in table.rows[0])
        return table.without_rows(units).filled()
    first = table.rows[0]
    named_years = len(year_columns(first)) > 2 and not is_number(first[0]) and not is_date(first[0])
    return table.with_header().filled() if named_years else table


def _without_footer(table: Table, clock: Sequence[int], notes: list[str]) -> Table:
    """Drop rows of totals, and the remarks that stand alone under a table."""
    end = len(table.rows)
    while clock and end > 1 and len(table.rows[end - 1]) == 1 < len(table.rows[0]):
        (lone,) = table.rows[end - 1]
        if is_date(lone) or not re.search(r"[^\W\d]{5}", lone):
            break
        end -= 1
    cells = [table.column(index) for index in clock]
    if not clock and not mostly(columns.says_total, sample(table, 0)):
        cells = [table.column(0)[-1:]]
    totals = {cell for column in cells for cell in set(column) if not cell[:1].isdigit()}
    totals = set(filter(columns.says_total, totals))
    places = clock or [0]
    if not totals and end == len(table.rows):
        return table
    kept = [
        number
        for number, row in enumerate(table.rows[:end])
        if not any(i < len(row) and row[i] in totals for i in places)
    ]
    notes.append(f"Rows of totals or remarks, left out: {len(table.rows) - len(kept)}.")
    rows, lines = [table.rows[i] for i in kept], [table.lines[i] for i in kept]
    return replace(table, rows=rows, lines=lines).filled()


def _refuse_unordered_groups(table: Table, others: Sequence[int]) -> None:
    """Rows stand for periods only if no column could be the time or the place."""
    for index in others:
        cells = [cell for cell in table.column(index) if not is_missing(cell)]
        if len(set(cells)) > 1 and not mostly(is_number, sample(table, index)):
            raise InputError(
                f"{table.source} has no column of times that can be read, and "
                f"{columns.label(table, index)!r} holds text such as {brief(cells[0])}. Name it "
                "with `by` if it holds places, or write its dates as in 2020-04-23."
            )


def _refuse_line_list(table: Table, index: int) -> None:
    """In a list with a row for each case, the column "case" only numbers them."""
    numbering = columns.words(name := columns.label(table, index)) - {"no", "nr", "number"}
    cells = table.column(index)
    counting = all(cell == str(number) for number, cell in enumerate(cells, 1))
    if numbering == {"case"} and len(cells) > 3 and counting:
        raise InputError(
            f"{table.source}: {name!r} seems to number the cases, one in each row. Count the rows "
            "of each date first, or name the column with `column` (--column) if it holds counts."
        )


def _labels(table: Table, indices: Sequence[int]) -> str:
    names = (columns.label(table, index) for index in indices)
    return " and ".join(map(repr if table.header else str, names))


def _joined(table: Table, indices: Sequence[int]) -> np.ndarray:
    """Each row's cells in some columns, as one name."""
    if not indices:
        return np.full(len(table.rows), "", dtype=object)
    rows = zip(*(table.column(index) for index in indices), strict=True)
    return np.array([" / ".join(filter(None, row)) for row in rows], dtype=object)


def _series_names(groups: np.ndarray | None, headers: list[str], rows: int) -> np.ndarray:
    if groups is None:
        return np.repeat(np.array(headers, dtype=object), rows)
    if len(headers) == 1:
        return groups
    return np.concatenate([groups + f" / {cell_text(header)}" for header in headers])
