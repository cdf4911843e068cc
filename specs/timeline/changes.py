"""Changes of parameters, moves of people, and tables of values over time."""

import datetime
import itertools
import math
import numbers
import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Never

import numpy as np

from ..core.errors import InputError, brief, suggest
from .moments import Moment, as_date, checked_moment, is_condition, is_name, whole_or_name

__all__ = ["Change", "Move"]

_TIMING = ("start", "stop", "lasting", "repeat")
_OF_A_MOVE = ("source", "target", "count", "share", "start", "where")
_LONGEST_SHOWN = 500  # characters of a value; a matrix would fill pages


class Entry(Mapping[str, Any]):
    """One item of `changes`. It is a mapping of its arguments, and so is saved as plain data."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        vars(self)["_arguments"] = {name: x for name, x in arguments.items() if x is not None}

    def __getitem__(self, name: str) -> Any:
        return vars(self)["_arguments"][name]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self)["_arguments"])

    def __len__(self) -> int:
        return len(vars(self)["_arguments"])

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} is fixed. Make another.")

    def __repr__(self) -> str:
        shown = (f"{name}={_shown(x)}" for name, x in self.items())
        return f"{type(self).__name__}({', '.join(shown)})"

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters that it sets, each with its value or its column of values."""
        return {}


class Change(Entry):
    """Other values of some parameters, for a time: `Change(start=30, stop=90, transmission=0.1)`.

    That one holds for steps 31 to 90. A bare name, in place of a value or a time, becomes a
    keyword of the run. A value may be arithmetic on starting values: "0.7 * transmission".

    Args:
        start: A step, a date, or a condition on the series such as "cases >= 100". The change
            acts after that row of the series, so a date's own cases are not affected.
        stop: The same; by default it holds to the end.
        lasting: So many steps, in place of `stop`.
        repeat: Whether a condition can start it again.
        **values: The parameters' values. `seed` gives the run another future from `start` on.
    """

    def __init__(
        self,
        start: Moment = 0,
        stop: Moment | None = None,
        *,
        lasting: int | str | None = None,
        repeat: bool = False,
        **values: Any,
    ) -> None:
        start = checked_moment(start, "start")
        stop = None if stop is None else checked_moment(stop, "stop")
        lasting = None if lasting is None else whole_or_name(lasting, "lasting")
        super().__init__(dict(zip(_TIMING, (start, stop, lasting, repeat or None), strict=True)))
        vars(self)["_arguments"] |= {name: _plain(x) for name, x in values.items()}
        ordered = type(start) is type(stop) and not isinstance(start, str)
        faults = {
            "changes nothing. Name a parameter, as in transmission=0.1": not values,
            "has both stop and lasting. Keep one": stop is not None and lasting is not None,
            "stops before it starts": ordered and stop < start,  # type: ignore[operator]
            "needs true or false for repeat": not isinstance(repeat, bool),
            "can repeat only with a condition as start, and a condition as stop or a `lasting`": (
                repeat and not (is_condition(start) and (is_condition(stop) or lasting))
            ),
            "must give seed alone, as a whole number, at a step": "seed" in values
            and (len(self) > 2 or type(start) is not int or not _is_seed(self["seed"])),
        }
        for fault in itertools.compress(faults, faults.values()):
            raise InputError(f"{brief(self)} {fault}.")

    @property
    def settings(self) -> dict[str, Any]:
        """The parameters that it sets, each with its value."""
        return {name: x for name, x in self.items() if name not in (*_TIMING, "seed")}


class Move(Entry):
    """People who change state at once: `Move("susceptible", "exposed", count=5, start=200)`.

    Args:
        source: Their state.
        target: The state that they take.
        count: So many, or all if there are fewer.
        share: Or this share of those in `source`.
        start: As in `Change`. The move is made after that step; at 0 it is part of the start.
        where: A group, a place or a node, or a list of them; by default anywhere.
    """

    def __init__(
        self,
        source: str,
        target: str,
        *,
        count: int | str | None = None,
        share: float | str | None = None,
        start: Moment = 0,
        where: Any = None,
        **others: Never,
    ) -> None:
        for name in others:
            lasting = (
                "It happens at once. For a campaign that lasts, give the disease a transition "
                "whose rate a Change turns on, or list a Move for each day."
            )
            advice = lasting if name in _TIMING else suggest(name, _OF_A_MOVE)
            raise InputError(f"A move takes no {name!r}. {advice}")
        count = None if count is None else whole_or_name(count, "count")
        people = {"source": source, "target": target, "count": count, "share": _plain(share)}
        super().__init__(people | {"start": checked_moment(start, "start"), "where": where})
        faults = {
            "needs the names of two different states": source == target
            or not (isinstance(source, str) and isinstance(target, str)),
            "needs either count or share": (count is None) == (share is None),
            "needs a share from 0 to 1": not (
                share is None or is_name(share) or (_is_number(share) and 0 <= float(share) <= 1)
            ),
        }
        for fault in itertools.compress(faults, faults.values()):
            raise InputError(f"{brief(self)} {fault}.")


