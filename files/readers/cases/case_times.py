"""When each row of a case table was counted, and how long a period is."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError
from ...tables.cells import Table, simplified
from ...tables.dates import is_likely_date, month_number, parse_dates
from ...tables.numbers import is_number
from ...tables.roles import Columns

_PARTS = {
    "year": ("year", "yr", "isoyear", "epiyear", "mmwryear", "jahr", "année", "año", "ano"),
    "quarter": ("quarter", "qtr"),
    "month": ("month", "mon", "monat", "mois", "mes"),
    "week": ("week", "wk", "isoweek", "epiweek", "mmwrweek", "weeknumber", "woche", "semana"),
    "biweek": ("biweek", "fortnight"),
    "day": ("day", "tag", "jour", "dia", "día"),
}
_WHOLE = ["date", "time", "period", "step", "t", "datum", "fecha", "timestamp", "decimalyear"]
_WHOLE += ["yearmonth", "yearweek", "timestep", "days", "weeks", "months", "years"]
_PER_YEAR = {"week": 52, "biweek": 26, "day": 365}
_SPREADSHEET_EPOCH = np.datetime64("1899-12-30", "s")


class Periods(NamedTuple):
    """Times on a regular grid."""

    number: np.ndarray  # of each time's period, from 0
    length: str  # of a period, in words


def time_like(table: Table) -> list[int]:
    """The columns that tell time by their header or their cells, and so never hold cases."""
    named = table.find([*_WHOLE, *(name for names in _PARTS.values() for name in names)])
    return [i for i in range(table.width) if i in named or table.holds(is_likely_date, i)]


def find_time(columns: Columns, free: Sequence[int], *, by_steps: bool = True) -> list[int]:
    """The column that gives the time, or several such as year and month; or none."""
    table, several = columns.table, "could have its time in several columns"
    dated = [i for i in free if table.holds(is_likely_date, i)]
    if dated:
        cells = [table.column(i) for i in dated]
        # The first and last days of a week tell the same time; onset and report need not.
        if len(dated) > 1 and len(set(zip(*cells, strict=True))) > len(set(cells[0])):
            columns.choose("time", dated, several)
        return dated[:1]
    whole = [i for i in table.find(_WHOLE) if i in free]
    parts = {part: i for part, names in _PARTS.items() for i in table.find(names) if i in free}
    if whole:
        return whole[:1]
    if "year" in parts and len(parts) > 1:
        within = [["month", "day"], ["biweek"], ["week"], ["month"], ["quarter"], ["day"]]
        chosen = next(names for names in within if parts.keys() >= set(names))
        return [parts[name] for name in ("year", *chosen)]
    if parts:
        return [max(parts.values(), key=lambda i: len(set(table.column(i))))]
    numeric = [i for i in free if by_steps and table.holds(is_number, i)]
    clocks = [i for i in numeric if _ticks(table, i)]
    if len(free) < max(map(len, table.rows)) or len(numeric) > 1:  # one is left for the cases
        if len(clocks) > 1 and not table.header:
            columns.choose("time", clocks, several)
        return clocks[:1]
    return []


def read_times(table: Table, columns: Sequence[int]) -> np.ndarray:
    """Each row's time, as datetime64[s] or a number. With no column, rows count from 1."""
    if not columns:
        return np.arange(1.0, len(table.rows) + 1)
    if len(columns) > 1:
        return _from_parts(table, columns)
    (index,) = columns
    name = simplified(table.header[index]) if table.header else ""
    if table.holds(re.compile(r"\d{4}-\d\d").fullmatch, index) and "week" in name:
        return parse_dates([c.replace("-", "-W") for c in table.column(index)], table.where)
    if table.holds(is_likely_date, index) or not table.holds(_as_number, index):
        return table.dates(index)
    times = _numbers(table, index)
    if np.all((times % 1 == 0) & (abs(times) < 1e6)):
        year, part = np.divmod(times.astype(np.int64), 100)
        if np.all((year >= 1500) & (year < 2200) & (part >= 1) & (part <= 53)):  # as in 200312
            weekly = part.max() > 12 or "week" in name
            return _join(table, year, {"week" if weekly else "month": part})
        if "date" in name and np.all((times > 10_000) & (times < 80_000)):
            return _SPREADSHEET_EPOCH + times.astype("timedelta64[D]")
    return times


