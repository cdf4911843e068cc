"""Groups, such as ages or sexes, and their contact matrix."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief
from ...specs.disease.course import MOST_PEOPLE
from ..tables.cells import Table, drop_titles, read_rows
from ..tables.containers import as_list
from ..tables.limits import check_cells
from ..tables.names import name_text
from ..tables.numbers import is_number
from ..tables.options import source_name, stated_for
from ..tables.roles import Columns
from .contact_pairs import lists_pairs, pairs_as_frame, read_pairs
from .populations import (
    as_table,
    checked_populations,
    find_population,
    matrix_entries,
    matrix_table,
    may_be_total,
    population_numbers,
    without_total,
)

_NAMES: tuple[str, ...] = ("name", "group", "agegroup", "age", "ageclass", "sex", "class")
_NAMES += ("groupname", "groupid", "ageband", "band", "label", "category")


def read_groups(source: Any) -> dict[str, int]:
    """Sizes by name, from a dict, a table or a file; a plain list of sizes is numbered from 0."""
    if isinstance(source, dict) and _is_read(source):
        return dict(source)
    source = as_list(source)
    if isinstance(source, list | tuple) and all(np.isscalar(size) for size in source):
        source = dict(enumerate(source))
    table = as_table(source, "groups")
    columns = Columns(table, "groups")
    columns.layout = "groups and their sizes"
    columns.by_header("name", _NAMES)
    sized = find_population(columns, _NAMES)
    # Otherwise the first headed column, since a nameless one holds row numbers.
    others = [i for i in columns.free if table.header[i : i + 1] != ("",)] or columns.free
    named = columns.choose("name", others[:1], "has no column of names")
    table = columns.table = without_total(table, named, sized)
    names = [name_text(cell) for cell in table.column(named)]
    sizes = checked_populations(names, population_numbers(table, sized), table.where)
    return dict(zip(names, sizes.tolist(), strict=True))


def read_contact_matrix(source: Any, names: list[str]) -> list[list[float]]:
    """The matrix in the order of `names`. Labels, and rows of pairs, are matched by name."""
    check_cells(len(names) ** 2, f"A matrix of contacts for {len(names):,} groups")
    stated = stated_for("contacts", source_name(source, "contacts")).roles
    source = pairs_as_frame(source, len(names))
    if isinstance(source, str | os.PathLike):
        source = read_rows(source, "contacts")
    listed = read_rows(source, "contacts") if isinstance(source, Table | pd.DataFrame) else None
    if listed and (stated or lists_pairs(listed, names)):
        matrix = read_pairs(listed, names)
    elif isinstance(source := _without_row_names(source, names), Table | Mapping | pd.DataFrame):
        table = matrix_table(source, "contacts")
        rows, columns, cells = matrix_entries(table, names, "groups")
        matrix = np.full((len(names),) * 2, np.nan)
        matrix[np.ix_(rows, columns)] = cells
    else:
        try:
            matrix = np.array(source, dtype=float)
        except (TypeError, ValueError):
            matrix = np.array([])
        if matrix.shape != (len(names),) * 2:
            raise InputError(
                f"contacts={brief(source)} is not a matrix of {len(names)} × {len(names)} "
                "numbers. Give a row and a column for each group."
            )
    for row, column in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[:1]:
        value = matrix[row, column]
        raise InputError(
            f"contacts, row {names[row]!r}, column {names[column]!r} is "
            f"{'missing' if np.isnan(value) else f'{value:g}'}. Give a number, at least 0."
        )
    return matrix.tolist()


def _without_row_names(source: Any, names: list[str]) -> Any:
    """The numbers of a matrix whose rows carry no names; any other matrix as it is.

    Its rows are in the order of its columns, and those of the groups unless a header names them.
    """
    if not (isinstance(source, Table) or _has_row_numbers(source, names)):
        return source
    table, size = read_rows(source, "contacts"), len(names)
    if not table.header:
        table = drop_titles(table)
        # A top row of the groups' own numbers is a header, in a matrix of any size.
        named = set(map(name_text, table.rows[0][1:])) <= set(names)
        fits = table.width == size and len(table.rows) - size in (0, 1)
        if not (named or fits) and all(is_number(cell) for row in table.rows for cell in row):
            raise InputError(
                f"{table.source} is a matrix of {len(table.rows)} × {table.width} numbers, and "
                f"there are {size} groups. Give a row and a column for each group."
            )
        table = table.with_header() if len(table.rows) == size + 1 else table
    square = len(table.rows) == size and all(len(row) == size for row in table.rows)
    if not (square and len(table.header) in (0, size) and all(map(is_number, table.rows[0]))):
        return source
    cells = table.numbers(range(size))
    Columns(table, "contacts").layout = "a matrix of contacts, from row to column"
    # R numbers its columns V1 or X1, and pandas from 0.
    numbered = [re.sub(r"^[VX]", "", name) for name in table.header]
    counting = numbered in ([], [*map(str, range(size))], [*map(str, range(1, size + 1))])
    if counting and set(table.header) != set(names):
        return cells
    return pd.DataFrame(cells, index=table.header, columns=table.header)


def _is_read(groups: dict[Any, Any]) -> bool:
    plain = all(
        type(name) is str and name and name == name_text(name) and type(size) is int and size >= 0
        for name, size in groups.items()
    )
    return plain and not any(map(may_be_total, groups)) and 1 <= sum(groups.values()) <= MOST_PEOPLE


def _has_row_numbers(source: Any, names: list[str]) -> bool:
    """Whether this is a DataFrame whose index only counts its rows."""
    numbered = isinstance(source, pd.DataFrame) and source.index.equals(pd.RangeIndex(len(source)))
    return numbered and set(map(str, source.index)) != set(names)
