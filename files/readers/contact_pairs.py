"""A contact matrix in long form: a row for each pair of groups."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log
from ..tables.cells import Table, drop_titles, read_table, simplified
from ..tables.names import name_text
from ..tables.numbers import is_number
from ..tables.options import KINDS
from ..tables.roles import Columns
from .populations import positions

# What in a header marks the person's own group, the group met, and the contacts.
_EXPOSED = re.compile(r"part(?!ner)|respondent|contactor|exposed|^(from|row|ego)|from$|^i$")
_MET = re.compile(r"con?tact(?!or)|cnt|partner|^(met|to(?!t)|col|alter)|(met|to)$|^j$")
_VALUE = re.compile(r"contacts$|^(mean|value|rate|freq)")


def pairs_as_frame(source: Any, size: int) -> Any:
    """Python's containers of pairs as a DataFrame of rows; anything else as it is."""
    if isinstance(source, Mapping) and source and all(isinstance(key, tuple) for key in source):
        source = [(*pair, value) for pair, value in source.items()]
    if isinstance(source, pd.Series) and source.index.nlevels == 2:
        source = source.to_frame("contacts")
    if isinstance(source, pd.DataFrame) and source.index.nlevels == 2 and source.shape[1] == 1:
        return source.reset_index()
    listed = isinstance(source, list | tuple) and len(source) > size
    if listed and all(isinstance(row, list | tuple) and len(row) == 3 for row in source):
        return pd.DataFrame(source, columns=["row", "column", "contacts"], dtype=object)
    return source


def lists_pairs(table: Table, names: Sequence[str]) -> bool:
    """Whether there are more rows than a matrix could have, and names come again and again."""
    rows = drop_titles(table).rows
    return len(rows) > len(names) + 1 and len(_group_columns(table, names)) >= 2


def read_pairs(rows: Table, names: Sequence[str]) -> np.ndarray:
    """The matrix in the order of `names`, with NaN for a pair that has no row."""
    top = drop_titles(rows).rows[0]
    table = read_table(rows, rows.source, header=not any(map(is_number, top)))
    columns = _find_columns(table, names)
    exposed, met, value = (columns[role] for role in KINDS["contacts"])
    ends = [
        positions(np.array(table.column(i), dtype=object), names, table.where, "groups")
        for i in (exposed, met)
    ]
    for row in np.flatnonzero(pd.MultiIndex.from_arrays(ends).duplicated())[:1]:
        pair = tuple(names[end[row]] for end in ends)
        raise InputError(
            f"{table.where(row)} repeats the pair {brief(pair)}. Keep one country and one "
            "setting, or add the settings up."
        )
    if table.header[:2] != ("row", "column") and len(columns.stated) < 3:
        labels = (table.header[i] if table.header else i + 1 for i in (exposed, met, value))
        message = "%s: column %r is read as the person's own group, %r as the group met, and %r "
        log.warning(message + "as the contacts.", table.source, *labels)
    matrix = np.full((len(names),) * 2, np.nan)
    matrix[ends[0], ends[1]] = table.numbers([value])[:, 0]
    return matrix


def _group_columns(table: Table, names: Sequence[str]) -> list[int]:
    known, found = set(map(str.casefold, names)), []
    for index in range(table.width):
        cells = [name_text(cell).casefold() for cell in table.column(index)]
        named = [cell for cell in cells if cell in known]
        if 2 * len(named) >= len(cells) and len(set(named)) < len(named):
            found.append(index)
    return found


def _find_columns(table: Table, names: Sequence[str]) -> Columns:
    columns = Columns(table, "contacts")
    columns.layout = "contacts, with a row for each pair of groups"
    headers = [*map(simplified, table.header), *[""] * table.width]
    # Where groups are numbered, whole contacts can pass for their names.
    groups = [i for i in _group_columns(table, names) if not _VALUE.search(headers[i])]
    open_roles = [role for role in ("participant", "contact") if role not in columns]
    groups = [i for i in groups if i in columns.free][: len(open_roles)]
    groups.sort(key=lambda i: bool(_MET.search(headers[i])) - bool(_EXPOSED.search(headers[i])))
    columns.take(**dict(zip(open_roles, groups, strict=False)))
    for role in open_roles:
        columns.choose(role, [], f"lists pairs of groups, but does not say which is the {role}")
    # A column with an empty header holds row numbers.
    values = [i for i in columns.free if headers[i] or not table.header]
    values = [i for i in values if any(map(is_number, table.column(i)))]
    values = [i for i in values if _VALUE.search(headers[i])] or values
    columns.choose("contacts", values, "does not say which column counts the contacts")
    return columns
