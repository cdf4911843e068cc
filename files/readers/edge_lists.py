"""Edge lists as people save them: their comments, titles and headers."""

import re
from dataclasses import replace
from typing import Any

from ...specs.core.errors import InputError, brief, log
from ..tables.cells import Table, drop_titles, read_rows, simplified, split_text
from ..tables.numbers import is_number
from ..tables.options import file_options, how_to_state
from .link_columns import is_time, named_ends

TWO_SIDES = ("left node", "right node")  # head a list in which left 1 and right 1 are two nodes


def links_table(content: Any, source: str) -> Table:
    """The rows of a text, a workbook or a DataFrame. A header is taken only if it is marked."""
    if not isinstance(text := content, str):
        table = read_rows(content, source)
        return table if table.header else drop_titles(table).as_stated()
    konect = re.match(r"% *(sym|asym|bip)\b", text)
    remarks = re.match(r"(\s*[#%].*\n)*", text)
    # NetworkX writes the nodes of a grid as "(0, 1) (1, 1)", whose commas part no cells.
    text = re.sub(r'(?m)^(\([^"\n]*?\)) (\([^"\n{]*\))(?= |$)', r'"\1" "\2"', text)
    text = re.sub(r"(?m)^%(?:[ %].*)?$", "", text)
    # It ends each line with the link's attributes, of which the weight becomes a column.
    text, weighted = re.subn(
        r"(?m)([ \t,;])\{(?='.*\}[ \t]*$).*?'weight': (?:np\.\w+\()?([^,)}]+).*", r"\1\2", text
    )
    text = re.sub(r"(?m)[ \t,;]\{(?:'.*)?\}[ \t]*$", "", text)
    # "#" and no space begins a comment too, unless the line is a header or names are hashtags.
    top = re.match(r"(?i)(#(?!.*(source|from|person))[^,;\t\n]*\n)+", text)
    if top and "#" not in text[top.end() :]:
        text = "\n" * top[0].count("\n") + text[top.end() :]
    table = split_text(text, source)
    lone = sum(len(row) == 1 for row in table.rows)
    if not file_options(source).separator and 2 * lone > len(table.rows):
        spaced = split_text(text, f"{source}::separator=space")
        if 2 * sum(len(row) == 1 for row in spaced.rows) < lone:
            table = replace(spaced, source=table.source)
    if konect or weighted:
        ends = TWO_SIDES if konect and konect[1] == "bip" else ("source", "target")
        if konect or table.width == 3:
            return replace(table, header=(*ends, "weight", "time")[: table.width])
    return _with_remark_as_header(_without_titles(table), remarks[0] if remarks else "").as_stated()


def with_link_header(table: Table) -> Table:
    """The table with its header, if it has one, and without a row of units or of totals."""
    if max(map(len, table.rows)) < 2:
        raise InputError(f"{table.source} has one column, and a link needs two nodes on a line.")
    stated = file_options(table.source).header
    if not table.header and (_starts_with_header(table) if stated is None else stated):
        table = table.with_header()
    if all(len(row) == len(table.header) + 1 > 1 for row in table.filled().rows):
        table = replace(table, header=("", *table.header))  # as R writes row names
    last = table.rows[-1]
    if simplified(last[0]) == "total" and last[1:2] == [""] and table.separator:
        table = table.without_row(-1).filled()
    return table.without_units()


def _with_remark_as_header(table: Table, remarks: str) -> Table:
    """NumPy and SNAP write the header as the last comment above the rows."""
    last = remarks.strip().rpartition("\n")[2].lstrip("#% ")
    names = last.split(None if table.separator == " " else table.separator)
    headed = replace(table, header=tuple(name.strip() for name in names))
    options = file_options(table.source)
    if (
        options.header is not None
        or len(names) != len(table.rows[0])
        or named_ends(table.with_header())
    ):
        return table
    stated = [name for columns in options.roles.values() for name in columns]
    known = named_ends(headed) or headed.find([*stated, "t", "time", "timestamp", "weight"])
    return headed if known and not any(map(is_number, names)) else table


def _without_titles(table: Table) -> Table:
    """Lone names above the links are nodes, unless they are sentences or stand above a header."""
    if file_options(table.source).value("layout") == "adjacency":
        return table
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


def _starts_with_header(table: Table) -> bool:
    first, below = table.rows[0], table.rows[1:]
    seen = {cell for row in below for cell in row}
    if ends := named_ends(table.with_header()):
        return not any(first[index] in seen for index in ends)

    def is_value(cell: str) -> bool:
        return is_number(cell) or is_time(cell)

    if sum(is_value(cell) or cell in seen for cell in first if cell) > max(len(first) / 2, 1):
        return False  # a link, even if one of its cells is faulty
    for index, cell in enumerate(first):
        cells = [row[index] for row in below[:200] if index < len(row)]
        if cells and not is_value(cell) and cell not in seen and all(map(is_value, cells)):
            return True
    # Two nodes that are linked only to each other are rare at the very top of a long list.
    if len(below) > 2 and not seen & set(first[:2]) and not any(map(is_value, first)):
        if 2 * len({cell for row in below for cell in row[:2]}) <= 3 * len(below):
            raise InputError(
                f"{table.where(0)}: {brief(first[:2])} could be a header or a link. Name the "
                f"columns source and target, or {how_to_state('header', 'yes', 'no')}."
            )
        message = "%s: %s is read as a link. If it is a header, %s."
        log.warning(message, table.where(0), brief(first[:2]), how_to_state("header", "yes"))
    return False
