"""Read preferences that are given as ranks or scores."""

import math
import os
import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError, brief, log
from ...tables.cells import (
    Table,
    drop_titles,
    read_file,
    read_rows,
    read_table,
    simplified,
    split_text,
)
from ...tables.frames import cell_text
from ...tables.limits import check_cells
from ...tables.numbers import is_missing, is_number
from ...tables.options import file_options, source_name, stated_for
from ...tables.roles import Columns
from .preference_layout import PERSON, name_key, require_plain_numbering
from .preference_lists import Entry, has_row_numbers, plain_name
from .preflib import read_preflib

_VALUE_HEADERS = ("rank", "ranking", "score", "rating", "value", "preference", "weight")


@dataclass(frozen=True)
class Matrix:
    """What each row's person makes of each column's person; NaN where nothing is said."""

    rows: list[Hashable]
    columns: list[Hashable]
    values: np.ndarray
    row_places: list[str]
    source: str
    corner: str = ""

    def transposed(self) -> "Matrix":
        """The same numbers, with the columns as the choosers."""
        places = [f"{self.source}, column {name!r}" for name in self.columns]
        return replace(
            self, rows=self.columns, columns=self.rows, values=self.values.T, row_places=places
        )


def read_matrices(men: Any, women: Any, values: str) -> tuple[list[Entry], list[Entry]]:
    """Both sides' entries, from matrices, long tables or dicts."""
    his = read_matrix(men, "men", [], values)
    hers = read_matrix(women, "women", his.rows, values)
    if isinstance(men, Mapping) and not his.columns:
        his = read_matrix(men, "men", hers.rows, values)
    if not isinstance(women, Mapping) and _men_in_rows(hers, his):
        log.warning("%s has the men in its rows, so its columns are the women.", hers.source)
        hers = hers.transposed()
    return _entries(his, values), _entries(hers, values)


def _men_in_rows(hers: Matrix, his: Matrix) -> bool:
    rows, men, women = (set(map(name_key, names)) for names in (hers.rows, his.rows, his.columns))
    if men == women:
        # The names cannot tell, but a shared corner such as "student \ project" can.
        return "\\" in hers.corner and hers.corner == his.corner
    return len(rows ^ men) < len(rows ^ women) and set(map(name_key, hers.columns)) != men


def _entries(matrix: Matrix, values: str) -> list[Entry]:
    if len(keys := list(map(name_key, matrix.columns))) > len(set(keys)):
        twice = next(key for key in keys if keys.count(key) > 1)
        raise InputError(f"{matrix.source}: the header lists {twice!r} twice. Remove one column.")
    in_order = np.sort(matrix.values, axis=1) == np.arange(len(matrix.columns))
    if values == "rank" and len(matrix.columns) > 1 and in_order.all():
        raise InputError(
            f"{matrix.source}: the ranks count from 0, but 0 marks someone unacceptable. Add 1."
        )
    entries = []
    for name, row, where in zip(matrix.rows, matrix.values, matrix.row_places, strict=True):
        if (row < 0).any():
            raise InputError(
                f"{where}: the {values} {row[row < 0][0]:g} is negative. "
                "Use 0 or an empty cell for someone who is unacceptable."
            )
        listed = np.flatnonzero(row > 0)
        listed = listed[np.argsort(row[listed] * (1 if values == "rank" else -1), kind="stable")]
        ties = groupby(listed.tolist(), key=row.tolist().__getitem__)
        entries.append(Entry(name, [[matrix.columns[i] for i in tie] for _, tie in ties], where))
    return entries


def read_matrix(source: Any, side: str, others: list[Hashable], values: str) -> Matrix:
    """One side. `others` names the columns of lists that have no names of their own."""
    if isinstance(source, Mapping):
        return _from_mapping(source, side, others)
    stated = stated_for("preferences", name := source_name(source, side)).roles
    for role in stated.keys() & {"choice", "rank", "score"} - {values}:
        raise InputError(
            f'{side}: ::{role}= has no use with values="{values}". Change one of them.'
        )
    if isinstance(source, pd.DataFrame) and not stated and not _names_in_a_column(source):
        cells = [list(map(cell_text, row)) for row in source.to_numpy(dtype=object)]
        table = Table(name, cells, list(range(1, len(cells) + 1)))
        return Matrix(
            _labels(source.index),
            _labels(source.columns),
            table.numbers(range(source.shape[1])),
            [table.where(row) for row in range(len(source))],
            side,
        )
    if isinstance(source, str | os.PathLike) and isinstance(source := read_file(name), str):
        if read_preflib(source, name) is not None:
            raise InputError(f'{name} is in PrefLib\'s format, best first. Set values="order".')
        source = split_text(source, name)
    rows = read_rows(source, side)
    known = stated.keys() - {"chooser"} or file_options(rows.source).header is not None
    header = None if known else _has_header(drop_titles(rows.as_stated()))
    table = _without_totals(read_table(rows, side, header=header))
    roles = Columns(table, "preferences")
    if _is_long(roles, side, values):
        roles.layout = f"{values}s, with a row for each chooser and candidate"
        return _from_long_table(table, roles["chooser"], roles["candidate"], roles[values])
    roles.layout = f"a matrix of {values}s, with a row for each chooser"
    if table.header or _holds_names(table.column(0)):
        headed = (i for i, x in enumerate(table.header) if x and PERSON.fullmatch(simplified(x)))
        roles.take(chooser=next(headed, 0))
    if (names := roles.roles.get("chooser", [None])[0]) is None:
        require_plain_numbering(table)
    columns = roles.free
    return Matrix(
        list(_numbers_from_one(len(table.rows)) if names is None else table.column(names)),
        [table.header[i] for i in columns] if table.header else _numbers_from_one(len(columns)),
        table.numbers(columns),
        [table.where(row) for row in range(len(table.rows))],
        table.source,
        corner=table.header[0] if table.header else "",
    )