def names_first_days(table: Table, columns: Sequence[int]) -> bool:
    """Whether the times are periods such as 2020-W05, or have a header such as week_start."""
    whole_week = re.compile(r"\d{4}[-/ ]?w(eek)? ?\d\d?|\d{4}-\d\d(-\d\d/.*)?", re.IGNORECASE)
    return any(
        re.search("start|begin|commenc", table.label(index), re.IGNORECASE)
        or table.holds(whole_week.fullmatch, index)
        for index in columns
    )


def year_and_week(table: Table, columns: Sequence[int]) -> list[np.ndarray] | None:
    """Each row's, if those are the columns of the time."""
    found = [i for part in ("year", "week") for i in table.find(_PARTS[part]) if i in columns]
    if len(columns) != 2 or len(found) != 2:
        return None
    year, week = (_numbers(table, index).astype(np.int64) for index in found)
    return [year, week] if np.all((year >= 1500) & (year < 2200)) else None


def periods_per_year(table: Table, columns: Sequence[int]) -> int:
    """Where one of these columns is the year, and another its week, fortnight or day."""
    return next(n for part, n in _PER_YEAR.items() if set(table.find(_PARTS[part])) & set(columns))


def refuse_restarts(table: Table, index: int, times: np.ndarray, series: np.ndarray) -> None:
    """Weeks or months that run over New Year need their year, or sorting would put 1 first."""
    name = simplified(table.header[index]) if table.header else ""
    for part, last in (("week", 52), ("month", 12)):
        if name in _PARTS[part] and times.dtype.kind == "f" and times.max() <= last + 1:
            before = pd.Series(times).groupby(series).shift().to_numpy()
            # Sorted as text, month 12 is followed by 2.
            for row in np.flatnonzero((before >= last) & (times <= 1))[:1]:
                raise InputError(
                    f"{table.where(row)}: {part} {times[row]:g} follows {part} {before[row]:g}. "
                    "Add a column 'year', so that the rows can be put in order."
                )


def to_periods(times: np.ndarray) -> Periods:
    """Number the periods. Their length is the longest step that fits the times."""
    if times.dtype.kind != "M":
        distinct, place = np.unique(times, return_inverse=True)
        numbers, step = _count_steps(distinct)
        return Periods(numbers[place], f"{step:.3g}")
    distinct, place = np.unique(times.astype("datetime64[s]"), return_inverse=True)
    days, months = distinct.astype("datetime64[D]"), distinct.astype("datetime64[M]")
    if np.any(days[1:] == days[:-1]):
        unit, ticks = "second", distinct
    elif len(days) > 1 and np.all(months[1:] > months[:-1]) and _same_day_of_month(days, months):
        unit, ticks = "month", months
    else:
        unit, ticks = "day", days
    numbers, step = _count_steps(ticks.astype(np.int64).astype(float))
    return Periods(numbers[place], f"{step:.0f} {unit}{'' if round(step) == 1 else 's'}")


def _same_day_of_month(days: np.ndarray, months: np.ndarray) -> bool:
    since_first, until_next = (
        days - months,
        (months + np.timedelta64(1, "M")).astype("datetime64[D]") - days,
    )
    return min(np.ptp(since_first), np.ptp(until_next)) <= np.timedelta64(1, "D")


