"""The two columns of an edge list, as files and DataFrames hold them."""

import os
import re
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import pandas as pd

from ...specs.core.errors import InputError, brief, log
from ..tables.cells import Table, drop_titles, read_file, read_table, simplified, split_text
from ..tables.numbers import is_number
from ..tables.options import file_options, how_to_state

_SOURCES = ("source", "from", "origin", "u", "i", "nodea", "ego", "src", "sourceid", "fromnodeid")
_TARGETS = (
    "target",
    "to",
    "destination",
    "v",
    "j",
    "nodeb",
    "alter",
    "dst",
    "targetid",
    "tonodeid",
)
_NOUNS = "node|vertex|person|id|name|site|place|actor|user|individual|agent|character|column|var"
_NOT_NODES = ("", "date", "time", "timestamp", "t", "day", "year", "step", "edge", "edgeid")
_ENDS = {"1": "2", "a": "b", "i": "j", "x": "y", "from": "to", "source": "target"}
_OTHER_FORMATS = r'\s*(<\?xml|<graphml|<gexf|\*vertices|graph\s*\[|%%matrixmarket|\{\s*")'


def read_links_table(source: Any, name: str) -> Table:
    """A table of names, in which only the headers that a caller knows can be told from data."""
    if not isinstance(source, str | os.PathLike):
        return read_table(source, name, header=False)
    if not isinstance(text := read_file(source), str):
        return drop_titles(text)
    if re.match(_OTHER_FORMATS, text, re.IGNORECASE):
        raise InputError(
            f"{source} is not an edge list. Read it with NetworkX, and pass the graph."
        )
    if re.match(r"#.*\n# GMT .*\n#", text):
        raise InputError(
            f"{source} is one of NetworkX's adjacency lists. Read it with nx.read_adjlist and "
            "pass the graph, or save that with nx.write_edgelist."
        )
    # NetworkX writes the nodes of a grid as "(0, 1) (1, 1)", whose commas part no cells.
    text = re.sub(r'(?m)^(\([^"\n]*?\)) (\([^"\n{]*\))(?= |$)', r'"\1" "\2"', text)
    # KONECT starts comments with %, and NetworkX ends each line with the link's attributes.
    text = re.sub(r"(?m)^%(?:[ %].*)?$|[ \t,;]\{(?:'.*)?\}[ \t]*$", "", text)
    # "#" and no space begins a comment too, unless the line is a header or names are hashtags.
    top = re.match(r"(?i)(#(?!.*(source|from|person))[^,;\t\n]*\n)+", text)
    if top and "#" not in text[top.end() :]:
        text = "\n" * top[0].count("\n") + text[top.end() :]
    table = split_text(text, str(source))
    lone = sum(len(row) == 1 for row in table.rows)
    if not file_options(source).separator and 2 * lone > len(table.rows):
        spaced = split_text(text, f"{source}::separator=space")
        if 2 * sum(len(row) == 1 for row in spaced.rows) < lone:
            table = replace(spaced, source=table.source)
    return _without_titles(table)


def find_ends(table: Table) -> tuple[Table, list[int]]:
    """The table with its header, if it has one, and the two columns that hold the nodes."""
    width = max(map(len, table.rows))
    if width < 2:
        raise InputError(f"{table.source} has one column, and a link needs two nodes on a line.")
    stated = file_options(table.source).header
    if not table.header and (_starts_with_header(table) if stated is None else stated):
        table = table.with_header().filled()
        if all(len(row) == len(table.header) + 1 for row in table.rows):  # as R writes row names
            table = replace(table, header=("", *table.header))
    last = table.rows[-1]
    if simplified(last[0]) == "total" and last[1:2] == [""] and table.separator:
        table = table.without_row(-1).filled()
    if columns := _named_ends(table):
        return table, columns
    if weights := [index for index in table.find(["weight"]) if index < 2]:
        raise InputError(
            f"{table.source}: column {weights[0] + 1} holds weights, not nodes. Name the two "
            "columns of nodes source and target."
        )
    _refuse_matrix(table, width)
    if table.separator == " " and width > 2:
        for number, row in enumerate(table.rows):
            if len(row) > 2 and not is_number(row[2]):
                raise InputError(
                    f"{table.where(number)} has {len(row)} words, so its two nodes cannot be told "
                    "apart. Put a comma between them, or name the columns source and target."
                )
    # The row numbers of R and pandas, or a link's own number or time.
    leading = table.header[:1] and simplified(table.header[0]) in _NOT_NODES
    return table, [1, 2] if leading and width > 2 else [0, 1]