def _without_totals(table: Table) -> Table:
    """A spreadsheet's last row of sums is not a person."""
    last = table.rows[-1][0]
    if len(table.rows) > 1 and simplified(last) in ("total", "totals", "sum"):
        log.warning("%s was left out: %r is taken for no name.", table.where(-1), last)
        return table.without_row(-1)
    return table


def _holds_names(cells: list[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(not is_number(cell) for cell in filled) >= max(len(filled), 1)


def _has_header(table: Table) -> bool:
    """Whether the first row names or numbers the other side."""
    corner, *first = table.rows[0]
    if table.header or _holds_names(first):
        return True
    if is_number(corner) or (corner and is_missing(corner)):
        return False
    numbered = first == _numbers_from_one(len(first))
    if _holds_names(table.column(0)[1:]):
        labelled = bool(PERSON.fullmatch(simplified(corner))) or "\\" in corner
        return not corner or (numbered and labelled)
    if corner or numbered:
        return True
    raise InputError(
        f"{table.where(0)} may be a header or a person's numbers. Write `name` in its empty first "
        "cell if it is a header, and 0 if it is not."
    )


def _numbers_from_one(count: int) -> list[Hashable]:
    return [str(number) for number in range(1, count + 1)]


def _labels(index: pd.Index) -> list[Hashable]:
    """A DataFrame's labels as names. pandas' default labels are no names, so count from 1."""
    if isinstance(index, pd.RangeIndex) and index.start == 0:
        return list(range(1, len(index) + 1))
    return [plain_name(label) for label in index]


def _names_in_a_column(frame: pd.DataFrame) -> bool:
    """Whether the DataFrame is a file as pandas reads it: names in a column, none in the index."""
    numbered = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
    if not numbered or not isinstance(label := next(iter(frame), None), str):
        return False
    if re.fullmatch(rf"{PERSON.pattern}|\w*id|unnamed0", simplified(label)):
        return True
    if frame.shape[1] > 2 and {simplified(str(name)) for name in frame} & {*_VALUE_HEADERS}:
        return True
    first = frame.iloc[:, 0]
    if has_row_numbers(frame):
        return not pd.api.types.is_numeric_dtype(first)
    return _holds_names(list(map(cell_text, first)))  # the index may be what a filter has left


def _is_long(columns: Columns, side: str, values: str) -> bool:
    """Settle chooser, candidate and value, by header or in this order; unless it is a matrix."""
    if columns.width < 3 or not (
        columns.by_header(values, (values, *_VALUE_HEADERS)) or "candidate" in columns
    ):
        return False
    other = "women" if side == "men" else "men"
    columns.by_header("chooser", [side, side.replace("e", "a"), "chooser"])
    columns.by_header("candidate", [other, other.replace("e", "a"), "candidate"])
    header = columns.table.header
    rest = [i for i in columns.free if columns.width == 3 or header[i : i + 1] != ("",)]
    open_roles = [role for role in ("chooser", "candidate", values) if role not in columns]
    if len(rest) == len(open_roles):
        columns.take(**dict(zip(open_roles, rest, strict=True)))
    for role in open_roles:
        problem = f"does not say which column is the {role}; a matrix holds only people"
        columns.choose(role, [], problem)
    return True


def _from_long_table(table: Table, chooser_column: int, listed: int, numbers: int) -> Matrix:
    choosers, candidates = table.column(chooser_column), table.column(listed)
    rows = {name: i for i, name in enumerate(dict.fromkeys(choosers))}
    columns = {name: i for i, name in enumerate(dict.fromkeys(filter(None, candidates)))}
    check_cells(len(rows) * len(columns), f"{table.source}, as a matrix,")
    values = np.full((len(rows), len(columns)), math.nan)
    seen: set[tuple[str, str]] = set()
    places: dict[str, str] = {}
    for row, (*pair, value) in enumerate(
        zip(choosers, candidates, table.numbers([numbers])[:, 0], strict=True)
    ):
        chooser, candidate = pair
        places.setdefault(chooser, table.where(row))
        if (chooser, candidate) in seen:
            raise InputError(f"{table.where(row)}: {chooser!r} lists {candidate!r} twice.")
        seen.add((chooser, candidate))
        if candidate:
            values[rows[chooser], columns[candidate]] = value
    return Matrix(list(rows), list(columns), values, list(places.values()), table.source)


def _from_mapping(source: Mapping[Any, Any], side: str, others: list[Hashable]) -> Matrix:
    """A dict of dicts by name, or of lists in the order of the other side."""
    rows = []
    for name, row in source.items():
        if not isinstance(row, Mapping | list | tuple | np.ndarray):
            raise InputError(f"{side}[{name!r}]: {brief(row)} is neither a dict nor a list.")
        if not isinstance(row, Mapping) and others and len(row) != len(others):
            raise InputError(
                f"{side}[{name!r}] has {len(row)} entries for {len(others)} people. "
                "Give one for each, in the order of the other side, or a dict by name."
            )
        rows.append(row if isinstance(row, Mapping) else dict(zip(others, row, strict=False)))
    columns = list(dict.fromkeys(name for row in rows for name in row))
    places = [f"{side}[{name!r}]" for name in source]
    values = np.full((len(rows), len(columns)), math.nan)
    for index, row in enumerate(rows):
        try:
            values[index] = [row.get(name) for name in columns]
        except (TypeError, ValueError):
            raise InputError(f"{places[index]}: {brief(row)} must hold only numbers.") from None
    return Matrix(
        list(map(plain_name, source)), list(map(plain_name, columns)), values, places, side
    )
