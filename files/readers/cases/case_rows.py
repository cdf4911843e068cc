"""Case tables in their many layouts, as one with a row for each count."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError
from ...tables.cells import Table, read_rows, read_table
from ...tables.containers import from_columns
from ...tables.dates import is_date, is_likely_date, month_number
from ...tables.frames import cell_text
from ...tables.limits import check_cells
from ...tables.numbers import is_missing, is_number
from ...tables.options import file_options
from ...tables.roles import Columns
from .case_columns import says_total
from .case_times import find_time, periods_per_year, read_times

# A table of `time`, `cases` and the columns that name a series or its parts; and their roles.
Reshaped = tuple[Table, dict[str, Any]]

_YEAR = re.compile(r"(1[5-9]|20)[0-9]{2}")
_NO_REPORT = {"X", "x", "..", "...", "…", ":"}  # as health and statistics offices mark one


def open_cases(source: Any, name: str) -> Table:
    """A path or any of Python's containers as a table, with its header if it has one."""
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
    if not isinstance(source, pd.DataFrame) and file_options(table.source).header is None:
        first = table.rows[0]
        if len(table.header) == 2 and not table.header[0] and is_number(table.header[1]):
            table = read_table(rows, name, header=False)  # the first count is missing
        elif not (table.header or is_number(first[0]) or is_date(first[0])):
            table = table.with_header().filled() if len(_year_columns(first)) > 2 else table
    return _without_marks(table)


def times_down_the_rows(table: Table, given: Mapping[str, Any]) -> Reshaped | None:
    """A table with a column for each date, year or month, as a long one; None for any other."""
    header, stated = table.header, {*given, *file_options(table.source).roles}
    if "time" in stated:
        return None
    dated = [i for i, name in enumerate(header) if is_likely_date(name)] or _year_columns(header)
    months = {i: month for i, name in enumerate(header) if (month := month_number(name))}
    years = []
    if len(dated) < 3 and len(set(months.values())) == 12:
        dated = list(months)
        others = (i for i in range(len(header)) if i not in months)
        if not (years := [i for i in others if table.holds(_YEAR.fullmatch, i)][:1]):
            raise InputError(f"{table.source} has a column for each month, but none of years.")
    if len(dated) < 3:
        return None
    if "cases" in stated:
        raise InputError(
            f"{table.source} has a column for each time, so `column` has no use. "
            "Choose its rows with ::only=."
        )
    columns = Columns(table, "cases", given)
    columns.layout = "counts of cases, with a column for each time"
    columns.take(time=years, cases=dated)
    naming = [i for i in columns.free if table.sample(i) and not table.holds(is_number, i)]
    columns.take(by=naming or ([] if years else columns.free[:1]))
    groups = columns.roles.get("by", [])
    # Numbers, such as codes or coordinates, tell rows apart only if nothing else does.
    chosen = [*groups, *(i for i in naming if i not in groups)]
    if len(set(zip(*map(table.column, [*years, *chosen]), strict=True))) < len(table.rows):
        chosen += columns.free if "by" in stated else []

    check_cells(len(table.rows) * len(dated), table.source)
    rows, lines, seen = [], [], set()
    for number, short in enumerate(table.rows):
        row = short + [""] * (len(header) - len(short))
        year, name = "".join(row[i] for i in years), [row[i] for i in chosen]
        if says_total(year):
            continue
        if (year, *name) in seen:
            raise InputError(
                f"{table.where(number)} has the same name as a row above, and each row is a "
                "series. Add ::by= for each column that names a row."
            )
        seen.add((year, *name))
        rows += [[f"{year}-{months[i]}" if years else header[i], row[i], *name] for i in dated]
        lines += [table.lines[number]] * len(dated)
    return _reshaped(table, rows, lines, chosen, len(groups))


