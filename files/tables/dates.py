"""Dates as people write them. A whole column is read in one way, or not at all."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from ...specs.core.errors import InputError, brief
from .options import how_to_state

# English, and where they differ German, French, Spanish, Portuguese, Italian and Dutch.
_MONTHS = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_CLOCK = re.compile(
    r"(?:t|,?\s+(?:at\s+)?)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:([+-])(\d\d)(?::?(\d\d))?)?$"
)
_FILLERS = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年月日]"
)
_ORDERS = ("dmy", "mdy", "ymd")

# A year, a month and a day. A year of two digits is kept negative until its century is known.
Day = tuple[int, int, int]


def month_number(word: str) -> int | None:
    """From 1 to 12, for a month's name or its abbreviation."""
    word = _plain(word).rstrip(".")
    found = [i for i, names in enumerate(_MONTHS, 1) if len(word) > 2 and f" {word}" in f" {names}"]
    return found[0] if len(found) == 1 else None


def is_date(cell: str) -> bool:
    """Whether a cell can be read as a date, a month, a week or a quarter."""
    return bool(_read(cell)[0])


def is_likely_date(cell: str) -> bool:
    """Like `is_date`, but eight digits are one only if they start with a likely year."""
    return (not cell.isdigit() or "15" <= cell[:2] <= "21") and is_date(cell)


def clock_seconds(cell: str) -> float | None:
    """The seconds from midnight to a time of day, less any offset from UTC; None for other text."""
    if not (clock := _CLOCK.fullmatch(f" {cell.lower()}")):
        return None
    ahead = 3600 * int(clock[7] or 0) + 60 * int(clock[8] or 0)
    return _seconds(clock) + float(f"0.{clock[4] or 0}") + (ahead if clock[6] == "-" else -ahead)


def parse_dates(cells: Sequence[str], where: Callable[[int], str], order: str = "") -> np.ndarray:
    """Cells that share one order of day, month and year, as datetime64[s]. Zones are ignored.

    A month, an ISO week or a quarter becomes its first day.

    Args:
        where: Names the place of a cell in its file, for messages.
        order: "dmy", "mdy" or "ymd", where it is known.
    """
    distinct = {cell: _read(cell) for cell in dict.fromkeys(cells)}
    orders = [order] if order else list(_ORDERS)
    for cell, (readings, _) in distinct.items():
        orders = [candidate for candidate in orders if candidate in readings]
        if not orders:
            fault = f"is not in the order {order or 'of the dates above'}"
            raise InputError(
                f"{where(cells.index(cell))}: {brief(cell)} "
                f"{fault if readings else 'is not a date'}. Write it as in 2020-04-23."
            )
    days = {o: _to_days([readings[o] for readings, _ in distinct.values()]) for o in orders}
    # 17/03/03 could start with its year, but hardly if that scatters the dates more widely.
    if "ymd" in days and any(np.ptp(days["ymd"]) > np.ptp(other) for other in days.values()):
        del days["ymd"]
    chosen, *others = days.values()
    for other in others:
        if (differs := np.flatnonzero(chosen != other)).size:
            cell = list(distinct)[differs[0]]
            raise InputError(
                f"{where(cells.index(cell))}: {brief(cell)} could be {chosen[differs[0]]} or "
                f"{other[differs[0]]}, and no other date settles it. Give the order of day, "
                f"month and year with the option `dates`: {how_to_state('dates', *days)}."
            )
    moments = chosen + np.array([seconds for _, seconds in distinct.values()], "timedelta64[s]")
    number = {cell: index for index, cell in enumerate(distinct)}
    return moments[[number[cell] for cell in cells]]


def _plain(text: str) -> str:
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _seconds(clock: re.Match[str]) -> int:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    return 3600 * (hour % 12 + 12 * (clock[5] == "p") if clock[5] else hour) + 60 * minute + second


