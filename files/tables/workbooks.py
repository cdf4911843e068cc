"""The values in one sheet of an .xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from typing import Any

from ...specs.core.errors import InputError, brief, suggest
from .limits import check_cells, check_room_for_cells, check_size
from .options import file_options, how_to_state

Rows = dict[int, list[Any]]  # the filled rows, by their numbers from 1

_LAST_ROW = 2**20  # that the format allows
_MERGED_DOWN = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):\1(\d+)"')


def is_workbook(content: bytes, source: str) -> bool:
    """Whether a file is an .xlsx workbook. An older one is refused."""
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source} is an old or a locked workbook. Save it as .xlsx or CSV.")
    return content.startswith(b"PK\x03\x04")


def read_sheet(content: bytes, source: str) -> Rows:
    """The sheet that the file's name states, or else the only one with data."""
    try:
        _check_packed(content, source)
        with warnings.catch_warnings():
            # They are about styles and extensions that would be lost on saving.
            warnings.filterwarnings("ignore", module="openpyxl")
            return _read(content, source)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise
        raise InputError(
            f"{source} is not a readable .xlsx workbook: {error}. Save it as .xlsx or CSV."
        ) from None


def _check_packed(content: bytes, source: str) -> None:
    """Count before parsing, which takes a hundred times as long."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        # zipfile never unpacks more than a part declares.
        check_size(sum(part.file_size for part in archive.infolist()), f"{source}, unpacked,")
        for name in archive.namelist():
            if "worksheets/" in name:
                check_room_for_cells(archive.read(name).count(b"<c"), source)


def _read(content: bytes, source: str) -> Rows:
    from openpyxl import load_workbook

    with closing(load_workbook(io.BytesIO(content), read_only=True)) as book:
        if (title := _choose(book, source)) is None:
            return {}
        rows = dict(_filled_rows(book[title], source))
        # In read-only mode openpyxl tells neither the merged cells nor, publicly, where they are.
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            merged = _MERGED_DOWN.findall(archive.read(book[title]._worksheet_path))
    _calculate(rows, content, title, source)
    _fill_down(rows, merged, source)
    return rows


def _calculate(rows: Rows, content: bytes, title: str, source: str) -> None:
    """Replace each formula by its saved result."""
    from openpyxl import load_workbook

    formulas = {
        number: columns
        for number, row in rows.items()
        if (columns := [i for i, value in enumerate(row) if _is_formula(value)])
    }
    if not formulas:
        return
    # openpyxl gives either the formulas or their saved results, so these take a second pass.
    with closing(load_workbook(io.BytesIO(content), read_only=True, data_only=True)) as book:
        (sheet := book[title]).reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(max_row=max(formulas)), 1):
            for column in formulas.get(number, ()):
                if (cell := cells[column]).value is None and cell.data_type == "n":
                    raise InputError(
                        f"{source}: the formula in {cell.coordinate} was never calculated. Open "
                        "the workbook in a spreadsheet, and save it."
                    )
                rows[number][column] = cell.value


def _fill_down(rows: Rows, merged: list[tuple[bytes, bytes, bytes]], source: str) -> None:
    """A name in merged cells, as pandas writes an index, stands for each of their rows."""
    from openpyxl.utils import column_index_from_string

    spans = sorted((column_index_from_string(x.decode()) - 1, int(a), int(b)) for x, a, b in merged)
    check_cells(sum(last - first for _, first, last in spans), source)
    labels: set[tuple[int, int]] = set()
    for column, first, last in spans:
        top = rows.get(first, [])
        below = [number for number in range(first + 1, last + 1) if number in rows]
        if column >= len(top) or top[column] is None or not below:
            continue
        # A number is a name only at the left. Elsewhere it may be a count, and would be doubled.
        leading = all(x is None or (first, i) in labels for i, x in enumerate(top[:column]))
        if isinstance(top[column], int | float) and not leading:
            raise InputError(
                f"{source}: rows {first} to {last} share the number {top[column]:g} in merged "
                "cells. Give each row its own."
            )
        labels.update((number, column) for number in (first, *below))
        for number in below:
            rows[number] += [None] * (column + 1 - len(rows[number]))
            rows[number][column] = top[column]


def _is_formula(value: Any) -> bool:
    """Those that fill a range come as objects, which name the range."""
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _choose(book: Any, source: str) -> str | None:
    options, titles = file_options(source), [sheet.title for sheet in book.worksheets]
    if options.sheet:
        if options.sheet not in titles:
            hint = suggest(options.sheet, titles)
            raise InputError(f"{options.path} has no sheet {brief(options.sheet)}. {hint}")
        return options.sheet
    filled = [title for title in titles if any(_filled_rows(book[title], source))]
    if len(filled) > 1:
        raise InputError(
            f"{source} has data in the sheets {brief(filled)}. To choose one, "
            f"{how_to_state('sheet', 'NAME')}."
        )
    return filled[0] if filled else None


def _filled_rows(sheet: Any, source: str) -> Iterator[tuple[int, list[Any]]]:
    """A small file can hold much: gaps are not stored, and a repeated text is stored once."""
    sheet.reset_dimensions()  # some programs record them wrongly
    cells = letters = 0
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _LAST_ROW:
            raise ValueError(f"a sheet goes beyond row {_LAST_ROW:,}")
        check_cells(cells := cells + max(len(row), 1), source)
        if row and (filled := [value for value in row if value is not None]):
            letters += sum(len(value) for value in filled if isinstance(value, str))
            check_size(letters, f"The text in {source}")
            if any(str(value).strip() for value in filled):
                yield number, list(row)
