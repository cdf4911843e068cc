"""The one table reader. Cells stay text, as typed, until a caller asks for numbers."""

import os
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...specs.core.errors import InputError, brief, log
from .dates import is_date, parse_dates
from .delimited import SEPARATORS, split_lines
from .frames import cell_text, is_parquet, parquet_frames, with_index
from .limits import check_cells, check_room_for_cells
from .numbers import is_missing, is_number, parse_numbers
from .options import file_options, how_to_state, source_name
from .text import decode_text, read_bytes
from .workbooks import is_workbook, read_sheet

_NOBODY = re.compile(r"-\d+|na|n/a|nan|null|none|unknown|[?-]", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|#[a-z]\w+(\s*\+\w+)*|units?|persons?|people|inhabitants|cases|counts?|number"
    r"|k?m|kg|degrees|s|seconds|minutes|days|[%$€£]|[ymd]{2,4}([-/.][ymd]{2,4}){2}",
    re.IGNORECASE,
)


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

    def label(self, index: int) -> str:
        """A column's header, or else its number from 1."""
        return (self.header[index] if index < len(self.header) else "") or f"column {index + 1}"

    def sample(self, index: int) -> list[str]:
        """Some filled cells of a column, from all along it."""
        rows = self.rows[:: max(1, len(self.rows) // 200)]
        cells = [row[index] for row in rows if index < len(row) and not is_missing(row[index])]
        return cells or [cell for cell in self.column(index) if not is_missing(cell)][:200]

    def holds(self, test: Callable[[str], object], index: int) -> bool:
        """Whether most of a column's cells pass, so that a stray one does not hide the column."""
        cells = self.sample(index)
        return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)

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

    def with_rows(self, kept: Sequence[int]) -> "Table":
        """The table with only these rows."""
        return replace(self, rows=[self.rows[i] for i in kept], lines=[self.lines[i] for i in kept])

    def without_row(self, row: int) -> "Table":
        """The table without one row, counted from 0 or back from -1."""
        return self.with_rows([i for i in range(len(self.rows)) if i != row % len(self.rows)])

    def with_header(self) -> "Table":
        """The table with its first row taken as the header."""
        return replace(self.without_rows(1), header=tuple(self.rows[0]))

    def as_stated(self) -> "Table":
        """The table with the header that its options imply, by naming a column of it."""
        options = file_options(self.source)
        names = [x for columns in options.roles.values() for x in columns if not x.isdecimal()]
        wanted = {simplified(name) for name in names if not set(name) & set("*?")}
        if self.header or not wanted or options.header is False:
            return self
        tops = (i for i, row in enumerate(self.rows[:20]) if wanted <= set(map(simplified, row)))
        top = next(tops, None)
        return (drop_titles(self) if top is None else self.without_rows(top)).with_header()

    def without_units(self) -> "Table":
        """The table without a row of units or tags between its header and its numbers."""
        if not self.header or len(self.rows) < 2:
            return self
        first, below = self.rows[0], self.without_rows(1)
        blank = "-" in first and all(cell in ("", "-") for cell in first) and len(first) > 1
        units = (i for i, cell in enumerate(first) if blank or _UNIT.fullmatch(cell))
        if any(cell[:1].isdigit() or is_number(cell) or is_date(cell) for cell in first):
            return self
        if not any(below.holds(lambda cell: cell[0].isdigit(), index) for index in units):
            return self
        log.warning("%s holds units, and is left out.", self.where(0))
        return below


def simplified(header: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", header.casefold())


def words(header: str) -> set[str]:
    """The words of a header, also where it is written as "NewCases" or "pop2020"."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))


def lookalikes(names: Iterable[object]) -> str:
    """A remark on names that differ only in case, width or a full stop; empty if none do."""
    first: dict[str, str] = {}
    for name in names:
        if isinstance(name, str):
            plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
            if first.setdefault(plain, name) != name:
                return f"{brief(first[plain])} and {brief(name)} are taken as different names."
    return ""


def odd_people(names: Collection[object]) -> str:
    """A remark on names that look alike, or that may stand for nobody; empty if none do."""
    codes = [str(name) for name in names if _NOBODY.fullmatch(str(name))]
    if 0 < len(codes) <= 3:
        fix = how_to_state("missing", codes[0])
        return f"{codes[0]!r} is taken as a name. If it is nobody, {fix}."
    return lookalikes(names)


def read_table(source: Any, name: str, *, header: bool | None = None) -> Table:
    """A rectangular table from a path, a DataFrame or `read_rows`, with title rows dropped.

    Args:
        name: The argument that gave the source, for messages.
        header: Whether the first row names the columns. By default it does if it has text
            where the rows below have numbers. What the file's name states comes first.
    """
    table = read_rows(source, name).as_stated()
    if not table.header:
        table, stated = drop_titles(table), file_options(table.source).header
        header = header if stated is None else stated
        if header is None and _has_two_headers(table):
            table = table.without_rows(1)
        if _has_header(table) if header is None else header:
            table = table.with_header()
    if not table.rows:
        raise InputError(f"{table.source} has a header but no rows.")
    table = table.without_units()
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
        return _from_frame(source, source_name(source, name)).filled()
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{name}={brief(source)} is not a table. Give a path or a DataFrame.")
    content = read_file(source)
    return split_text(content, str(source)) if isinstance(content, str) else content


def read_file(path: str | os.PathLike[str]) -> Table | str:
    """The rows of a workbook or Parquet file, or else its text. Call it once: a pipe runs dry."""
    return parse_file(read_bytes(path), str(path))


def parse_file(content: bytes, source: str) -> Table | str:
    """What `read_file` makes of a file's bytes."""
    if is_workbook(content, source):
        return _from_workbook(content, source)
    if is_parquet(content):
        frames = parquet_frames(content, source, whole=True)
        return _from_frame(pd.concat(frames), source).filled()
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
    kept, numbers, missing = [], [], file_options(source).missing
    for line, row in rows:
        cells = _blanked([cell.strip() for cell in row], missing)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            kept.append(cells)
            numbers.append(line)
    if kept and not any(row[0] for row in kept):
        margin = min(row.index(next(filter(None, row))) for row in kept)
        kept = [row[margin:] for row in kept]
    return Table(source, kept, numbers, separator=separator).filled()


def _blanked(cells: list[str], missing: Collection[str]) -> list[str]:
    return ["" if cell in missing else cell for cell in cells] if missing else cells


def _from_frame(frame: pd.DataFrame, name: str) -> Table:
    frame, missing = with_index(frame), file_options(name).missing
    header = [cell_text(column).strip() for column in frame.columns]
    columns = [frame.iloc[:, index] for index in range(len(header))]
    cells = ([cell_text(cell).strip() for cell in row] for row in zip(*columns, strict=True))
    rows = [_blanked(row, missing) for row in cells]
    lines = [line for line, row in enumerate(rows, 1) if any(row)]
    return Table(name, [rows[line - 1] for line in lines], lines, tuple(header))


def _from_workbook(content: bytes, source: str) -> Table:
    decimal = file_options(source).decimal or "."

    def text(value: Any) -> str:
        """A true number takes the stated mark, like the numbers that were typed as text."""
        return cell_text(value).replace(".", decimal if isinstance(value, float) else ".")

    rows = read_sheet(content, source)
    return _tidied(source, ((number, map(text, row)) for number, row in rows.items()))
