"""Whether counts are new cases or running totals."""

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError, brief
from ...tables.cells import Table
from ...tables.numbers import is_missing, is_number
from ...tables.options import how_to_state
from ...tables.roles import Columns
from .case_columns import says_cumulative, says_new, says_total

_STEPS_FOR_DOUBT = 10  # new cases seldom go so long without a fall, unless they grow fast
_STALLS_FOR_CERTAINTY = 20


def find_cumulative(
    columns: Columns, rows: pd.DataFrame, chosen: np.ndarray, expect_new: bool, notes: list[str]
) -> bool:
    """By the header, by a column beside the counts, or by how they move."""
    table, labels = columns.table, list(map(columns.table.label, columns.roles["cases"]))
    names = labels if any(map(says_cumulative, labels)) else rows["series"][chosen].unique()
    if any(said := list(map(says_cumulative, names))):
        if not all(said):
            raise InputError(f"Only some of {brief(list(names))} are cumulative. Read them apart.")
        notes.append("The counts are read as cumulative, as their header says.")
        return True
    order = np.argsort(rows["time"].to_numpy(), kind="stable")
    key = rows.groupby(["series", "part"], sort=False).ngroup().to_numpy()[order]
    cases = rows["cases"].to_numpy()[order]
    # Rows that share a series and a time may be parts that no column tells apart.
    ordered = pd.DataFrame({"key": key, "time": rows["time"].to_numpy()[order], "cases": cases})
    ordered = ordered.assign(chosen=chosen[order]).groupby(["key", "time"], sort=False).max()
    try:
        found = _judge(ordered.reset_index("key"), " ".join(labels[:1]), table.source, expect_new)
    except InputError:
        beside = [i for i in columns.free if len(labels) == 1 and table.holds(is_number, i)]
        for other in (
            table.numbers([i], counts=True)[order, 0] for i in beside[:12] if _is_plain(table, i)
        ):
            if (found := _are_changes(other, cases, key)) or _are_changes(cases, other, key):
                break
        else:
            raise
    steps = _changes(ordered["cases"].to_numpy(), ordered.index.codes[0])[ordered["chosen"]]
    if found:
        notes.append("The counts are read as running totals, since they hardly ever fall.")
    elif (steps > 0).sum() > 2 and not (steps < 0).any() and not says_new(labels[0]):
        notes.append(
            "The counts never fall, but are read as new cases. If they are running totals, pass "
            "cumulative=True (--cumulative)."
        )
    return found


def _is_plain(table: Table, index: int) -> bool:
    return all(
        is_missing(x) or x.removesuffix(".0").lstrip("-").isdecimal()
        for x in set(table.column(index))
    )


def _are_changes(new: np.ndarray, totals: np.ndarray, key: np.ndarray) -> bool:
    rises = _changes(totals, key)
    telling = (rises > 0) | (~np.isnan(rises) & (new > 0))
    return telling.sum() > 2 and np.mean(new[telling] == rises[telling]) >= 0.9


def _changes(values: np.ndarray, series: np.ndarray) -> np.ndarray:
    """From row to row within each series; NaN in its first row."""
    return pd.Series(values).groupby(series).diff().to_numpy()


def _judge(rows: pd.DataFrame, header: str, source: str, expect_new: bool) -> bool:
    """Whether the chosen counts move as running totals do; an error if they may or may not be.

    Args:
        rows: `key` (of each series), `cases` and `chosen` for the whole file, in the order of time.
        expect_new: The user has called them new cases, so they are if they grow as those do.
    """
    steps = _steps(rows.dropna(subset="cases"))
    own = steps[steps["chosen"]]
    mine, whole = own.sum(), steps.sum()
    called_total = says_total(header) and not says_new(header)
    # One series of a file may be too short or too flat to show what the others do.
    like_the_rest = _hardly_falls(whole) and mine["falls"] <= 1 + 0.1 * mine["steady"]
    if like_the_rest or _hardly_falls(mine):
        stalls = (whole if like_the_rest else mine)["stalls"]
        certain = stalls >= (1 if called_total else _STALLS_FOR_CERTAINTY)
        if certain and not says_new(header):
            return True
        growing = expect_new and not called_total and _still_grows(own)
        doubtful = certain or not (says_new(header) or growing)
    else:
        each = own.groupby("key").sum()  # a few running totals may stand among new cases
        some = (each["rises"] >= 3 * _STEPS_FOR_DOUBT) & (each["falls"] == 0) & (each["stalls"] > 0)
        short = called_total or (mine["ends"] > 2 and not mine["falls"] and not says_new(header))
        doubtful = some.any() or (short and _hardly_falls(mine, 3 if called_total else 6))
    if doubtful:
        raise InputError(
            f"The counts in {source} hardly ever fall, as running totals do. Say whether they are, "
            "with cumulative=True or False (--cumulative or --no-cumulative), or "
            f"{how_to_state('cumulative', 'yes', 'no')}."
        )
    return False


def _steps(rows: pd.DataFrame) -> pd.DataFrame:
    """What each row adds to the evidence."""
    key, cases = rows["key"].to_numpy(), rows["cases"].to_numpy()
    change = _changes(cases, key)
    has_risen = pd.Series(change > 0).groupby(key).transform("any").to_numpy()
    repeats = (change == 0) & has_risen
    is_last = ~rows["key"].duplicated(keep="last").to_numpy()
    return rows.assign(
        rises=change > 0,
        falls=change < 0,
        risen=np.nan_to_num(change).clip(0),
        fallen=np.nan_to_num(-change).clip(0),
        # New cases repeat exactly only while they are few.
        steady=(change > 0) + repeats * ((cases > 0) * 1 + (cases > 2)),
        stalls=repeats & (change - _changes(change, key) >= 3),  # no more, after a clear rise
        ends=is_last,
        low_ends=is_last & ((change < 0) | ((cases == 0) & has_risen)),
    )


def _hardly_falls(evidence: pd.Series, steps: int = _STEPS_FOR_DOUBT) -> bool:
    """By size or, since one slip of the pen may be huge, by number."""
    little = evidence["fallen"] < 0.1 * evidence["risen"]
    seldom = (
        evidence["falls"] <= 0.1 * evidence["rises"] and 2 * evidence["low_ends"] < evidence["ends"]
    )
    return bool(evidence["steady"] >= steps and (little or seldom))


def _still_grows(steps: pd.DataFrame) -> bool:
    """Whether the last third grows at least half as fast as the whole, as young epidemics do."""
    logs = np.log(steps["cases"][steps["cases"] > 0].to_numpy())
    third = max(len(logs) // 3, 1)
    stands_still = steps["steady"].sum() > steps["rises"].sum() + 4
    if len(logs) < 2 or stands_still:
        return False
    return bool((logs[-1] - logs[-1 - third]) / third >= (logs[-1] - logs[0]) / (len(logs) - 1) / 2)
