"""Numbers as people write them: with decimal commas and thousands separators."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from ...specs.core.errors import InputError, brief
from .options import how_to_state

_MISSING = {"", "-", "–", "—", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
_SPACING = re.compile(r"(?<=\d)[ \u00a0\u2009\u202f'’](?=\d{3}(?!\d))")


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:\{thousands}\d{{3}})+"
    if thousands == ",":
        grouped += r"|[1-9]\d?(?:,\d\d)+,\d{3}"  # lakhs and crores
    # Only a plain number takes an exponent, so the mark in "1.200E+03" is a decimal one.
    plain = rf"(?:\d+(?:\{decimal}\d*)?|\{decimal}\d+)(?:[eE][+-]?\d+)?"
    return re.compile(rf"[+-]?(?:{plain}|(?:{grouped})(?:\{decimal}\d*)?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _tidy(cell: str) -> str:
    return _SPACING.sub("", cell).replace("−", "-")


def is_missing(cell: str) -> bool:
    """Whether a cell that should hold a number says that there is none."""
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return cell.isdecimal() or any(p.fullmatch(_tidy(cell)) for p in _PATTERNS.values())


def parse_numbers(
    cells: Sequence[str], where: Callable[[int], str], *, decimal: str = "", expected: str = ""
) -> np.ndarray:
    """Cells that share one way of writing, as floats, with NaN for missing ones.

    Args:
        where: Names the place of a cell in its file, for messages.
        decimal: The decimal mark, where it is known.
        expected: The mark to assume when the cells fit both, as "1.234" does. A cell such as
            "1,234" is never read on an assumption.
    """
    if all(map(str.isdecimal, cells)) and max(map(len, cells), default=0) < 300:
        return np.fromiter(map(float, cells), float, len(cells))
    distinct = {cell: _tidy(cell) for cell in dict.fromkeys(cells) if not is_missing(cell)}
    marks = [decimal] if decimal else list(_PATTERNS)
    for cell, tidy in distinct.items():
        marks = [mark for mark in marks if _PATTERNS[mark].fullmatch(tidy)]
        if not marks:
            standard = "was stated" if decimal else "the cells above"
            fault = f"has another decimal mark than {standard}" if is_number(cell) else ""
            raise InputError(
                f"{where(cells.index(cell))}: {brief(cell)} {fault or 'is not a number'}. "
                "Correct it, or leave the cell empty."
            )
    if len(marks) > 1:
        doubts = (c for c in distinct if "," in c or ("." in c and expected != "."))
        if (doubtful := next(doubts, None)) is not None:
            raise InputError(
                f"{where(cells.index(doubtful))}: {brief(doubtful)} could have a decimal mark or "
                "a thousands separator. Give the decimal mark with the option `decimal`: "
                f"{how_to_state('decimal', 'point', 'comma')}."
            )
    thousands = "," if marks[0] == "." else "."
    values = {c: float(t.replace(thousands, "").replace(",", ".")) for c, t in distinct.items()}
    for cell, value in values.items():
        if math.isinf(value):
            raise InputError(f"{where(cells.index(cell))}: {brief(cell)} is too large a number.")
    return np.array([values.get(cell, math.nan) for cell in cells], dtype=float)
