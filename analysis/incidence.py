"""From counts as they were reported to new cases per period, by stated rules."""

from typing import Any, NamedTuple

import pandas as pd

from ..files.readers.cases.case_columns import says_other_people
from ..files.readers.cases.case_times import to_periods
from ..files.readers.cases.case_totals import find_totals
from ..files.readers.cases.cases import Reports, read_cases
from ..specs.core.errors import InputError, brief, log
from ..specs.options.outbreaks import OutbreakOptions


class Incidence(NamedTuple):
    """New cases in the periods for which they are known.

    Attributes:
        rows: `series` (categorical), `time`, `cases` and `place`, sorted by series and time.
            `place` counts periods within a series, without those that are skipped.
        faults: How often each rule was applied.
    """

    rows: pd.DataFrame
    period: str
    faults: dict[str, float]
    notes: list[str]


class Counts(NamedTuple):
    """Observed series on one grid of periods.

    Attributes:
        rows: `series`, `period` and `cases`, sorted by series and period.
        times: The date or number of each period that the source lists, by period.
        length: Of a period, in words.
        cumulative: Whether the counts come from running totals, and so cover any gap before them.
        opens: Whether the source shows that each date is the first of its period.
    """

    source: str
    rows: pd.DataFrame
    times: pd.Series
    length: str
    cumulative: bool
    opens: bool


def merge_duplicates(reports: Reports) -> tuple[pd.DataFrame, int, str]:
    """A row for each series and period, sorted; how many rows went; and a period's length."""
    rows = reports.rows.copy(deep=False)
    codes, names = pd.factorize(rows["series"])
    rows["series"] = pd.Categorical.from_codes(codes, list(names))
    rows["period"], length = to_periods(rows["time"].to_numpy())
    key = ["series", "period"]
    rows = rows.sort_values(key, kind="stable", ignore_index=True)
    repeated = rows.duplicated(key)
    if not repeated.any():
        return rows, 0, length
    merged = rows[~repeated].reset_index(drop=True)
    same = (~repeated).cumsum()
    if reports.summed:
        if reports.cumulative:  # a part that is missing for a day has not lost its cases
            standing = rows.groupby(["series", "part"], observed=True)["cases"].ffill()
            rows["cases"] = standing.where(rows["cases"].notna().groupby(same).transform("any"))
        cases = rows["cases"].groupby(same).sum(min_count=1)
    else:
        groups = rows.groupby(same)
        cases = groups["cases"].max()
        clash = groups["part"].max() > groups["part"].min()
        differ = cases > groups["cases"].min()
        # A running total that is given twice now and then is a slip; throughout, it is two series.
        if not reports.cumulative or differ.sum() > max(1, len(merged) / 20):
            clash |= differ
        if clash.any():
            _refuse_clash(reports, rows[same == clash.idxmax()])
    return merged.assign(cases=cases.to_numpy()), int(repeated.sum()), length


