"""Tell names from choices, and headers from people, in a table of preferences."""

import re
from collections.abc import Collection, Hashable, Sequence
from dataclasses import replace

from ....specs.core.errors import InputError
from ...tables.cells import Table, simplified
from ...tables.frames import cell_text

PERSON = re.compile(r"(wo)?men|((wo)?man|person|student|chooser|your|full)?(id|name)?")
CHOICE = re.compile(
    r"(choice|pref(erence)?|rank(ing)?|option|pick)s?\d*|"
    r"(first|second|third|fourth|fifth|\d+(st|nd|rd|th))(choice|pref(erence)?)?"
)
_ORDINALS = ("first", "second", "third", "fourth", "fifth")


def name_key(name: Hashable) -> str:
    """What two spellings of one name share: 7, "7" and the "7.0" of a spreadsheet, not "007"."""
    text = cell_text(name)
    return text.removesuffix(".0") if text.endswith(".0") and text[:-2].isdecimal() else text


def choose_columns(
    headers: Sequence[str], columns: Sequence[Sequence[str]], others: Collection[str], named: bool
) -> tuple[int | None, list[int]]:
    """The column of names, if there is one, and the columns of choices in their order.

    A column with another header, such as a note or a date, is left out, unless it holds names
    that occur in the other side's data.

    Args:
        others: The keys of every name in the other side's data.
        named: The rows have names already, from outside these columns.
    """
    words = [simplified(header) for header in headers]

    def overlap(index: int) -> float:
        cells = [name_key(cell.strip("()")) for cell in columns[index] if cell]
        return sum(cell in others for cell in cells) / max(len(cells), 1)

    rest = [index for index, word in enumerate(words) if not CHOICE.fullmatch(word)]
    people = [index for index in rest if words[index] and PERSON.fullmatch(words[index])]
    if not people and not named and rest[:1] == [0]:
        people = [0]
    headed = sorted(set(range(len(words))) - set(rest), key=lambda index: place(words[index]))
    # With no header to go by, every column is a choice, and a wrong one gets an error.
    unheaded = [i for i in rest if i not in people and (overlap(i) >= 0.5 or not headed)]
    choices = sorted(headed + unheaded) if unheaded else headed
    return max(people, key=overlap, default=None), choices


def without_header(table: Table, others: Collection[str]) -> tuple[Table, bool | None]:
    """The rows below the header, as name and choices; and whether the header shows names."""
    # A lone cell may be a person with an empty list, so it is a title only above a header.
    first = next((index for index, row in enumerate(table.rows) if len(row) > 1), 0)
    header, rows = table.rows[first], table.without_rows(first + 1)
    words = [simplified(cell) for cell in header]
    numbered = words[1:] == [str(place) for place in range(1, len(words))]
    if numbered and len(words) > 1 and PERSON.fullmatch(words[0]):
        return rows, True
    if not any(map(CHOICE.fullmatch, words)):
        return table, None
    columns = [rows.column(index) for index in range(len(header))]
    names, choices = choose_columns(header, columns, others, named=False)
    kept = choices if names is None else [names, *choices]
    # One header may stand over all the choices, so cells beyond the last header count too.
    cells = [[columns[i][n] for i in kept] + row[len(header) :] for n, row in enumerate(rows.rows)]
    return replace(rows, rows=cells), names is not None


def starts_with_names(table: Table, other_names: Collection[str], other_count: int) -> bool:
    """Whether the first cell of each row names the chooser, or is the first choice."""
    firsts = [name_key(row[0].lstrip("(")) for row in table.rows]
    if not all(first.isdecimal() for first in firsts):
        return not all(first in other_names for first in firsts)
    if len(set(firsts)) < len(firsts):
        return False
    known = other_names or {str(number) for number in range(1, other_count + 1)}
    if any(name_key(cell.strip("()")) not in known for row in table.rows for cell in row if cell):
        return True
    repeats = [name_key(row[0]) in map(name_key, row[1:]) for row in table.rows]
    if table.separator == " ":
        return all(repeats)
    numbered = firsts == [str(number) for number in range(1, len(firsts) + 1)]
    if not any(repeats) and numbered and any(len(row) != other_count for row in table.rows):
        raise InputError(
            f"{table.source}: the first column could be the choosers or their first choices. "
            "Add ::chooser=1 to the file's name, or a header such as `choice1,choice2`."
        )
    return any(repeats)


def require_plain_numbering(table: Table) -> None:
    """Rows without names are numbered, so a row that may or may not count would shift them."""
    rows, lines = table.rows, table.lines
    gaps = [row for row in range(1, len(rows)) if lines[row] - lines[row - 1] > 1]
    if 0 < len(gaps) < len(rows) - 1 or (gaps and len(rows) == 2):
        raise InputError(
            f"{table.where(gaps[0])} follows a line with nothing in it, which may be a person who "
            "accepts nobody. Remove that line, or give every line a name."
        )
    if len(rows) > 2 and rows[0] == [str(len(rows) - 1)] and min(map(len, rows[1:])) > 1:
        raise InputError(
            f"{table.where(0)} may be the number of people, or a list. Remove it, or give every "
            "line a name."
        )


def place(header: str) -> int:
    """Which choice a header names, from 1; 0 if it does not say."""
    if digits := re.search(r"\d{1,6}", header):
        return int(digits[0])
    return next((place for place, word in enumerate(_ORDINALS, 1) if word in header), 0)
