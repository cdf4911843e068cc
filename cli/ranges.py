"""Several values in one flag: a list `1,2,4`, even steps `0:1:11`, or a range `0:1`."""

import os
import re
from collections.abc import Mapping
from typing import Any, Literal, get_origin

from ..files.tables.options import file_options
from ..specs.core.errors import InputError
from ..specs.core.parameters import Parameters
from .config import SHAPING


def alternatives(name: str, value: Any) -> list[Any] | None:
    """The diseases or the lists of changes that a sweep is to go through; None for one value."""
    if isinstance(value, str):
        is_file = os.path.isfile(file_options(value).path)  # noqa: PTH113  # which never raises
        return [x.strip() for x in value.split(",")] if "," in value and not is_file else None
    if not (isinstance(value, list) and value):
        return None
    return value if name == "disease" or all(isinstance(x, list) for x in value) else None


def take_varied(given: dict[str, Any], *declared: type[Parameters]) -> dict[str, Any]:
    """Remove the values that vary from `given`. Each becomes a list, or a `(low, high)` tuple."""
    varied = {}
    for owner in declared:
        for name in [name for name in given if name in owner.model_fields]:
            kind, value = owner.types(name)[0], given[name]
            if name in SHAPING and owner.declaration(name).file:
                if several := alternatives(name, value):
                    varied[name], _ = several, given.pop(name)
                continue
            # Any other parameter may be a path with commas in it, or a list by nature.
            words = owner.declaration(name).file and re.fullmatch(r"[a-z-]+(,[a-z-]+)+", str(value))
            if kind not in (int, float, bool) and get_origin(kind) is not Literal and not words:
                continue
            if isinstance(value, list):
                varied[name] = given.pop(name)
            elif isinstance(value, str) and ("," in value or ":" in value):
                varied[name] = _parse(name, given.pop(name))
    return varied


def as_ranges(varied: Mapping[str, Any]) -> dict[str, Any]:
    """Values that must all be ranges; a config file writes one as `[low, high]`."""
    for name, values in varied.items():
        if len(values) != 2:
            raise InputError(f"{name} must be one value, or a range written as low:high.")
    return {name: tuple(values) for name, values in varied.items()}


def _parse(name: str, text: str) -> Any:
    if ":" not in text:
        return [value.strip() for value in text.split(",")]
    try:
        low, high, *counts = text.split(":")
        start, width = float(low), float(high) - float(low)
        if not counts:
            return start, float(high)
        (count,) = map(int, counts)
    except ValueError:
        count = 0
    if not 2 <= count <= 10**6:
        raise InputError(f"{name}={text!r} is not like 0:1, or 0:1:11 for 11 even steps.")
    # Rounded, so that 0.3 is the 0.3 that a user would type, and gets the same seeds.
    return [float(f"{start + width * i / (count - 1):.12g}") for i in range(count)]
