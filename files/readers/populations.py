"""Tables of names and populations, and matrices whose rows and columns carry those names."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log
from ...specs.disease.course import MOST_PEOPLE
from ..tables.cells import Table, read_table, simplified
from ..tables.containers import as_list, from_columns
from ..tables.names import name_text, unknown_name
from ..tables.numbers import is_missing, is_number, parse_numbers
from ..tables.options import file_options, source_name
from ..tables.roles import Columns

Where = Callable[[int], str]
Numbers = Callable[[Table, Sequence[int]], np.ndarray]

# In order of preference.
_POPULATIONS = ("population", "pop", "totalpopulation", "totalpop", "residents", "inhabitants")
_COUNTS = ("people", "persons", "size", "n", "count")
_TOTALS = ("total", "totals", "grandtotal")
_PERHAPS_TOTALS = ("all", "sum", "allages")  # or the names of real places and groups
_NOT_HEADS = r"dens|share|percent|pct|%|growth|change|thousand|million|000|km|area"


def as_table(source: Any, name: str) -> Table:
    """A table from a path, a DataFrame, a dict or Series of populations, or a list of rows."""
    if isinstance(source, pd.Series):
        name = source_name(source, name)
    source = as_list(from_columns(source, name))
    if isinstance(source, Mapping | pd.Series):
        source = list(source.items())
    if isinstance(source, list | tuple):
        if source and all(isinstance(row, Mapping) for row in source):
            source = pd.DataFrame(source, dtype=object)
        elif all(isinstance(row, list | tuple) and len(row) == 2 for row in source):
            source = pd.DataFrame(source, columns=["name", "population"], dtype=object)
        else:
            raise InputError(f"{name}={brief(source)} is not a list of (name, population) pairs.")
    return read_table(source, name)


def find_population(columns: Columns, names: Sequence[str]) -> int:
    """The column of populations: by its header, or the only one that can be it.

    Args:
        names: Headers of the column that names the rows.
    """
    table = columns.table
    columns.by_header("population", _POPULATIONS)
    numeric = [i for i in columns.free if any(map(is_number, table.sample(i)))]
    likely = [i for i in numeric if simplified(table.label(i)).startswith("pop")]
    likely = likely or [i for i in table.find(_COUNTS) if i in numeric]
    likely = likely or [i for i in table.find(["value"]) if i in numeric]
    if not likely and columns.width == 2:
        likely = [
            i for i in numeric if "name" in columns or (i == 1 and i not in table.find(names))
        ]
    headers = {i: re.sub(r"(19|20)\d\d", "", table.label(i).casefold()) for i in likely}
    if len(likely := [i for i in likely if not re.search(_NOT_HEADS, headers[i])]) == 1:
        columns.take(population=likely)
    if "population" not in columns:
        problem = "needs one column of populations, which counts single people"
        raise columns.doubt(problem, [{"population": i} for i in likely or numeric])
    return columns["population"]


def head_counts(table: Table, columns: Sequence[int]) -> np.ndarray:
    """Columns that count people, who are whole: the comma of "55,000" parts thousands."""
    cells = table.cells(columns)
    whole = re.compile(r"[1-9]\d{0,2}(,\d{3})+|\d+")
    stated = table.separator == ";" or file_options(table.source).decimal
    if stated or not all(is_missing(cell) or whole.fullmatch(cell) for cell in set(cells)):
        return table.numbers(columns, counts=True)
    values = parse_numbers(cells, lambda cell: table.where(cell // len(columns)), decimal=".")
    return values.reshape(len(table.rows), len(columns))


def population_numbers(table: Table, column: int) -> np.ndarray:
    """A column of populations."""
    return head_counts(table, [column])[:, 0]


def checked_populations(names: Sequence[str], values: np.ndarray, where: Where) -> np.ndarray:
    """Whole numbers of people, for names that are all there and all different."""
    seen: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            raise InputError(f"{where(row)} lacks a name. Fill it in, or remove the row.")
        if seen.setdefault(name, row) != row:
            raise InputError(
                f"{where(row)}: {brief(name)} was already given ({where(seen[name])}). "
                "Give each name once."
            )
    for row in np.flatnonzero(~((values >= 0) & (values == np.floor(values))))[:1]:
        fault = "is missing" if np.isnan(values[row]) else f"is {values[row]:g}"
        raise InputError(
            f"{where(row)}: the population of {brief(names[row])} {fault}. "
            "Give a whole number of people, at least 0."
        )
    if not 1 <= values.sum() <= MOST_PEOPLE:
        raise InputError(
            f"The populations from {where(0)} on add up to {values.sum():g}. "
            f"They must hold from 1 to {MOST_PEOPLE:,} people."
        )
    return values.astype(np.int64)


def may_be_total(name: str) -> bool:
    """Whether a row or a column of this name could be the sum of the others."""
    return simplified(name) in _TOTALS + _PERHAPS_TOTALS


def without_total(table: Table, names: int, populations: int) -> Table:
    """The table without a row that only adds up the others."""
    for row, name in enumerate(table.column(names)):
        if len(table.rows) > 1 and may_be_total(name):
            values = population_numbers(table, populations)
            others = np.nansum(np.delete(values, row))
            if values[row] == others:
                log.warning("%s adds up the other rows, and is left out.", table.where(row))
                return table.without_row(row)
            if simplified(name) in _TOTALS:
                raise InputError(
                    f"{table.where(row)}: {brief(name)} is {values[row]:,.0f}, but the other rows "
                    f"add up to {others:,.0f}. Remove the row, or rename it if it is no total."
                )
    return table


def without_margins(table: Table, names: Sequence[str], *, matrix: bool) -> Table:
    """An edge list or a matrix without the totals in its last row and column."""

    def is_margin(cell: str) -> bool:
        return may_be_total(cell) and cell.casefold() not in map(str.casefold, names)

    if len(table.rows) > 1 and is_margin(table.rows[-1][0]):
        log.warning("%s holds totals, and is left out.", table.where(-1))
        table = table.without_row(-1)
    if matrix and len(table.header) > 2 and is_margin(table.header[-1]):
        log.warning("%s: the last column holds totals, and is left out.", table.source)
        table = replace(table, header=table.header[:-1])
    return table


def positions(cells: Any, names: Sequence[str], where: Where, among: str) -> np.ndarray:
    """For each cell, the position in `names` of the name that it holds.

    Another letter case counts where it can mean only one name.
    """
    codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    known = {name: position for position, name in enumerate(names)}
    texts = [name_text(value) for value in distinct.tolist()]
    folded: dict[str, int] = {}
    for position, name in enumerate(names):
        folded[name.casefold()] = -1 if name.casefold() in folded else position
    places = [known.get(text, folded.get(text.casefold(), -1)) for text in texts]
    found = np.array(places, np.int32)[codes]
    for row in np.flatnonzero(found < 0)[:1]:
        raise unknown_name(where(row), texts[codes[row]], names, among)
    return found


def matrix_table(source: Any, name: str) -> Table:
    """A labelled matrix as a table, with the rows' names first. Its header has a corner cell."""
    if isinstance(source, Mapping):
        source = pd.DataFrame.from_dict(dict(source), orient="index")
    if isinstance(source, pd.DataFrame):
        if source.index.nlevels > 1 or source.columns.nlevels > 1:
            raise InputError(f"{name} has several levels of labels. Give one name to each row.")
        # With as many rows as columns, the index holds the names, even if they are numbers.
        square = source.shape[0] == source.shape[1] and source.index.name is None
        labelled = not isinstance(source.index, pd.RangeIndex) or (
            square and set(map(name_text, source.index)) == set(map(name_text, source.columns))
        )
        return read_table(
            source.rename_axis(source.index.name or "name") if labelled else source, name
        )
    return read_table(source, name, header=True)


def matrix_entries(
    table: Table, names: Sequence[str], among: str, numbers: Numbers = Table.numbers
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The positions in `names` of a matrix's rows and columns, and its cells; NaN if empty."""
    table = without_margins(table, names, matrix=True)
    kind = "flows" if among == "places" else "contacts"
    Columns(table, kind).layout = f"a matrix of {kind}, with names along both sides"

    def in_header(column: int) -> str:
        return f"{table.source}, header of column {column + 2}"

    sides = []
    for cells, where in ((table.column(0), table.where), (table.header[1:], in_header)):
        sides.append(positions(np.array(cells, dtype=object), names, where, among))
        for again in np.flatnonzero(pd.Index(sides[-1]).duplicated())[:1]:
            raise InputError(f"{where(again)}: {brief(cells[again])} comes twice. Keep one.")
    return sides[0], sides[1], numbers(table, range(1, len(table.header)))
