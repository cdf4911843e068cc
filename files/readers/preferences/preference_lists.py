"""Read one side's preferences from lists of names, best first."""

import os
import re
from collections.abc import Collection, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError, brief
from ...tables.cells import Table, read_file, read_rows, read_table, simplified, split_text
from ...tables.frames import cell_text
from ...tables.limits import check_cells
from ...tables.options import source_name, stated_for
from ...tables.roles import Columns
from .preference_layout import (
    CHOICE,
    PERSON,
    choose_columns,
    name_key,
    place,
    require_plain_numbering,
    starts_with_names,
    without_header,
)
from .preflib import read_preflib


class Entry(NamedTuple):
    """One person's list: groups of tied names, best first."""

    name: Hashable
    groups: list[list[Hashable]]
    where: str
    words: str = ""  # a lone cell: one name or several, as the other side will show


class Side(NamedTuple):
    """Lists as read, before the other side's names have settled how to take them."""

    entries: list[Entry]  # if the lists carry names
    bare: Table | pd.DataFrame | None = None  # otherwise: cells, of which some may be names
    aliases: Mapping[Hashable, str] | None = None  # names for the numbers in the lists

    def keys(self) -> set[str]:
        """The keys of all the names that occur, as choosers or as choices."""
        if isinstance(self.bare, pd.DataFrame):
            cells = [*self.bare.index, *self.bare.to_numpy(dtype=object).flat]
            return {name_key(x) for cell in cells for x in (cell if _is_list(cell) else [cell])}
        if self.bare is not None:
            return {name_key(cell.strip("()")) for row in self.bare.rows for cell in row}
        listed = ((x.name, x.words, *x.words.split(), *chain(*x.groups)) for x in self.entries)
        return set(map(name_key, chain.from_iterable(listed)))


def read_side(source: Any, side: str) -> Side:
    """Read a dict of lists, a DataFrame or a file."""
    if isinstance(source, Mapping):
        return Side([_entry(name, row, f"{side}[{name!r}]") for name, row in source.items()])
    if stated_for("preferences", source_name(source, side)).roles:
        return Side(_from_stated_columns(read_rows(source, side)))
    if isinstance(source, pd.DataFrame):
        return Side([], source.rename_axis(columns=side))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{side}={brief(source)} is not a file, a dict of lists or a DataFrame.")
    if not isinstance(text := read_file(source), str):
        return Side([], text)
    if (ballots := read_preflib(text, str(source))) is not None:
        voters = enumerate(ballots.orders, 1)
        entries = [Entry(str(number), order, where) for number, (order, where) in voters]
        return Side(entries, aliases=ballots.names)
    check_cells(sum(map(text.count, "\n ,;\t")), str(source))
    lines = {n: line for n, line in enumerate(text.split("\n"), 1) if line.strip()}
    lines = {n: line for n, line in lines.items() if not re.match(r"\s*(#([ #]|$)|```)", line)}
    if not lines:
        raise InputError(f"{source} has no rows.")
    # A colon in a time of day, as a survey's export begins with, labels nothing.
    labels = (
        re.match(r'[^,;\t"]*:', line) and not re.match(r"\S+[ T]\d\d?:\d\d", line)
        for line in lines.values()
    )
    if 2 * sum(map(bool, labels)) >= len(lines):
        return Side(_from_labelled_lines(lines, str(source)))
    if any(re.search(r"[,;\t|]", line) for line in lines.values()):
        kept = "\n".join(lines.get(n, "") for n in range(1, max(lines) + 1))
        return Side([], split_text(kept, str(source)))
    rows = [line.split() for line in lines.values()]
    return Side([], Table(str(source), rows, list(lines), separator=" "))


def settle(men: Side, women: Side) -> tuple[list[Entry], list[Entry]]:
    """Both sides' entries. Each side's names show how to take the other's cells."""
    first, second = _below_header(men, women), _below_header(women, men)
    return _entries(*first, *second), _entries(*second, *first)


def _below_header(side: Side, other: Side) -> tuple[Table | list[Entry], bool | None]:
    """The side's rows, and whether they are known to begin with names."""
    if isinstance(side.bare, pd.DataFrame):
        return _from_frame(side.bare, other.keys()), True
    if side.bare is not None:
        return without_header(side.bare, other.keys())
    if (names := side.aliases) and set(names.values()) & other.keys():
        named = ([[names.get(x, x) for x in tie] for tie in entry.groups] for entry in side.entries)
        return [
            x._replace(groups=groups) for x, groups in zip(side.entries, named, strict=True)
        ], True
    return side.entries, True


def _entries(
    rows: Table | list[Entry],
    named: bool | None,
    other: Table | list[Entry],
    other_named: bool | None,
) -> list[Entry]:
    firsts = other.column(0) if isinstance(other, Table) else [entry.name for entry in other]
    names = set(map(name_key, firsts))
    if isinstance(rows, Table):
        if named is None:
            named = starts_with_names(rows, names if other_named else (), len(firsts))
        if not named:
            require_plain_numbering(rows)
        rows = [
            _from_cells(row[0] if named else str(index + 1), row[named:], rows.where(index))
            for index, row in enumerate(rows.rows)
        ]
    return [_split_words(entry, names) for entry in rows]


