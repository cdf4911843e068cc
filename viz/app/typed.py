"""Values as people type them: `1,000`, `0,25`, `1/7` and `60%`."""

import math
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ...files.tables.numbers import is_number, parse_numbers
from ...specs.core.errors import InputError
from ...specs.core.parameters import Declaration

_LONGEST = 200  # characters


def trimmed(value: Any) -> Any:
    """What is typed, without the spaces around it; None for nothing."""
    if not (value is None or isinstance(value, str | int | float)) or len(str(value)) > _LONGEST:
        raise InputError(f"Give a number or a word, of at most {_LONGEST} characters.")
    return value.strip() or None if isinstance(value, str) else value


def as_text(value: Any) -> str:
    """A value as a person would type it, with every digit that it needs."""
    return "" if value is None else str(value).removesuffix(".0" * isinstance(value, float))


def plain_number(text: Any, declaration: Declaration, *, whole: bool) -> Any:
    """A number in the way that a flag gives it. Anything else is left for the model to refuse."""
    if not isinstance(text, str):
        return text
    if text == "∞":
        return "inf"
    above, slash, below = (x.strip() for x in text.removesuffix("%").partition("/"))
    if slash or text.endswith("%"):
        parts = [_readings(x, whole=False) for x in (above, below if slash else "1")]
        if not (parts[0] and parts[1] and parts[1][0]):
            return text
        # Exactly, so that 7% is 0.07 to the last digit. No "1,500" is one and a half here.
        top, bottom = (Fraction(Decimal(repr(x[0]))) for x in parts)
        with suppress(OverflowError):
            return as_text(float(top / bottom / (100 if text.endswith("%") else 1)))
        return text
    if (readings := _readings(text, whole=whole)) == [] or text.lstrip("+-").isdecimal():
        return text  # a long seed has more digits than a float
    admitted = [x for x in readings if declaration.admits(x)]
    if len(admitted) > 1 and not (whole or text.endswith(",000")):
        raise InputError(
            f"{text} could be {' or '.join(map(as_text, admitted))}. Type one of them."
        )
    return as_text((readings if whole else admitted or readings)[0])


def _readings(text: str, *, whole: bool) -> list[float]:
    """What a number may mean, the largest first. Only a whole one has points between thousands."""
    found = set()
    for mark in ".," if is_number(text) else ():
        with suppress(InputError):
            found.add(float(parse_numbers([text], str, decimal=mark)[0]))
        if found and "," not in text and not whole:
            break
    return sorted(filter(math.isfinite, found), key=abs, reverse=True)
