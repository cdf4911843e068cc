"""Which column plays which role: as the user states, or else as the headers or the cells show.

Every reader of tables settles its columns here. Where several readings are left, it raises
`Columns.doubt`, which shows the first rows and the options for each.
"""

import fnmatch
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from ...specs.core.errors import InputError, brief, suggest
from .cells import Table
from .frames import cell_text
from .options import stated_for

# A column's index for each role, or the text of another option.
Reading = Mapping[str, int | str]

_SEVERAL = ("cases", "by", "time", "start", "end", "context", "choice")  # may have several columns
_MOST_SHOWN = 10
_watching: ContextVar[list["Columns"] | None] = ContextVar("watching", default=None)


class Columns:
    """The roles of a table's columns, beginning with those that the user has stated.

    Args:
        kind: One of `options.KINDS`.
        given: Columns by role, from a function's keywords. They replace those of the file's name.
        patterns: The columns that a pattern such as `district*` may match; by default all.

    Attributes:
        roles: The columns of each role that is settled.
        layout: What the table was taken for, in words.
    """

    def __init__(
        self,
        table: Table,
        kind: str,
        given: Mapping[str, Any] | None = None,
        patterns: Sequence[int] | None = None,
    ) -> None:
        self.table, self.kind, self.layout, self.width = table, kind, "", table.width
        self.options = stated_for(kind, table.source)
        self.roles: dict[str, list[int]] = {}
        self.stated: set[str] = set()
        stated = {k: v for k, v in {**self.options.roles, **(given or {})}.items() if v is not None}
        asked = {k: list(v) if isinstance(v, list | tuple) else [v] for k, v in stated.items()}
        # A pattern takes what the other roles leave.
        for role in sorted(asked, key=lambda role: any(map(_is_pattern, asked[role]))):
            among = [i for i in self.free if patterns is None or i in patterns]
            found = [i for name in asked[role] for i in self._named(name, role, among)]
            self._state(role, list(dict.fromkeys(found)))
        self.stated.update(self.roles)
        if (watching := _watching.get()) is not None:
            watching.append(self)

    def __getitem__(self, role: str) -> int:
        return self.roles[role][0]

    def __contains__(self, role: str) -> bool:
        return role in self.roles

    @property
    def free(self) -> list[int]:
        """The columns that have no role yet."""
        taken = {index for columns in self.roles.values() for index in columns}
        return [index for index in range(self.width) if index not in taken]

    def take(self, **roles: int | Sequence[int]) -> None:
        """Settle the roles that are still open."""
        for role, columns in roles.items():
            if listed := [columns] if isinstance(columns, int) else list(columns):
                self.roles.setdefault(role, listed)

    def by_header(self, role: str, headers: Sequence[str]) -> bool:
        """Give an open role the column with the earliest of these headers. Tell if it has one."""
        free = set(self.free)
        known = [] if role in self else [i for i in self.table.find(headers) if i in free]
        for header in headers if known else ():
            if found := [i for i in self.table.find([header]) if i in known]:
                self.choose(role, found, f"has {len(found)} columns {self.label(found[0])}")
                break
        return role in self

    def choose(self, role: str, candidates: Sequence[int], problem: str) -> int:
        """The role's column: the one that it has, or else the only candidate."""
        if role not in self and len(candidates) != 1:
            raise self.doubt(problem, [{role: index} for index in candidates or self.free])
        self.take(**{role: candidates})
        return self[role]

    def doubt(self, problem: str, readings: Iterable[Reading]) -> InputError:
        """The error that shows the first rows, and the options that give each reading."""
        table, options = self.table, list(dict.fromkeys(map(self._options, readings)))
        rows = [table.header] * bool(table.header) + [tuple(row) for row in table.rows[:3]]
        lines = [f"{table.source} {problem}. It begins:", *map(_shown, rows)]
        if len(options) > _MOST_SHOWN:
            options[5:-4] = [f"… ({len(options) - 9} more)"]
        if options:
            lines.append(
                "Add what is meant to the file's name (for a DataFrame, use sojourn.with_options):"
            )
        return InputError("\n".join([*lines, *(f"    {option}" for option in options)]))

    def label(self, *columns: int) -> str:
        """Some columns, as a message names them."""
        names = map(self.table.label, columns)
        return " and ".join(map(repr if self.table.header else str, names))

    def _state(self, role: str, columns: list[int]) -> None:
        if not columns or (len(columns) > 1 and role not in _SEVERAL):
            raise InputError(f"`{role}` names {len(columns)} columns. Name one, or leave it out.")
        for other, taken in self.roles.items():
            for index in set(columns) & set(taken):
                raise InputError(
                    f"{self.table.source}: {self.label(index)} cannot hold the {other} and also "
                    f"be `{role}`. Name another column."
                )
        self.roles[role] = columns

    def _named(self, wanted: Any, role: str, among: Sequence[int]) -> list[int]:
        """The columns that a header, a number from 1 or a pattern names."""
        table, name = self.table, cell_text(wanted).strip()
        found = [i for i, header in enumerate(table.header) if header == name]
        if not found and _is_pattern(name):
            pattern = name.casefold()
            found = [i for i in among if fnmatch.fnmatchcase(table.label(i).casefold(), pattern)]
        elif len(found := found or table.find([name])) > 1:
            problem = f"has {len(found)} columns called {brief(name)}"
            raise self.doubt(problem, [{role: index} for index in found])
        if not found and re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= self.width:
            found = [int(name) - 1]
        if not found:
            numbered = name.isdecimal() or not table.header
            hint = f"Give one from 1 to {self.width}." if numbered else suggest(name, table.header)
            raise InputError(f"{table.source} has no column {brief(name)} for `{role}`. {hint}")
        return found

    def _options(self, reading: Reading) -> str:
        def text(value: int | str) -> str:
            if isinstance(value, str):
                return value
            header = self.table.label(value)
            plain = re.fullmatch(r"[\w.-]+", header) and self.table.header.count(header) == 1
            return header if plain else str(value + 1)  # so that no shell needs quotes

        open_roles = (role for role in reading if role not in self.stated)
        return "".join(f"::{role}={text(reading[role])}" for role in open_roles)


@contextmanager
def watching() -> Iterator[list[Columns]]:
    """Collect the columns that readers settle, in order to show them."""
    seen: list[Columns] = []
    token = _watching.set(seen)
    try:
        yield seen
    finally:
        _watching.reset(token)


def _is_pattern(name: Any) -> bool:
    return isinstance(name, str) and bool(set(name) & set("*?"))


def _shown(row: Sequence[str]) -> str:
    text = " | ".join(" ".join(cell[:30].split()) for cell in row[:40])
    return f"    {text if len(text) < 96 else text[:94] + ' …'}"