def _from_stated_columns(table: Table) -> list[Entry]:
    """Without `::choice=`, the choices are the columns that are headed so, or all the others."""
    table = table.as_stated()
    headed = (
        any(CHOICE.fullmatch(simplified(cell)) for cell in table.rows[0]) if table.rows else True
    )
    columns = Columns(table := read_table(table, table.source, header=headed), "preferences")
    columns.layout = "lists of names, best first"
    for role in columns.stated - {"chooser", "choice"}:
        raise InputError(f'{table.source}: ::{role}= needs values="rank" or "score". Set it.')
    people = [i for i in columns.free if PERSON.fullmatch(simplified(table.label(i)))]
    names = columns.choose("chooser", people or columns.free, "does not say who chooses")
    choices = [i for i in columns.free if CHOICE.fullmatch(simplified(table.label(i)))]
    columns.take(
        choice=sorted(choices, key=lambda i: place(simplified(table.label(i)))) or columns.free
    )
    rows = zip(*map(table.column, [names, *columns.roles.get("choice", [])]), strict=True)
    return [_from_cells(name, cells, table.where(i)) for i, (name, *cells) in enumerate(rows)]


def _from_cells(name: Hashable, cells: list[str], where: str) -> Entry:
    filled = [cell for cell in cells if cell]
    if len(filled) == 1:
        return Entry(name, [], where, words=filled[0])
    return Entry(name, _bracketed(filled, where), where)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


def _entry(name: Any, row: Any, where: str) -> Entry:
    if isinstance(row, str | Mapping | set | frozenset) or not isinstance(row, Iterable):
        hint = ' For ranks or scores, set values="rank" or "score".' * isinstance(row, Mapping)
        raise InputError(f"{where}: {brief(row)} is not a list of names, best first.{hint}")
    groups = [list(item) if isinstance(item, list | set | tuple) else [item] for item in row]
    return Entry(plain_name(name), [list(map(plain_name, g)) for g in groups if g], where)


def plain_name(name: Any) -> Hashable:
    """A name as a Python value, which a saved result can hold."""
    name = name.item() if isinstance(name, np.generic) else name
    if not isinstance(name, str | int | float):
        raise InputError(f"The name {brief(name)} is neither text nor a number.")
    return name


def _from_frame(frame: pd.DataFrame, others: Collection[str]) -> list[Entry]:
    """Names are in a column or in the index. With pandas' default index, rows count from 1."""
    side, cells = frame.columns.name, frame.to_numpy(dtype=object)
    indexed = not has_row_numbers(frame)
    column, choices = None, list(range(frame.shape[1]))
    if frame.shape[1] and all(isinstance(label, str) for label in frame.columns):
        texts = [["" if _is_list(x) else cell_text(x) for x in column] for column in cells.T]
        # A filter leaves row numbers with gaps, which the other side knows nothing of.
        numbers = frame.index.name is None and pd.api.types.is_integer_dtype(frame.index)
        named = indexed and not (numbers and set(map(name_key, frame.index)).isdisjoint(others))
        column, choices = choose_columns(list(frame.columns), texts, others, named)
    elif not isinstance(frame.index, pd.RangeIndex):
        indexed = True  # whole numbers from 0, but as the user's own labels
    names = frame.index if indexed else range(1, len(frame) + 1)
    entries = []
    for number, (name, row) in enumerate(zip(names, cells, strict=True), 1):
        name, where = name if column is None else row[column], f"{side}, row {number}"
        listed = [cell for cell in row[choices] if _is_list(cell) or cell_text(cell)]
        if len(choices) == len(listed) == 1 and isinstance(listed[0], str):
            entries.append(Entry(plain_name(name), [], where, words=listed[0]))
        else:
            whole_list = len(choices) == len(listed) == 1 and _is_list(listed[0])
            entries.append(_entry(name, listed[0] if whole_list else listed, where))
    return entries


def has_row_numbers(frame: pd.DataFrame) -> bool:
    """Whether the index is pandas' own numbering from 0, in any order, and so holds no names."""
    index = frame.index
    whole = index.name is None and pd.api.types.is_integer_dtype(index)
    return whole and sorted(index) == list(range(len(index)))


def _from_labelled_lines(lines: dict[int, str], source: str) -> list[Entry]:
    """Lines of `name: choices`, with commas between names that hold spaces."""
    entries = []
    for number, line in lines.items():
        where = f"{source}, line {number}"
        name, colon, choices = line.partition(":")
        if not colon:
            raise InputError(
                f"{where} has no `name:`, as the other lines have. "
                "Add one, or begin the line with `# ` to make it a comment."
            )
        cells = [cell.strip() for cell in re.split(r"[,;\t]", choices)]
        entries.append(_from_cells(name.strip(), cells, where))
    return entries


def _split_words(entry: Entry, names: Collection[str]) -> Entry:
    """Split a lone cell at its commas or else its spaces, unless it is one person's name."""
    if not entry.words:
        return entry
    words = [word.strip() for word in entry.words.split("," if "," in entry.words else None)]
    words = [entry.words] if name_key(entry.words) in names else words
    return entry._replace(groups=_bracketed(words, entry.where))


def _bracketed(cells: Iterable[str], where: str) -> list[list[Hashable]]:
    """Cells as groups. Round brackets enclose a tie: `a (b c) d`."""
    groups: list[list[Hashable]] = []
    tied = False
    for cell in filter(None, cells):
        if not tied:
            groups.append([])
            tied, cell = cell.startswith("("), cell.removeprefix("(")
        if tied and cell.endswith(")") and cell.count(")") > cell.count("("):
            tied, cell = False, cell[:-1]
        if cell.strip():
            groups[-1].append(cell.strip())
    if tied:
        raise InputError(f"{where}: a tie opens with '(' and is never closed. Add the ')'.")
    return [group for group in groups if group]
