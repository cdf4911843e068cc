"""The state of a `Population`: an array for each field, and those of its mixing."""

import collections
import enum
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...agents.population.fields import Kind, dtype_of
from ...agents.population.mixing import NOBODY
from ...specs.core.errors import InputError
from .structures import Structure

Fields = Mapping[str, Kind]


def array_name(field: str) -> str:
    """A field's name in `state`, where none may start with an underscore."""
    return f"{field.lstrip('_')}_" if field.startswith("_") else field


@lru_cache(maxsize=64)
def _state_class(names: tuple[str, ...]) -> Any:
    plain: Any = collections.namedtuple("State", names)  # type: ignore[misc]
    return type("State", (plain,), {"__slots__": (), "__reduce__": _reduce_state})


def _reduce_state(state: Any) -> tuple[Any, ...]:
    # Its class has no import path.
    return make_state, (state._asdict(),)


def make_state(arrays: Mapping[str, Any]) -> Any:
    """A NamedTuple of these arrays."""
    return _state_class(tuple(arrays))(*arrays.values())


def require_sound(state: Any, fields: Fields, structure: Structure) -> None:
    """Compiled code takes the state on trust."""
    size = structure.size
    kinds = {array_name(name): dtype_of(kind) for name, kind in fields.items()}
    for name in (*kinds, *structure.start()):
        array, dtype = getattr(state, name, None), np.dtype(kinds.get(name, np.int32))
        sound = isinstance(array, np.ndarray) and array.flags.carray
        if not (sound and array.shape == (size,) and array.dtype == dtype):  # type: ignore[union-attr]
            raise InputError(f"state.{name} must be a plain array of {size:,} {dtype}.")
    for name, kind in fields.items():
        array = getattr(state, array_name(name))
        if kind is None and not NOBODY <= array.min() <= array.max() < size:
            raise InputError(f"state.{name} must hold agents' numbers, or −1 for None.")
        if isinstance(kind, enum.EnumType) and sum(np.sum(array == x) for x in kind) < size:  # type: ignore[var-annotated]
            raise InputError(f"state.{name} must hold only the values of {kind.__name__}.")
    structure.check(state)


def agents_table(state: Any, fields: Fields, structure: Structure) -> pd.DataFrame:
    """A row for each agent."""
    table: dict[str, Any] = {"number": np.arange(structure.size, dtype=np.int32)}
    for name, values in structure.columns(state).items():
        table[name] = _numbers(values) if name == "partner" else values
    for name, kind in fields.items():
        if name[0] != "_":
            table[name] = _column(getattr(state, name), kind)
    return pd.DataFrame(table, copy=False)


def _numbers(agents: np.ndarray) -> Any:
    return pd.arrays.IntegerArray(agents.copy(), agents == NOBODY)


def _column(values: np.ndarray, kind: Any) -> Any:
    if not isinstance(kind, enum.EnumType):
        return _numbers(values) if kind is None else values.copy()
    members: list[Any] = list(kind)
    codes = np.zeros(len(values), np.int16)
    for code, member in enumerate(members):
        codes[values == member] = code
    return pd.Categorical.from_codes(codes, [member.name.lower() for member in members])
