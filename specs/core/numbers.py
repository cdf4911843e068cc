"""Numbers and dates as people read them."""

import datetime
import math


def rounded(value: float, digits: int = 3) -> str:
    """To so many significant digits, but never fewer than all before the point."""
    if not math.isfinite(value) or abs(value) >= 1e15:
        return f"{value:.{digits}g}"
    if value == int(value) or abs(value) >= 10 ** (digits - 1):
        return f"{round(value):,}"
    return f"{value:.{digits}g}"


def percent(share: float) -> str:
    """A share, with enough digits that some runs never look like none or all."""
    nearest = min(share, 1 - share)
    places = max(0, -2 - math.floor(math.log10(nearest))) if nearest > 0 else 0
    return f"{share:.{places}%}"


def number(value: float | None) -> str:
    """A number for a table: whole ones and large ones in full."""
    if value is None:
        return ""
    in_full = abs(value) < 1e15 and (float(value).is_integer() or abs(value) >= 1e5)
    return f"{value:.0f}" if in_full else f"{value:.6g}"


def date_text(date: datetime.date) -> str | None:
    """A date in ISO form, with its time unless that is midnight; None if it is missing."""
    return date.isoformat().removesuffix("T00:00:00") if date == date else None