class Schedule(Entry):
    """A table with a `step` or `date` column, and one per parameter. NaN keeps the value above."""

    def __init__(self, columns: Mapping[str, Sequence[Any]]) -> None:
        if ("step" in columns) == ("date" in columns) or len(columns) < 2:
            raise InputError(
                "A table of changes needs one column `step` or `date`, and one for each parameter. "
                f"This has {brief(list(columns))}."
            )
        if len({len(column) for column in columns.values()} - {0}) != 1:
            raise InputError("The columns of a table of changes need rows, and as many each.")
        super().__init__({name: _column(name, column) for name, column in columns.items()})
        for earlier, later in itertools.pairwise(self.get("step") or self["date"]):
            if later <= earlier:
                raise InputError(
                    f"In a table of changes, {later} follows {earlier}. Sort it, with one row each."
                )

    def __repr__(self) -> str:
        return f"a table of {', '.join(self.settings)}"

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Each parameter's column as an array, with gaps filled from above."""
        filled = {}
        for name in (name for name in self if name not in ("step", "date")):
            column = np.array(self[name], float)
            known = np.where(np.isnan(column), 0, np.arange(len(column)))
            filled[name] = column[np.maximum.accumulate(known)]
        return filled

    @cached_property
    def times(self) -> np.ndarray:
        """The steps, or the dates as day numbers."""
        return np.array(self.get("step") or [date.toordinal() for date in self["date"]])


def as_changes(changes: Any) -> list[Any]:
    """A list of entries, from entries, their mappings or a TOML file. Other tables stay unread."""
    if isinstance(changes, str | os.PathLike) and os.fspath(changes).lower().endswith(".toml"):
        changes = _read_toml(changes)
    items = [] if changes is None else changes if isinstance(changes, list | tuple) else [changes]
    return [_as_entry(item) for item in items]


def _as_entry(item: Any) -> Any:
    if isinstance(item, Entry | str | os.PathLike) or hasattr(item, "columns"):
        return item
    if not (isinstance(item, Mapping) and all(isinstance(name, str) for name in item)):
        raise InputError(f"changes holds {brief(item)}, which is no Change, Move, table or file.")
    if "step" in item or "date" in item:
        if not all(np.ndim(column) == 1 for column in item.values()):
            raise InputError(f"{brief(item)} is not a table. For one change, write `start`.")
        return Schedule(item)
    if "source" not in item and "target" not in item:
        return Change(**item)
    arguments: dict[str, Any] = {"source": None, "target": None, **item}
    return Move(**arguments)


def _read_toml(path: Any) -> Any:
    try:
        content = tomllib.loads(Path(path).expanduser().read_text("utf-8-sig"))
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(f"The changes in {path} cannot be read: {error}.") from None
    if set(content) != {"changes"}:
        raise InputError(f"{path} must hold a [[changes]] section for each change, and no more.")
    return content["changes"]


def _column(name: str, cells: Sequence[Any]) -> list[Any]:
    read = {"date": as_date, "step": _as_step}.get(name, _as_value)
    column = [read(cell) for cell in cells]
    if None in column:
        row, kind = column.index(None), name if name in ("date", "step") else "number"
        raise InputError(
            f"In a table of changes, row {row + 1} of {name} is {brief(list(cells)[row])}, which "
            f"is not a {kind}."
        )
    return column


def _as_step(cell: Any) -> int | None:
    return int(cell) if _is_number(cell) and 0 <= cell <= 10**15 and cell == int(cell) else None


def _as_value(cell: Any) -> float | None:
    number = type(cell) is float or isinstance(cell, numbers.Real | np.bool_)
    return math.nan if cell is None else float(cell) if number else None


def _is_number(value: Any) -> bool:
    # The first test is for speed: a table may have a row for every step.
    return type(value) is int or (isinstance(value, numbers.Real) and not isinstance(value, bool))


def _is_seed(value: Any) -> bool:
    return type(value) is int and value >= 0


def _shown(value: Any) -> str:
    text = repr(value.isoformat() if isinstance(value, datetime.date) else value)
    return text if len(text) <= _LONGEST_SHOWN else brief(value)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