def _count_steps(times: np.ndarray) -> tuple[np.ndarray, float]:
    gaps = np.diff(times)
    if not gaps.size:
        return np.zeros(len(times), np.int64), 1
    usual = float(np.median(gaps))
    # Rounded decimal years, and a weekly report that is a day late, are still regular.
    regular = gaps.min() >= 0.49 * usual and np.mean(abs(gaps - usual) <= 0.15 * usual) > 0.7
    if np.all(gaps % 1 == 0) and gaps.max() < 2**53 and not (regular and usual >= 5):
        step = float(np.gcd.reduce(gaps.astype(np.int64)))
    else:
        single = usual if regular else gaps.min()
        step = float(gaps[gaps < 1.6 * single].mean())
    if not (times[-1] - times[0]) / step < 1e12:
        raise InputError(
            f"The times run from {times[0]:g} to {times[-1]:g} in steps of {step:g}, which is "
            "over 10¹² periods. Name the right column with ::time=."
        )
    steps = np.maximum(np.rint(gaps / step), 1).astype(np.int64)
    return np.concatenate([[0], np.cumsum(steps)]), step


def _ticks(table: Table, index: int) -> bool:
    """Whether a column that has no telling name moves in even steps, as a clock does."""
    cells = table.column(index)
    if not all(map(is_number, cells[:1000])):
        return False
    try:
        values = table.numbers([index])[:, 0]
    except InputError:
        return False
    gaps = np.diff(pd.unique(values))
    if gaps.size < 2 or not (np.all(gaps > 0) or np.all(gaps < 0)):
        return False
    # Counts that happen to go 0, 1, 2 repeat unevenly; times repeat once for each place.
    repeats = np.unique(values, return_counts=True)[1]
    even = np.mean(abs(gaps / np.median(gaps) - 1) < 0.15) >= 0.6
    return bool(even and np.mean(repeats == np.median(repeats)) > 0.9)


def _as_number(cell: str) -> str:
    """The number in "12", "Week 12" or "W12"; empty if there is none."""
    if is_number(cell):
        return cell
    labelled = re.fullmatch(r"(?:w|wk|week|day|d|q|t|m|month|period)[ ._]*(\d+)", cell.lower())
    return labelled[1] if labelled else ""


def _numbers(table: Table, index: int, *, months: bool = False) -> np.ndarray:
    cells = table.column(index)
    worded = (cell for cell in set(cells) if cell[:1].isalpha())
    if plain := {c: _as_number(c) or str((months and month_number(c)) or c) for c in worded}:
        table, index = replace(table, rows=[[plain.get(cell, cell)] for cell in cells]), 0
    values = table.numbers([index])[:, 0]
    if np.isnan(values).any():
        raise InputError(
            f"{table.where(int(np.isnan(values).argmax()))} has no time. Fill it in, or remove "
            "the row."
        )
    return values


def _from_parts(table: Table, columns: Sequence[int]) -> np.ndarray:
    kinds = {i: part for part, names in _PARTS.items() for i in table.find(names)}
    names = [kinds.get(i, "") for i in columns]
    if not all(names):
        names = ["year", "month", "day"][: len(columns)]
    if "year" not in names or len(set(names)) != len(columns):
        raise InputError("Several `time` columns must be a year and a week, or year, month, day.")
    parts = {
        name: _numbers(table, i, months=name == "month").clip(-1, 1e6).astype(np.int64)
        for name, i in zip(names, columns, strict=True)
    }
    return _join(table, parts.pop("year"), parts)


def _join(table: Table, year: np.ndarray, parts: dict[str, np.ndarray]) -> np.ndarray:
    if "month" in parts or "quarter" in parts:
        month = parts["month"] if "month" in parts else 3 * parts["quarter"] - 2
        days = zip(year, month, parts.get("day", np.ones_like(year)), strict=True)
        return parse_dates([f"{y:04}-{m:02}-{d:02}" for y, m, d in days], table.where)
    # Calendars of weeks disagree on which years have 53, so the file's own weeks are followed.
    name, part = next(iter(parts.items()))
    usual = _PER_YEAR[name]
    if (wrong := (part < 0) | (part > usual + 1)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{table.where(row)}: a year has no {name} {part[row]}. If the {name}s run on across "
            "years, name that column alone, with ::time=."
        )
    years = pd.Series(part).groupby(year)
    first = np.minimum(years.transform("min").to_numpy(), 1)
    last = np.maximum(years.transform("max").to_numpy(), usual)
    return year + (part - first) / (last - first + 1)
