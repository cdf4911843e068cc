"""Reporting periods: which steps of a run each observed count stands for.

Step t ends on the date `start_date` + t × `step_days`. A period is known by its last day, and by
the day before its first.
"""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...analysis.incidence import Counts
from ...specs.core.errors import InputError, log

_DAY = pd.Timedelta(days=1)
_MONTH = 365.25 / 12  # days


class Calendar(NamedTuple):
    """What the user has said about time. With neither of the first two, a step is a period."""

    start_date: datetime.date | None = None
    step_days: float | None = None
    each_date: str | None = None
    period_days: float | None = None

    @property
    def has_days(self) -> bool:
        """Whether a step has a length of its own."""
        return self.start_date is not None or self.step_days is not None

    def step_on(self, dates: pd.Series) -> pd.Series:
        """With a fraction where no step ends on a date."""
        return ((dates - pd.Timestamp(self.start_date)) / _DAY / (self.step_days or 1)).round(6)


class Period(NamedTuple):
    """The length of a series' periods. Where it is not known in some unit, that is 0."""

    steps: int = 1
    days: float = 0.0
    months: int = 0

    @property
    def usual_days(self) -> float:
        """For months, their mean."""
        return self.days or self.months * _MONTH

    def __str__(self) -> str:
        number, unit = (self.months, "month") if self.months else (self.days, "day")
        number, unit = (number, unit) if number else (self.steps, "step")
        return f"{number:g} {unit}{'' if number == 1 else 's'}"

    def after(self, dates: pd.Series, count: int) -> pd.Series:
        """The last days of the periods that come so many after those that end on `dates`."""
        if self.months:
            return dates + _DAY + pd.DateOffset(months=count * self.months) - _DAY
        return dates + count * self.days * _DAY


class Placed(NamedTuple):
    """By period: its `first_step` and last `step`, and with dates the `date` of its last day."""

    steps: pd.DataFrame
    period: Period


class Source(NamedTuple):
    """Observed series, and how they tell time."""

    counts: Counts
    flow: bool
    by_step: bool  # its times are steps
    listed: bool = False  # it has no times at all

    @property
    def is_dated(self) -> bool:
        """Whether its times are dates."""
        return self.counts.times.dtype.kind == "M"


def place(sources: Sequence[Source], calendar: Calendar) -> tuple[list[Placed], Calendar]:
    """Put the sources on one axis of steps. The calendar gains any `start_date` that they imply."""
    dated = {i: _bounds(x, calendar) for i, x in enumerate(sources) if x.is_dated}
    if calendar.each_date and not any(sources[i].flow for i in dated):
        raise InputError("`each_date` is for dated counts of new cases. Leave it out.")
    if calendar.period_days and not calendar.has_days:
        raise InputError("`period_days` needs `step_days`, the days in a step. Give it.")
    if dated and calendar.step_days and calendar.start_date is None:
        first = min(before.iloc[0] for before, _, _ in dated.values())
        calendar = calendar._replace(start_date=first.date())
    placed = {i: _without_dates(x, calendar) for i, x in enumerate(sources) if i not in dated}
    if calendar.has_days:
        placed |= {i: _on_calendar(sources[i], *x, calendar) for i, x in dated.items()}
    elif dated:
        placed |= _a_step_each(dated, sources)
    return [placed[i] for i in range(len(sources))], calendar


def _bounds(source: Source, calendar: Calendar) -> tuple[pd.Series, pd.Series, Period]:
    """The day before each period, and its last day."""
    counts, dates = source.counts, source.counts.times.astype("datetime64[us]")
    number, unit = counts.length.split()
    if calendar.period_days or len(dates) == 1:
        period = Period(0, calendar.period_days or calendar.step_days or 1.0)
    elif unit.startswith("month"):
        period = Period(0, months=int(number))
    else:
        period = Period(0, float(number) / (1 if unit.startswith("day") else 86400))
    # A report that comes a day late lengthens its period, and shortens the next.
    adjoins = (dates.index.to_series().diff() == 1) & (not calendar.period_days)
    longer = source.flow and period.usual_days > 1
    opens = counts.opens or (period.months and (dates.dt.day == 1).all())
    each_date = calendar.each_date or ("opens" if opens else "closes")
    if longer and calendar.has_days and not calendar.each_date:
        other = "closes" if opens else "opens"
        log.warning(
            "Each date in %s %s its period of %s. If it %s the period, give each_date=%s.",
            *(counts.source.partition("::")[0], each_date, period, other, other),
        )
    if longer and each_date == "opens":
        before = dates - _DAY
        last = before.shift(-1).where(adjoins.shift(-1, fill_value=False), period.after(before, 1))
    else:
        before, last = dates.shift().where(adjoins, period.after(dates, -1)), dates
    if source.flow and (overlap := before < last.shift()).any():
        raise InputError(
            f"With period_days={period.days:g}, the count of {dates[overlap].iloc[0]:%Y-%m-%d} in "
            f"{counts.source} overlaps the one before it. Lower it, or leave it out."
        )
    return before, last, period


