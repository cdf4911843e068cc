"""The fields that an agent class declares, and the values that each takes."""

import enum
import inspect
import numbers
import re
from typing import Any

import numpy as np

from ...specs.core.errors import InputError, brief

Kind = type | None  # bool, int, float or an IntEnum; None for another agent
_NUMBERS = {"bool": bool, "int": int, "float": float}
_DTYPES: dict[Kind, type] = {bool: np.bool_, int: np.int64, float: np.float64, None: np.int32}

__all__: list[str] = []


def declared_fields(owner: type, base: type) -> dict[str, Kind]:
    """The annotated attributes of a subclass of `base`, and of its mixins, parents first."""
    fields: dict[str, Kind] = {}
    for ancestor in reversed(owner.__mro__):
        if ancestor in base.__mro__:
            continue
        for name, annotation in inspect.get_annotations(ancestor).items():
            if "ClassVar" in str(annotation) or "Final" in str(annotation):
                continue
            where = f"{owner.__name__}.{name}"
            if hasattr(base, name) or name in ("number", "model", "unique_id", "pos"):
                raise InputError(f"{where} cannot be a field: every agent has that. Rename it.")
            if not hasattr(owner, name):
                raise InputError(f"{where} has no default. Give it one, as in `{name}: int = 0`.")
            fields[name] = _kind_of(annotation, owner, name)
            as_kind(getattr(owner, name), fields[name], owner, name)
    return fields


def _kind_of(annotation: Any, owner: type, name: str) -> Kind:
    default = getattr(owner, name)
    if isinstance(annotation, str):  # perhaps of a class that cannot be looked up yet
        is_member = isinstance(default, enum.IntEnum)
        annotation = _NUMBERS.get(annotation, type(default) if is_member else annotation)
    if annotation in _NUMBERS.values() or _is_enum(annotation):
        return annotation
    agents = {"Self", *(ancestor.__name__ for ancestor in owner.__mro__[:-1])}
    words = set(re.findall(r"\w+", str(annotation)))
    if default is None and words & agents and not words & {"list", "tuple", "set", "dict"}:
        return None
    raise InputError(
        f"{owner.__name__}.{name} cannot be a field as it is declared. A field is an int, a float, "
        f'a bool, an enum.IntEnum, or another agent: `{name}: "{owner.__name__} | None" = None`. '
        "For a constant, leave out the annotation."
    )


def _is_enum(kind: Any) -> bool:
    return isinstance(kind, type) and issubclass(kind, enum.IntEnum)


def as_kind(value: Any, kind: Kind, owner: type, name: str) -> Any:
    """The value as the field holds it. Nothing is rounded on the way."""
    whole = isinstance(value, numbers.Integral | np.bool_)
    if kind is None:
        if value is None or type(value) is owner:
            return value
    elif kind is float:
        if whole or isinstance(value, numbers.Real):
            return float(value)
    elif kind is int:
        if whole:
            return int(value)
    elif whole and (kind is bool or type(value) is kind or not _is_enum(type(value))):
        members: Any = (False, True) if kind is bool else kind
        if int(value) in list(members):
            return kind(int(value))
    held = "another agent or None" if kind is None else kind.__name__
    advice = " Declare it as float, or use int() or //." if kind is int else ""
    raise InputError(f"{owner.__name__}.{name} holds {held}, and is given {brief(value)}.{advice}")


def dtype_of(kind: Kind) -> type:
    """How a field is stored. An agent is its number, and None is −1."""
    if _is_enum(kind):
        members: Any = kind
        return np.int8 if all(-128 <= member < 128 for member in members) else np.int64
    return _DTYPES[kind]