def column_labels(source: Any, table: Table, index: int) -> list[Hashable | None]:
    """A column's cells, with None for empty ones: text from a file, values from a DataFrame."""
    if not isinstance(source, pd.DataFrame):
        return [cell or None for cell in table.column(index)]
    levels = len(table.header) - source.shape[1]
    values = (
        source.iloc[:, index - levels]
        if index >= levels
        else source.index.to_frame().iloc[:, index]
    )
    cells = values.astype(object).where(values.notna(), None).tolist()
    # One empty cell turns a column of whole numbers into floats.
    return [int(x) if isinstance(x, float) and x.is_integer() else x for x in cells]


def _without_titles(table: Table) -> Table:
    """Lone names above the links are nodes, unless they are sentences or stand above a header."""
    for above in range(1, min(len(table.rows) - 1, 4)):
        headed = table.without_rows(above).with_header()
        names = set(map(simplified, headed.header))
        if {"source", "target"} <= names or {"person", "context"} <= names:
            return table.without_rows(above)
    first = next((i for i, row in enumerate(table.rows) if len(row) > 1), 0)
    below = table.without_rows(first)
    sentences = any(" " in row[0] for row in table.rows[:first]) and not any(
        " " in cell for row in below.rows[:200] for cell in row[:2]
    )
    return below if first and (sentences or _starts_with_header(below)) else table


def _named_ends(table: Table) -> list[int]:
    if table.find(_SOURCES) and table.find(_TARGETS):
        return [table.find(_SOURCES)[0], table.find(_TARGETS)[0]]
    names = list(map(simplified, table.header))
    for index, name in enumerate(names):
        for first, second in _ENDS.items():
            if match := re.fullmatch(rf"({_NOUNS}){first}(id)?|{first}({_NOUNS})", name):
                twin = f"{match[1]}{second}{match[2] or ''}" if match[1] else second + match[3]
                if twin in names:
                    return [index, names.index(twin)]
    return []


def _starts_with_header(table: Table) -> bool:
    first, below = table.rows[0], table.rows[1:]
    seen = {cell for row in below for cell in row}
    if ends := _named_ends(table.with_header()):
        return not any(first[index] in seen for index in ends)
    for index, cell in enumerate(first):
        cells = [row[index] for row in below[:200] if index < len(row)]
        if cells and not is_number(cell) and cell not in seen and all(map(is_number, cells)):
            return True
    # Two nodes that are linked only to each other are rare at the very top of a long list.
    if len(below) > 2 and not seen & set(first[:2]) and not any(map(is_number, first[:2])):
        if 2 * len({cell for row in below for cell in row[:2]}) <= 3 * len(below):
            raise InputError(
                f"{table.where(0)}: {brief(first[:2])} could be a header or a link. Name the "
                f"columns source and target, or {how_to_state('header', 'yes', 'no')}."
            )
        message = "%s: %s is read as a link. If it is a header, %s."
        log.warning(message, table.where(0), brief(first[:2]), how_to_state("header", "yes"))
    return False


def _refuse_matrix(table: Table, width: int) -> None:
    rows = len(table.rows)
    if width < 3 or not -1 <= rows - width <= 0:
        return
    cells = {cell for row in table.rows for cell in row[width - rows :]}
    inner = {cell for row in table.rows[1:] for cell in row[1:]}
    top = table.header or table.rows[0]
    mirrored = list(top[1:]) == table.column(0)[1 - len(top) :]  # the same names on both sides
    binary = cells <= {"0", "1", "0.0", "1.0", ""}
    if binary or ((width > 4 or mirrored) and all(map(is_number, inner - {""}))):
        raise InputError(
            f"{table.source} looks like a matrix, and not a list of links. Give a row for each "
            "link, under the headers source and target."
        )
