"""Text whose cells are parted by commas, semicolons, tabs, bars or spaces."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from ...specs.core.errors import InputError
from .limits import check_cells
from .numbers import is_number
from .options import file_options

Records = Iterator[tuple[int, list[str]]]  # the line on which each row starts, and its cells

SEPARATORS = "\t;|,"


def split_lines(text: str, source: str) -> tuple[str, Records]:
    """The separator, found from the text unless it is stated, and the rows."""
    lines = ["" if _is_comment(line) else line for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0]):
        separator, lines[0] = declared[1], ""
    else:
        separator = _find_separator(list(islice(filter(str.strip, lines), 200)))
    separator = file_options(source).separator or separator
    if separator == " ":
        lines = [line.strip() for line in lines]
        check_cells(sum(len(line.split()) for line in lines), source)
    return separator, _records(lines, separator, source)


def _is_comment(line: str) -> bool:
    fence = line.startswith("```")  # round a table that was copied from Markdown
    return fence or (line.startswith("#") and (len(line) == 1 or line[1] in " #"))


def _records(lines: list[str], separator: str, source: str) -> Records:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for row in reader:
            if reader.line_num > start and '"' not in lines[reader.line_num - 1]:
                raise csv.Error("a quotation mark is never closed")
            yield start, row
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{source}, line {start}: {error}. Check its quotes.") from None


def _find_separator(lines: list[str]) -> str:
    """The separator that splits the most lines; among equals, the least likely to be in a cell."""

    def lines_split(separator: str) -> int:
        return sum(separator in re.sub(r'"[^"]*"', "", line) for line in lines)

    best = max(SEPARATORS, key=lines_split)
    # Spaces separate only what nothing else does, and only columns of numbers: names have spaces.
    words = [line.split() for line in lines]
    numeric = sum(len(row) > 1 and is_number(row[-1]) for row in words)
    return " " if 2 * numeric >= len(lines) and numeric > lines_split(best) + 0.5 else best