def find_incidence(
    rows: pd.DataFrame, period: str, reports: Reports, options: OutbreakOptions
) -> Incidence:
    """Leave out totals and missing values, and take back the cases that were withdrawn."""
    notes = []
    names = rows["series"].cat.categories
    if 0 < len(people := list(filter(says_other_people, names))) < len(names):
        rows = rows[~rows["series"].isin(people)]
        notes.append(f"Left out, as they are not cases: {brief(people)}.")
    rows = rows.assign(series=rows["series"].cat.remove_unused_categories())
    names, codes = rows["series"].cat.categories, rows["series"].cat.codes.to_numpy()
    periods = pd.factorize(rows["period"])[0]
    is_total = find_totals(list(names), codes, periods, rows["cases"].to_numpy())
    if totals := [*reports.totals, *names[is_total]]:
        rows = rows[~is_total[codes]]
        notes.append(f"Left out as the total of other series: {brief(totals)}.")
    by_series = rows.groupby("series", observed=True)
    missing = rows["cases"].isna()
    place = by_series.cumcount()
    absent = rows["period"] - by_series["period"].transform("min") - place
    absent_periods = absent.groupby(rows["series"], observed=True).max().sum()
    place -= missing.groupby(rows["series"], observed=True).cumsum()
    rows = rows.assign(place=place + absent if options.absent == "zero" else place)[~missing]
    if rows.empty:
        raise InputError(f"{reports.source} has no counts: they are all missing.")
    rows = rows.reset_index(drop=True)
    rows["series"] = rows["series"].cat.remove_unused_categories()

    reported = _changes(rows["cases"], rows) if reports.cumulative else rows["cases"]
    cases = _take_back(rows, reported, reports) if (reported < 0).any() else reported
    faults = {
        "missing_values": missing.sum(),
        "absent_periods": absent_periods,
        "revisions": (reported < 0).sum(),
        "cases_withdrawn": abs(reported[reported < 0].sum()),
        "totals_left_out": len(totals),
    }
    if faults["cases_withdrawn"] > 0.2 * cases.sum():
        notes.append(
            f"Revisions withdrew {faults['cases_withdrawn']:,.0f} cases, against {cases.sum():,.0f}"
            " that stand. Check for totals that start again, and codes for missing values."
        )
    if (cases % 1 > 0).any():
        notes.append("Some counts are not whole numbers. Check that they are cases, not rates.")
    rows = rows.assign(cases=cases)[["series", "time", "cases", "place"]]
    return Incidence(rows, period, faults, notes)


def read_counts(
    source: Any, name: str, *, column: str | None, step: str | None, measure: str, dated: bool
) -> Counts:
    """The series of a source, for a fit.

    `measure` and `dated` are as in `read_cases`. Only new cases or events are corrected: any other
    quantity may well keep rising, or be negative.
    """
    options, new_cases = OutbreakOptions.checked({}), measure != "other"
    reports = read_cases(source, name, measure=measure, dated=dated, cases=column, time=step)
    if reports.cumulative and not new_cases:
        raise InputError(f"{reports.source} is not taken as new cases, so it cannot be cumulative.")
    merged, _, period = merge_duplicates(reports)
    rows, notes = merged, reports.notes
    if new_cases:
        incidence = find_incidence(merged, period, reports, options)
        rows = incidence.rows.merge(merged[["series", "time", "period"]])
        notes = [*notes, *incidence.notes]
    for note in notes:
        log.warning("%s", note)
    times = merged.groupby("period")["time"].first()
    return Counts(reports.source, rows, times, period, reports.cumulative, reports.opens)


def _changes(totals: pd.Series, rows: pd.DataFrame) -> pd.Series:
    return totals.groupby(rows["series"], observed=True).diff().fillna(totals)


def _take_back(rows: pd.DataFrame, reported: pd.Series, reports: Reports) -> pd.Series:
    """A downward revision cancels the latest cases before it, so the last total stands."""
    # Rounding keeps sums of fractions from leaving crumbs that would count as outbreaks.
    totals = reported.groupby(rows["series"], observed=True).cumsum().round(9)
    if (totals < 0).any():
        row = rows.iloc[int((totals < 0).to_numpy().argmax())]
        raise InputError(
            f"{reports.source}, line {row['line']}: {row['cases']:g} takes the total of cases "
            "below zero. Correct it, or leave the cell empty if the count is missing."
        )
    standing = totals[::-1].groupby(rows["series"], observed=True).cummin()[::-1]
    return _changes(standing, rows)


def _refuse_clash(reports: Reports, rows: pd.DataFrame) -> None:
    first = rows.iloc[0]
    second = rows[(rows["cases"] != first["cases"]) | (rows["part"] != first["part"])].iloc[-1]
    when = str(first["time"]).removesuffix(" 00:00:00").removesuffix(".0")
    raise InputError(
        f"{reports.source}: lines {first['line']} and {second['line']} are different reports for "
        f"{brief(first['series'])} at {when}. If they belong to different places or groups, add "
        "::by=NAME to the file's name for every column that tells them apart. If they are parts of "
        "one count, add ::duplicates=sum. If each row is one case, add ::line_list=yes."
    )
