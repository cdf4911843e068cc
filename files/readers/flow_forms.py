"""The many forms in which flows come, as rows of a file or as a DataFrame."""

import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief
from ..tables.cells import Table, drop_titles, read_file, simplified, split_text
from ..tables.containers import as_list, from_columns
from ..tables.names import name_text
from ..tables.numbers import is_missing, is_number

_ENDINGS: tuple[str, ...] = (
    "",
    "id",
    "code",
    "fips",
    "geoid",
    "name",
    "place",
    "county",
    "city",
    "zone",
    "region",
)
_ENDINGS += ("state", "country", "airport", "station", "stationid", "geocode", "node")
ORIGINS, DESTINATIONS = (
    tuple(stem + ending for stem in stems for ending in _ENDINGS)
    for stems in (
        ("origin", "source", "from", "home", "residence", "orig", "ori", "src", "o", "i", "start"),
        ("destination", "target", "to", "work", "workplace", "dest", "des", "dst", "d", "j", "end"),
    )
)
COLUMNS = ["origin", "destination", "flow"]


def as_rows(source: Any) -> Any:
    """A file as a `Table`, and Python's own containers as a DataFrame."""
    if not isinstance(source, str | os.PathLike):
        return _as_frame(source)
    if not isinstance(text := read_file(source), str):
        return text
    return (_networkx_rows if re.match(r"\S+ \S+ \{'", text) else split_text)(text, str(source))


def refuse_bare_matrix(source: Any, names: Sequence[str]) -> None:
    """With numbered places, a matrix without names could pass for triples, or for a smaller one."""
    size = len(names)
    if isinstance(source, Table):
        table = drop_titles(source)
        if len(table.rows) == size + 1 and set(map(name_text, table.rows[0])) == set(names):
            table = table.without_rows(1)  # only its columns have names
        label, bare = table.source, len(table.rows) == table.width == size and _is_bare(table.rows)
    else:
        label, bare = "flows", size == 3 and _is_nested_matrix(source)
    if bare:
        raise InputError(
            f"{label} could be a {size} × {size} matrix whose rows have no names. Name the places "
            "along both sides of a matrix. If it is a list, add ::origin=1::destination=2::flow=3."
        )


def _is_bare(rows: list[list[str]]) -> bool:
    if not rows[0][0] and set(rows[0][1:]) == {row[0] for row in rows[1:]}:
        return False
    # A code such as 01001 is a name.
    cells = (cell for row in rows for cell in row if not is_missing(cell))
    return all(is_number(cell) and not re.match(r"0\d", cell) for cell in cells)


def _is_nested_matrix(rows: Any) -> bool:
    """Three lists of three numbers. Tuples are triples, unless they have a diagonal of zeros."""
    if not isinstance(rows, list | tuple) or len(rows) != 3:
        return False
    if not all(isinstance(row, list | tuple) and all(map(_is_real, row)) for row in rows):
        return False
    return isinstance(rows[0], list) or not any(row[i] for i, row in enumerate(rows))


def _is_real(value: Any) -> bool:
    return isinstance(value, int | float | np.number)


def _networkx_rows(text: str, source: str) -> Table:
    """The lines of `nx.write_edgelist`, which are like "a b {'weight': 5}"."""
    rows, lines = [], []
    for number, line in enumerate(text.split("\n"), 1):
        ends, _, attributes = line.partition(" {")
        found = dict(re.findall(r"'(flow|weight)': (?:np\.\w+\()?([^,)}]+)", attributes))
        if len(names := ends.split()) == 2:
            rows.append([*names, found.get("flow", found.get("weight", ""))])
            lines.append(number)
        elif names:
            raise InputError(f"{source}, line {number} does not name two places. Save it as CSV.")
    return Table(source, rows, lines, tuple(COLUMNS))


def _as_frame(source: Any) -> Any:
    if isinstance(source, nx.Graph):
        edges = source.to_directed().edges(data=True)
        source = [(a, b, data.get("flow", data.get("weight"))) for a, b, data in edges]
    if isinstance(source, pd.Series | pd.DataFrame) and source.index.nlevels == 2:
        # The levels' names say which is the origin.
        levels = Table("flows", [], [], tuple(map(str, source.index.names)))
        if levels.find(ORIGINS) and levels.find(DESTINATIONS):
            source = (source.rename("flow") if source.ndim == 1 else source).reset_index()
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, dict) and {simplified(str(key)) for key in source} & {*ORIGINS}:
        source = from_columns(source, "flows")
    # An array of numbers is more likely a matrix, which has no names to match.
    if not (isinstance(source, np.ndarray) and source.dtype.kind in "iuf"):
        source = as_list(source)
    if isinstance(source, Mapping | pd.Series):
        items = list(source.items())
        if all(isinstance(key, tuple) for key, _ in items):
            source = [(*pair, flow) for pair, flow in items]
        elif all(isinstance(row, Mapping) for _, row in items):
            source = [(a, b, flow) for a, row in items for b, flow in row.items()]
    if isinstance(source, list | tuple):
        if source and all(isinstance(row, Mapping) for row in source):
            return pd.DataFrame(source)
        if all(isinstance(row, list | tuple) and len(row) == 3 for row in source):
            frame = pd.DataFrame(source, columns=COLUMNS)
            return frame if source else frame.astype(float)
    if isinstance(source, list | tuple | Mapping | np.ndarray):
        raise InputError(
            f"flows={brief(source)} does not name its places. Give rows of (origin, destination, "
            "flow), or a DataFrame with the names as its index and columns."
        )
    return source