def counted_by_date(table: Table, given: Mapping[str, Any], notes: list[str]) -> Reshaped:
    """A line list as counts. A period without a row has no cases."""
    if not table.header and file_options(table.source).header is None:
        below = table.without_rows(1)
        dated = [i for i in range(table.width) if below.holds(is_likely_date, i)]
        if any(x and not is_date(x) for x in (table.column(i)[0] for i in dated)):
            table = table.with_header()
    columns = Columns(table, "cases", given)
    columns.layout = "a line list, with a row for each case"
    if "cases" in columns:
        raise InputError(
            f"Each row of a line list is one case, so {columns.label(columns['cases'])} has no use."
        )
    if "time" not in columns:
        columns.take(time=find_time(columns, columns.free, by_steps=False))
        columns.choose("time", [], "does not say which column holds the date of each case")
    clock, groups = columns.roles["time"], columns.roles.get("by", [])
    table = without_footer(table, clock, notes)
    when = zip(*map(table.column, clock), strict=True)
    dated = [row for row, parts in enumerate(when) if not any(map(is_missing, parts))]
    notes.append(f"Each row is one case, at its time in {columns.label(*clock)}.")
    if len(dated) < len(table.rows):
        notes.append(f"Cases without a time, left out: {len(table.rows) - len(dated):,}.")
    table = table.with_rows(dated).filled()
    times, grid = _periods(table, clock)
    names = list(zip(*map(table.column, groups), strict=True)) or [()] * len(times)
    counts = Counter(zip(names, np.searchsorted(grid, times).tolist(), strict=True))
    first = dict(zip(names[::-1], table.lines[::-1], strict=True))
    check_cells(len(first) * len(grid), table.source)
    texts = list(map(cell_text, grid))
    cells = [(name, place) for name in dict.fromkeys(names) for place in range(len(grid))]
    rows = [[texts[place], str(counts[name, place]), *name] for name, place in cells]
    plain = replace(
        table, source=f"{table.source}::decimal=point" if columns.options.decimal else table.source
    )
    return _reshaped(plain, rows, [first[name] for name, _ in cells], groups, len(groups))


def without_footer(table: Table, clock: Sequence[int], notes: list[str]) -> Table:
    """Drop rows of totals, and the remarks that stand alone under a table."""
    end = len(table.rows)
    while clock and end > 1 and len(table.rows[end - 1]) == 1 < len(table.rows[0]):
        (lone,) = table.rows[end - 1]
        if is_date(lone) or not re.search(r"[^\W\d]{5}", lone):
            break
        end -= 1
    cells = [table.column(index) for index in clock]
    if not clock and not table.holds(says_total, 0):
        cells = [table.column(0)[-1:]]
    totals = {cell for column in cells for cell in set(column) if not cell[:1].isdigit()}
    totals = set(filter(says_total, totals))
    places = clock or [0]
    if not totals and end == len(table.rows):
        return table
    kept = [
        number
        for number, row in enumerate(table.rows[:end])
        if not any(i < len(row) and row[i] in totals for i in places)
    ]
    notes.append(f"Rows of totals or remarks, left out: {len(table.rows) - len(kept)}.")
    return table.with_rows(kept).filled()


def _periods(table: Table, clock: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """Each case's day, week or month, and all of those from the first to the last."""
    times = read_times(table, clock)
    if times.dtype.kind == "M":
        times = times.astype("datetime64[D]")
        months = times.astype("datetime64[M]")
        times = months if (months == times).all() else times
        weekly = times is not months and not (np.diff(times).astype(int) % 7).any()
        grid = np.arange(times.min(), times.max() + 1, 7 if weekly else 1)
    else:
        # A year with its week is a fraction. Any other counts in the period that it falls in.
        grid = np.unique(times := times if len(clock) > 1 else np.floor(times))
        step = 1 / periods_per_year(table, clock) if len(clock) > 1 else 1
        check_cells(int((grid[-1] - grid[0]) / step), table.source)
        between = [np.linspace(a, b, round((b - a) / step), False) for a, b in pairwise(grid)]
        grid = np.concatenate([*between, grid[-1:]])
    return times, grid


def _reshaped(
    table: Table, rows: list[list[str]], lines: list[int], naming: Sequence[int], groups: int
) -> Reshaped:
    """The first `groups` of the naming columns name a series, and the others its parts."""
    header = ("time", "cases", *map(table.label, naming))
    roles = {"time": 1, "cases": 2, "by": list(range(3, 3 + groups)) or None}
    return replace(table, rows=rows, lines=lines, header=header).filled(), roles


def _year_columns(cells: Sequence[str]) -> list[int]:
    """The places of a run of consecutive years."""
    places = [i for i, cell in enumerate(cells) if _YEAR.fullmatch(cell)]
    return places if np.all(np.diff([int(cells[i]) for i in places]) == 1) else []


def _without_marks(table: Table) -> Table:
    """Among numbers, a mark such as X is a missing count. Among names it may be a name."""
    marked = {
        i
        for row in table.rows
        if not _NO_REPORT.isdisjoint(row)
        for i, x in enumerate(row)
        if x in _NO_REPORT
    }
    if not marked:
        return table
    blank = replace(table, rows=[["" if x in _NO_REPORT else x for x in row] for row in table.rows])
    numeric = {i for i in marked if blank.holds(is_number, i)}
    rows = [
        ["" if i in numeric and x in _NO_REPORT else x for i, x in enumerate(row)]
        for row in table.rows
    ]
    return replace(table, rows=rows)
