"""Case tables whose times run along the rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....specs.core.errors import InputError
from ...tables.cells import Table
from ...tables.dates import month_number
from ...tables.limits import check_cells
from ...tables.numbers import is_number
from .case_columns import label, named_columns, says_total
from .case_times import holds_dates, mostly, sample

_YEAR = re.compile(r"(1[5-9]|20)[0-9]{2}")


def year_columns(cells: Sequence[str]) -> list[int]:
    """The places of a run of consecutive years."""
    places = [i for i, cell in enumerate(cells) if _YEAR.fullmatch(cell)]
    return places if np.all(np.diff([int(cells[i]) for i in places]) == 1) else []


def times_down_the_rows(table: Table, by: Any) -> Table | None:
    """A table with a column for each date, year or month, as a long one; None for any other.

    Its columns are `time`, `cases`, and those that name the rows.
    """
    header = table.header
    dated = [i for i, name in enumerate(header) if holds_dates([name])] or year_columns(header)
    months = {i: month for i, name in enumerate(header) if (month := month_number(name))}
    years = []
    if len(dated) < 3 and len(set(months.values())) == 12:
        dated = list(months)
        others = (i for i in range(len(header)) if i not in months)
        years = [i for i in others if mostly(_YEAR.fullmatch, sample(table, i))][:1]
        if not years:
            raise InputError(f"{table.source} has a column for each month, but none of years.")
    if len(dated) < 3:
        return None
    others = (i for i in range(len(header)) if i not in dated and i not in years)
    cells = {i: sample(table, i) for i in others}
    naming = [i for i in cells if cells[i] and not mostly(is_number, cells[i])]
    naming = naming or ([] if years else list(cells)[:1])
    chosen = naming if by is None else named_columns(table, by, "by")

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
                "series. Give `by` all the columns that name a row."
            )
        seen.add((year, *name))
        rows += [[f"{year}-{months[i]}" if years else header[i], row[i], *name] for i in dated]
        lines += [table.lines[number]] * len(dated)
    names = ("time", "cases", *(label(table, i) for i in chosen))
    return replace(table, rows=rows, lines=lines, header=names).filled()
