"""The one table reader. Cells stay text, as typed, until a caller asks for numbers."""

import datetime
import os
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief
from .dates import parse_dates
from .delimited import SEPARATORS, split_lines
from .limits import check_cells, check_room_for_cells
from .numbers import is_missing, is_number, parse_numbers
from .options import file_options
from .text import decode_text, read_bytes
from .workbooks import is_workbook, read_sheet


@dataclass(frozen=True)
class Table:
    """Rows of trimmed text, each with the place it came from.

    Attributes:
        source: The file or argument, as messages name it.
        lines: For each row, its line in the file or its row in the DataFrame, from 1.
        header: The column names; empty if there are none.
        separator: What stood between cells: " " for any spaces, "" if there was no text.
    """

    source: str
    rows: list[list[str]]
    lines: list[int]
    header: tuple[str, ...] = ()
    separator: str = ""

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(len(self.header), max(map(len, self.rows), default=0))

    def where(self, row: int) -> str:
        """The place of a row, to begin a message with."""
        return f"{self.source}, {'line' if self.separator else 'row'} {self.lines[row]}"

    def column(self, index: int) -> list[str]:
        """The cells of one column."""
        return [row[index] if index < len(row) else "" for row in self.rows]

    def cells(self, columns: Sequence[int]) -> list[str]:
        """The cells of some columns, row by row."""
        check_cells(len(self.rows) * len(columns), self.source)  # short rows are filled up
        return [row[i] if i < len(row) else "" for row in self.rows for i in columns]

    def numbers(self, columns: Sequence[int], *, counts: bool = False) -> np.ndarray:
        """Some columns as floats (rows, columns), with NaN for missing cells.

        Among `counts`, "1.234" is as likely to be over a thousand as not, whatever the separator.
        """
        # Semicolons come from spreadsheets in which "1.234" is over a thousand.
        in_doubt = self.separator == ";" or (counts and self.separator)
        values = parse_numbers(
            self.cells(columns),
            lambda cell: self.where(cell // len(columns)),
            decimal=file_options(self.source).decimal,
            expected="" if in_doubt else ".",
        )
        return values.reshape(len(self.rows), len(columns))

    def dates(self, index: int) -> np.ndarray:
        """One column as datetime64[s]."""
        return parse_dates(self.column(index), self.where, file_options(self.source).dates)

    def find(self, names: Collection[str]) -> list[int]:
        """The columns with one of these headers, whatever their case and punctuation."""
        wanted = set(map(simplified, names))
        return [i for i, name in enumerate(self.header) if simplified(name) in wanted]

    def filled(self) -> "Table":
        """The table itself, unless it has no rows."""
        if not self.rows:
            raise InputError(f"{self.source} has no rows.")
        return self

    def without_rows(self, count: int) -> "Table":
        """The table without its first rows."""
        return replace(self, rows=self.rows[count:], lines=self.lines[count:])

    def without_row(self, row: int) -> "Table":
        """The table without one row, counted from 0 or back from -1."""
        rows, lines = list(self.rows), list(self.lines)
        del rows[row], lines[row]
        return replace(self, rows=rows, lines=lines)

    def with_header(self) -> "Table":
        """The table with its first row taken as the header."""
        return replace(self.without_rows(1), header=tuple(self.rows[0]))


def simplified(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", header.casefold())


def lookalikes(names: Iterable[object]) -> str:
    """A remark on names that differ only in case, width or a full stop; empty if none do."""
    first: dict[str, str] = {}
    for name in names:
        if isinstance(name, str):
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if first.setdefault(plain, name) != name:
                return f"{brief(first[plain])} and {brief(name)} are taken as different names."
    return ""


def read_table(source: Any, name: str, *, header: bool | None = None) -> Table:
    """A rectangular table from a path, a DataFrame or `read_rows`, with title rows dropped.

    Args:
        name: The argument that gave the source, for messages.
        header: Whether the first row names the columns. By default it does if it has text
            where the rows below have numbers. What the file's name states comes first.
    """
    table = read_rows(source, name)
    if not table.header:
        table, stated = drop_titles(table), file_options(table.source).header
        header = header if stated is None else stated
        if header is None and _has_two_headers(table):
            table = table.without_rows(1)
        if _has_header(table) if header is None else header:
            table = table.with_header()
    if not table.rows:
        raise InputError(f"{table.source} has a header but no rows.")
    width = max(map(len, table.rows))
    if table.header and width > len(table.header):
        if Counter(map(len, table.rows)).most_common(1)[0][0] == len(table.header) + 1 == width:
            return replace(table, header=("", *table.header))  # as R writes row names
        row = next(i for i, cells in enumerate(table.rows) if len(cells) > len(table.header))
        raise InputError(
            f"{table.where(row)} has {len(table.rows[row])} cells, but the header has "
            f"{len(table.header)}. Put quotes round a cell that holds the separator."
        )
    return table


def read_rows(source: Any, name: str) -> Table:
    """The non-empty rows of a path or a DataFrame, of any lengths, with no header sought."""
    if isinstance(source, Table):
        return source
    if isinstance(source, pd.DataFrame):
        return _from_frame(source, name).filled()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{name}={brief(source)} is not a table. Give a path or a DataFrame.")
    content = read_file(source)
    return split_text(content, str(source)) if isinstance(content, str) else content


def read_file(path: str | os.PathLike[str]) -> Table | str:
    """The rows of a workbook, or the text of any other file. Call it once: a pipe runs dry."""
    content, source = read_bytes(path), str(path)
    if is_workbook(content, source):
        return _from_workbook(content, source)
    text = decode_text(content, source)
    check_room_for_cells(text.count("\n") + max(map(text.count, SEPARATORS)), source)
    return text


def split_text(text: str, source: str) -> Table:
    """Text as a table, with no header sought."""
    separator, rows = split_lines(text, source)
    return _tidied(source, rows, separator)


def drop_titles(table: Table) -> Table:
    """The table without the lone cells that stand above its columns."""
    widths = [len(row) for row in table.rows[:200]]
    titles = next((i for i, width in enumerate(widths) if width > 1), 0)
    # Under one column, a few wider rows are faults to report, and not the start of the table.
    return table.without_rows(titles) if 2 * widths.count(1) <= len(widths) + 2 else table


def cell_text(value: Any) -> str:
    """A cell of a DataFrame or a workbook, as a text file would hold it."""
    if isinstance(value, str):
        return unicodedata.normalize("NFC", value)
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value)


def _has_header(table: Table) -> bool:
    first, below = table.rows[0], table.without_rows(1)
    for index, cell in enumerate(first):
        cells = [c for c in below.column(index)[:200] if not is_missing(c)]
        named = not is_number(cell) and not ((index or cell) and is_missing(cell))
        if named and cells and 2 * sum(map(is_number, cells)) > len(cells):
            return True
    # A matrix with numbered columns shows its header only by the cell in the corner.
    return len(first) > 1 and not first[0] and any(below.column(0))


def _has_two_headers(table: Table) -> bool:
    """Whether the first row only groups the columns that the second names."""
    if len(table.rows) < 3 or any(map(is_number, table.rows[0] + table.rows[1])):
        return False
    upper, lower = (sum(not is_missing(cell) for cell in row) for row in table.rows[:2])
    return upper < lower == len(table.rows[2]) and _has_header(table.without_rows(1))


def _tidied(source: str, rows: Iterable[tuple[int, Iterable[str]]], separator: str = "") -> Table:
    """Trim the cells, and drop empty rows and the empty margins at the left and right."""
    kept, numbers = [], []
    for line, row in rows:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append(cells)
            numbers.append(line)
    if kept and not any(row[0] for row in kept):
        margin = min(row.index(next(filter(None, row))) for row in kept)
        kept = [row[margin:] for row in kept]
    return Table(source, kept, numbers, separator=separator).filled()


def _from_frame(frame: pd.DataFrame, name: str) -> Table:
    """An index becomes the first column, unless it is unnamed whole numbers: mere row numbers."""
    header = [cell_text(column).strip() for column in frame.columns]
    columns = [frame.iloc[:, index] for index in range(len(header))]
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        levels = frame.index.to_frame()
        header = [*map(cell_text, frame.index.names), *header]
        columns = [*(levels.iloc[:, i] for i in range(levels.shape[1])), *columns]
    rows = [[cell_text(cell).strip() for cell in row] for row in zip(*columns, strict=True)]
    lines = [line for line, row in enumerate(rows, 1) if any(row)]
    return Table(name, [rows[line - 1] for line in lines], lines, tuple(header))


def _from_workbook(content: bytes, source: str) -> Table:
    decimal = file_options(source).decimal or "."

    def text(value: Any) -> str:
        """A true number takes the stated mark, like the numbers that were typed as text."""
        return cell_text(value).replace(".", decimal if isinstance(value, float) else ".")

    rows = read_sheet(content, source)
    return _tidied(source, ((number, map(text, row)) for number, row in rows.items()))