def _read(cell: str) -> tuple[dict[str, Day], int]:
    """The day that a cell names in each order that fits it, and the seconds since midnight."""
    text, seconds = _plain(cell[:80]), 0
    if ":" in text and (clock := _CLOCK.search(text)):
        text, seconds = text[: clock.start()], _seconds(clock)
    readings = _without_doubt(text) or _by_order(text)
    return {order: day for order, day in readings.items() if _exists(day)}, seconds


def _without_doubt(text: str) -> dict[str, Day]:
    """The spellings that start with the year, or have no day."""
    day: Day
    # pandas writes a week as its first and last days.
    if match := re.fullmatch(r"(\d{4})(-?)(\d\d)\2(\d\d)(?:/\d{4}-\d\d-\d\d)?", text):
        day = (int(match[1]), int(match[3]), int(match[4]))
    elif match := re.fullmatch(r"(\d{4})[-/ ]?w(?:eek)? ?(\d\d?)(?:-?([1-7]))?", text):
        try:
            date = datetime.date.fromisocalendar(int(match[1]), int(match[2]), int(match[3] or 1))
        except ValueError:
            return {}
        day = (date.year, date.month, date.day)
    elif match := re.fullmatch(r"(\d{4})[-/ ]?q([1-4])|q([1-4])[-/ ](\d{4})", text):
        day = (int(match[1] or match[4]), 3 * int(match[2] or match[3]) - 2, 1)
    elif match := re.fullmatch(r"(\d{4})[-/m年](\d\d?)月?|(\d\d?)[-/](\d{4})", text):
        day = (int(match[1] or match[4]), int(match[2] or match[3]), 1)
    else:
        return {}
    return dict.fromkeys(_ORDERS, day)


def _by_order(text: str) -> dict[str, Day]:
    text = _FILLERS.sub(" ", text)
    if not re.fullmatch(r"[a-z0-9\s.,/'–-]+", text) or re.fullmatch(r"\d+([.,]\d{3})+.*", text):
        return {}
    parts = re.findall(r"\d+|[a-z]+", text)
    words, numbers = [p for p in parts if p.isalpha()], [p for p in parts if p.isdigit()]
    if not words and len(numbers) == 3:
        a, b, c = numbers
        if len(a) == 4:
            return _days((order, a, b, c) for order in _ORDERS)
        return _days([("dmy", c, b, a), ("mdy", c, a, b), ("ymd", a, b, c)])
    if len(words) != 1 or (month := month_number(words[0])) is None or len(numbers) not in (1, 2):
        return {}
    if len(numbers) == 1:
        # "Mar-03" is how spreadsheets write a month. "3 Mar" and "Mar 13" have no year.
        has_year = len(numbers[0]) == 4 or re.fullmatch(r"[a-z]+\.?(-| ?')\d\d", text)
        return _days((order, numbers[0], str(month), "1") for order in _ORDERS if has_year)
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    readings = _days((order, year, str(month), day) for order in _ORDERS)
    if len(year) == 2:
        readings.pop("ymd", None)
        readings |= _days([("ymd", day, str(month), year)] if parts[1].isalpha() else [])
    return readings


def _days(readings: Iterable[tuple[str, str, str, str]]) -> dict[str, Day]:
    return {
        order: (int(year) - (100 if len(year) == 2 else 0), int(month), int(day))
        for order, year, month, day in readings
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2
    }


def _exists(day: Day) -> bool:
    try:
        datetime.date(day[0] + 2100 if day[0] < 0 else day[0], *day[1:])
    except ValueError:
        return False
    return True


def _to_days(days: list[Day]) -> np.ndarray:
    """Years of two digits are put as close together as they go, and end from 1950 to 2049."""
    year, month, day = np.array(days, dtype=np.int64).reshape(-1, 3).T
    if (short := np.unique(year[year < 0]) + 100).size:
        last = short[np.argmax(np.diff(short, append=short[0] + 100))]
        year = np.where(year < 0, last + (2000 if last < 50 else 1900) - (last - year) % 100, year)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    return months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
