"""Values that differ by *home*: a person's group, or place."""

import math
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..core.errors import InputError, brief, suggest
from .rates import is_number

OTHERS = "others"  # the key for all homes that no other key names


def checked_value(name: str, value: Any) -> float | dict[str, float]:
    """A parameter of a disease: a number, or numbers by the name of a home."""
    if is_number(value):
        return float(value)
    if not (hasattr(value, "items") and len(value)):
        raise InputError(
            f"{name}={brief(value)} is not allowed: it must be a finite number, or a dict of them "
            "by group or place."
        )
    by_home = {}
    for home, number in value.items():
        if not is_number(number):
            raise InputError(f"{name} is {brief(number)} for {brief(home)}. Give a finite number.")
        if _text(home) in by_home:
            raise InputError(f"{name} has two values for {brief(home)}. Keep one.")
        by_home[_text(home)] = float(number)
    return by_home


def by_home(name: str, values: Mapping[str, float], homes: Sequence[Hashable]) -> np.ndarray:
    """A value for each of `homes`. Every home must get exactly one."""
    return _by_home(name, tuple(values.items()), tuple(homes)).copy()


@lru_cache(maxsize=64)  # the table is built again at every change, and for every replicate
def _by_home(name: str, items: tuple[Any, ...], homes: tuple[Hashable, ...]) -> np.ndarray:
    values = dict(items)
    if not len(homes):
        raise InputError(
            f"{name} has values by group or place, but this run has neither. Give one number."
        )
    places, spread = _places(homes), np.full(len(homes), math.nan)
    rest = None if OTHERS in places else values.get(OTHERS)
    for key, value in values.items():
        if key != OTHERS or rest is None:
            for place in _select(key, places, name):
                if not math.isnan(spread[place]):
                    raise InputError(f"{name} has two values for {homes[place]!r}. Keep one.")
                spread[place] = value
    missing = np.isnan(spread)
    if rest is None and missing.any():
        raise InputError(
            f"{name} has no value for {homes[int(missing.argmax())]!r}. Add one, or give "
            f"{OTHERS!r} the value of all that are not named."
        )
    spread[missing] = rest
    return spread


def find_homes(where: Any, homes: Sequence[Hashable], what: str = "where") -> np.ndarray:
    """The positions among `homes` of a name, a range of ages, or a list of those."""
    if not len(homes):
        raise InputError(f"{what}={brief(where)} needs groups or places. Leave it out.")
    places = _places(homes)
    several = isinstance(where, Iterable) and not isinstance(where, str)
    keys = where if several and _text(where) not in places else [where]
    found = {place for key in keys for place in _select(_text(key), places, what)}
    return np.array(sorted(found), np.int64)


def _text(home: object) -> str:
    whole = isinstance(home, float) and home.is_integer()
    return " ".join(str(int(home) if whole else home).split())  # type: ignore[call-overload]


def _places(homes: Sequence[Hashable]) -> dict[str, int]:
    return {_text(home): place for place, home in enumerate(homes)}


def _span(text: str) -> tuple[float, float] | None:
    """The whole numbers that "7", "20-39" or "80+" stands for."""
    if not (match := re.fullmatch(r"(\d{1,30})(?: ?[-–] ?(\d{1,30})|(\+))?", text)):
        return None
    return int(match[1]), math.inf if match[3] else int(match[2] or match[1])


def _select(key: str, places: Mapping[str, int], what: str) -> list[int]:
    if key in places:
        return [places[key]]
    found = []
    if wanted := _span(key):
        for name, place in places.items():
            if (span := _span(name)) and span[0] <= wanted[1] and wanted[0] <= span[1]:
                if span[0] < wanted[0] or wanted[1] < span[1]:
                    raise InputError(
                        f"{what}: {key!r} covers only a part of {name!r}. Give whole groups."
                    )
                found.append(place)
    if not found:
        raise InputError(f"{what}: {brief(key)} is no group or place. {suggest(key, places, 10)}")
    return found
