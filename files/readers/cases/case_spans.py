"""The dates of numbered weeks, and the part of a long table that a user asks for."""

import datetime
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError, brief
from ....specs.timeline.moments import as_date
from ...tables.cells import Table
from ...tables.numbers import is_number
from .case_times import year_and_week

# The first week of a year is the one that holds 4 January. ISO's end on Sunday, MMWR's on Saturday.
_LAST_WEEKDAY = {"iso": 6, "mmwr": 5}
_DAY_NAMES = {"iso": "Sunday", "mmwr": "Saturday"}


def dates_of_weeks(
    table: Table, columns: Sequence[int], stated: str | None, notes: list[str]
) -> np.ndarray | None:
    """The last day of each row's week; None unless the time is a year and a week of a calendar."""
    if (found := year_and_week(table, columns)) is None:
        if stated:
            raise InputError(f"{table.source} has no columns of years and weeks for ::weeks=.")
        return None
    year, week = found
    header = " ".join(map(table.label, columns)).lower()
    likely = ["mmwr", "iso"] if "mmwr" in header or "epi" in header else ["iso", "mmwr"]
    for calendar in [stated] if stated else likely:
        first, following = (_end_of_first_week(x, calendar) for x in (year, year + 1))
        dates = first + (7 * (week - 1)).astype("timedelta64[D]")
        wrong = (week < 1) | (dates >= following)
        if not wrong.any():
            other = "iso" if calendar == "mmwr" else "mmwr"
            if not stated:
                notes.append(
                    f"Weeks are read as {calendar.upper()} weeks, which end on a "
                    f"{_DAY_NAMES[calendar]}. For {other.upper()} weeks add ::weeks={other}."
                )
            return dates.astype("datetime64[s]")
        if stated:
            row = int(wrong.argmax())
            raise InputError(
                f"{table.where(row)}: {year[row]} has no {stated.upper()} week {week[row]}."
            )
    return None


def _end_of_first_week(year: np.ndarray, calendar: str) -> np.ndarray:
    fourth = (year - 1970).astype("datetime64[Y]") + np.timedelta64(3, "D")
    weekday = (fourth.astype(np.int64) + 3) % 7  # 1970 began on a Thursday
    return fourth + ((_LAST_WEEKDAY[calendar] - weekday) % 7).astype("timedelta64[D]")


def within(
    rows: pd.DataFrame, since: str | None, until: str | None, cumulative: bool, source: str
) -> pd.DataFrame:
    """The rows from one time to another, both included. Running totals then start from 0."""
    times, dated = rows["time"], rows["time"].dtype.kind == "M"

    def bound(name: str, text: str) -> object:
        if date := dated and as_date(text):
            return pd.Timestamp(date + datetime.timedelta(days=name == "until"))
        if not dated and is_number(text):
            return np.nextafter(float(text), np.inf) if name == "until" else float(text)
        kind = "a date such as 2020-03-09" if dated else f"a number, as the times in {source} are"
        raise InputError(f"::{name}={brief(text)} must be {kind}.")

    early = times < bound("since", since) if since else pd.Series(False, rows.index)
    kept = rows[~early & (times < bound("until", until) if until else True)]
    if kept.empty:
        ends = (str(x).removesuffix(" 00:00:00") for x in (times.min(), times.max()))
        raise InputError(f"{source} has nothing in that span. It runs from {' to '.join(ends)}.")
    if cumulative:
        key = ["series", "part"]
        before = rows[early].sort_values("time").groupby(key, observed=True)["cases"].last()
        base = before.reindex(pd.MultiIndex.from_frame(kept[key])).fillna(0).to_numpy()
        kept = kept.assign(cases=(kept["cases"] - base).clip(lower=0))
    return kept