def _on_calendar(
    source: Source, before: pd.Series, last: pd.Series, period: Period, calendar: Calendar
) -> Placed:
    steps, days = calendar.step_on(last), calendar.step_days or 1
    first = calendar.step_on(before) + 1 if source.flow else steps
    # Row 0 holds the first cases, and so can be compared with a count of one step.
    early = (first < 1) & ((steps != 0) | (first != 0))
    stray = (steps % 1 > 0) | (first % 1 > 0)
    used = steps.index.isin(source.counts.rows["period"])
    for row in steps.index[used & (early | stray)][:1]:
        what = f"{source.counts.source} has a value for {source.counts.times[row]:%Y-%m-%d}"
        given = f"start_date={calendar.start_date} and step_days={days:g}"
        if early[row]:
            latest = (before if source.flow else last)[row]
            raise InputError(
                f"{what}, which reaches back before the run, with {given}. Give a start_date of "
                f"{latest:%Y-%m-%d} or earlier, or leave the value out."
            )
        span = f" It covers {before[row] + _DAY:%Y-%m-%d} to {last[row]:%Y-%m-%d}." * source.flow
        raise InputError(
            f"{what}, which does not fall on whole steps with {given}.{span} Change those: "
            "step_days=1 suits any dates."
        )
    table = pd.DataFrame({"first_step": first, "step": steps}).round().astype(int)
    length = round(period.days / days, 6)
    return Placed(table.assign(date=last), period._replace(steps=int(length) * (not length % 1)))


def _a_step_each(
    dated: dict[int, tuple[pd.Series, pd.Series, Period]], sources: Sequence[Source]
) -> dict[int, Placed]:
    """The earliest period is step 0."""
    periods = {period for _, last, period in dated.values() if len(last) > 1}
    if len(periods) > 1:
        lengths = " and ".join(sorted(map(str, periods)))
        raise InputError(f"The observed series have periods of {lengths}. Give step_days=1.")
    period = next(iter(periods), Period(0, 1.0))._replace(steps=1)
    if period.usual_days > 1:
        log.warning(
            "A step is one period of the data, %s, so every rate is per %s. An infection then "
            "lasts at least that long: unless it really lasts several periods, R0 will come out "
            "wrong. For rates per day, give step_days=1.",
            *(period, period),
        )
    elif periods:
        log.warning("A step is one period of the data, %s.", period)
    origin, placed = min(last.iloc[0] for _, last, _ in dated.values()), {}
    for number, (_, last, _) in dated.items():
        periods_on = last.index - last.index[0]
        steps = periods_on + round((last.iloc[0] - origin) / _DAY / period.usual_days)
        table = pd.DataFrame({"first_step": steps, "step": steps, "date": last}, last.index)
        placed[number] = Placed(table, period)
    return placed


def _without_dates(source: Source, calendar: Calendar) -> Placed:
    counts, days = source.counts, calendar.step_days or 1
    length = round((calendar.period_days or days) / days, 6)
    if length % 1:
        raise InputError(
            f"period_days={calendar.period_days:g} is not a whole number of steps of {days:g} "
            "days. Change one of them."
        )
    if not (calendar.has_days or source.by_step or source.listed):
        log.warning(
            "A step is one period of %s, and every rate is per period. For rates per day, give "
            "step_days=1 and period_days.",
            counts.source,
        )
    if calendar.has_days and not (calendar.period_days or source.by_step):
        if not source.listed:
            raise InputError(
                f"{counts.source} has no dates, so the length of its periods is unknown. Give "
                "period_days, such as 7 for weekly counts."
            )
        log.warning(
            "%s has no dates, so each value is one step, from step 0. For counts over longer "
            "periods, give period_days.",
            counts.source[0].upper() + counts.source[1:],
        )
    if source.by_step:
        steps = counts.times.to_numpy()
        if (steps % 1).any() or steps.min() < 0:
            raise InputError(f"{counts.source} needs each value at its own step from 0 on.")
    else:
        numbers = (counts.times.index - counts.times.index[0]).to_numpy()
        steps = (numbers + 1) * length if calendar.period_days else numbers
    first = steps - (length - 1) * source.flow
    if length > 1 and source.flow and (first[0] < 1 or (np.diff(steps) < length).any()):
        raise InputError(
            f"With period_days={calendar.period_days:g}, the counts in {counts.source} overlap, or "
            "reach back before step 1. Each `step` must be the last of its period."
        )
    table = pd.DataFrame({"first_step": first, "step": steps}, counts.times.index).astype(int)
    if calendar.start_date is None:
        return Placed(table, Period(int(length)))
    dates = pd.Timestamp(calendar.start_date) + pd.to_timedelta(table["step"] * days, unit="D")
    return Placed(table.assign(date=dates), Period(int(length), length * days))
