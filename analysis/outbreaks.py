"""The outbreaks in a series of case counts."""

import math
import os
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ..files.readers.cases.cases import read_cases
from ..files.result import Result
from ..files.tables.options import file_options
from ..kernels.epidemics.waves import SPANS_PER_SMOOTHING
from ..specs.core.errors import InputError, brief, log, suggest
from ..specs.options.outbreaks import OutbreakOptions
from .incidence import find_incidence, merge_duplicates
from .sizes import FEWEST_SIZES, describe_sizes, size_distribution
from .waves import find_waves

Columns = str | int | Sequence[str | int] | None

_LEAST_SMOOTHING = 1.5  # periods; with less, every late report would be a wave
_MOST_PLACES = 8000  # in a search for waves; beyond it periods are pooled, to keep the cost linear

_FAULTS = {
    "duplicate_rows": "Rows that repeat a date, merged: {:,.0f}.",
    "missing_values": "Missing counts, which neither start nor end an outbreak: {:,.0f}.",
    "revisions": "Downward revisions, each taken off the latest cases before it: {:,.0f}.",
}


def outbreaks(
    data: Any,
    *,
    column: Columns = None,
    by: Columns = None,
    time: Columns = None,
    only: Any = None,
    cumulative: bool | None = None,
    gap: int = 0,
    absent: str = "skip",
    duplicates: str = "once",
    smoothing: float | None = None,
    min_size: float | None = None,
    max_size: float | None = None,
    dates: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    line_list: bool | None = None,
) -> Result:
    """Find the outbreaks in case counts, and measure the distribution of their sizes.

    An outbreak is a longest run of periods with cases. Series are never added together: each
    has its own outbreaks, and these are pooled.

    Args:
        data: A file, a DataFrame, a Series, a dict, a list of counts, or a run with `incidence`.
        column: The cases, by header, by number from 1, or by a pattern such as "district*";
            or a list. By default it is found, if there is no doubt.
        by: The columns that name each row's place or group.
        time: The column of dates or periods, or a list such as year and week.
        only: Keep just the series of this name, or of these.
        cumulative: Whether the counts are running totals. By default the file tells, if it can.
        gap: Empty periods that an outbreak may bridge.
        absent: A date that has no row is passed over ("skip"), or has no cases ("zero").
        duplicates: Rows of one date count "once", or are parts to "sum".
        smoothing: For waves, the Gaussian's standard deviation in periods. By default it suits
            the lengths of the series and its outbreaks.
        min_size, max_size: The cutoffs of both fits; by default the extreme sizes.
        dates: For a file, the order of day, month and year: "dmy", "mdy" or "ymd".
        decimal: For a file, the decimal mark: "point" or "comma".
        encoding: For a file, its encoding.
        sheet: For a workbook, its sheet.
        line_list: Whether each row is one case. The rows of each day are then counted.

    Returns:
        A result whose `series` holds the new cases per period, and whose tables are
        `outbreaks`, `series`, `waves`, `sizes` and `notes`.
    """
    options = OutbreakOptions.checked(
        {"cumulative": cumulative, "gap": gap, "absent": absent, "duplicates": duplicates}
        | {
            "smoothing": smoothing,
            "min_size": min_size,
            "max_size": max_size,
            "line_list": line_list,
        }
    )
    stated = {"dates": dates, "decimal": decimal, "encoding": encoding, "sheet": sheet}
    suffix = "".join(f"::{name}={value}" for name, value in stated.items() if value is not None)
    file_options(suffix)
    if isinstance(data, Result):
        data, options = _counts_of(data, options, column)
        column = None
    elif isinstance(data, str | os.PathLike):
        data = f"{data}{suffix}"
    reports = read_cases(
        data,
        f"data{suffix}",
        cases=column,
        by=by,
        time=time,
        only=only,
        cumulative=options.cumulative,
        line_list=options.line_list,
        duplicates="sum" if options.duplicates == "sum" else None,
    )
    merged, repeats, period = merge_duplicates(reports)
    incidence = find_incidence(merged, period, reports, options)
    tables = _tabulate(incidence.rows, options)

    sizes = tables["outbreaks"]["size"].to_numpy()
    summary = {
        "outbreaks": len(sizes),
        "cases": sizes.sum(),
        "largest": sizes.max(initial=0),
        "waves": len(tables["waves"]),
        "series": len(tables["series"]),
        "periods": len(incidence.rows),
        **describe_sizes(sizes, options.min_size, options.max_size),
        "duplicate_rows": repeats,
        **incidence.faults,
    }
    notes = [*reports.notes, *incidence.notes, *_remarks(summary, options, period)]
    for note in notes:
        log.warning("%s", note)
    kept = merged[["series", "time", "cases"]].astype({"series": str})
    return Result(
        model="outbreaks",
        kind="outbreaks",
        summary={name: math.nan if math.isnan(x) else float(x) for name, x in summary.items()},
        series=_in_whole_numbers(incidence.rows.drop(columns="place")),
        tables={name: _in_whole_numbers(table) for name, table in tables.items()}
        | {"sizes": _in_whole_numbers(size_distribution(sizes))}
        | {"notes": pd.DataFrame({"note": pd.Series(notes, dtype=str)})},
        parameters={"data": kept, "column": "cases", "by": "series", "time": "time"}
        | {name: x for name, x in options.arguments().items() if name != "line_list"}
        | {"cumulative": bool(reports.cumulative)},
    )


def _counts_of(
    result: Result, options: OutbreakOptions, column: Columns
) -> tuple[Any, OutbreakOptions]:
    options = options.model_copy(update={"cumulative": bool(options.cumulative)})
    if result.kind == "outbreaks":
        return result.series, options
    name = column[0] if isinstance(column, list | tuple) and len(column) == 1 else column
    counts = result.series.select_dtypes(exclude="datetime").columns
    if not isinstance(name := name or "incidence", str) or name not in counts:
        raise InputError(
            f"A result of {result.model} has no series {brief(name)} to find outbreaks in. "
            f"{suggest(name, counts)}"
        )
    if result.every != 1:
        raise InputError(
            f"This run kept one step in every={result.every}, so most of its cases are not in "
            "its series. Run it with every=1."
        )
    return result.series[name], options


def _tabulate(rows: pd.DataFrame, options: OutbreakOptions) -> dict[str, pd.DataFrame]:
    ill = rows[rows["cases"] > 0].reset_index(drop=True)
    place, cases = ill["place"].to_numpy(), ill["cases"].to_numpy()
    new_series = np.diff(ill["series"].cat.codes.to_numpy(dtype=np.int64), prepend=-1) != 0
    begins = new_series | (np.diff(place, prepend=0) > options.gap + 1)
    groups = ill.groupby(np.cumsum(begins))
    found = groups.agg(
        series=("series", "first"),
        start=("time", "first"),
        end=("time", "last"),
        size=("cases", "sum"),
        peak=("cases", "max"),
    ).reset_index(drop=True)
    found["peak_time"] = ill["time"].to_numpy()[groups["cases"].idxmax().to_numpy(dtype=np.int64)]
    lengths = (groups["place"].transform("last") - groups["place"].transform("first")).to_numpy()
    peaks_within = partial(_peaks, place, cases, lengths + 1, options.smoothing)
    found["waves"] = np.array([len(peaks) for peaks in peaks_within(begins)], np.int64)

    peaks = np.concatenate([np.empty(0, np.int64), *peaks_within(new_series)])
    waves = ill.loc[peaks, ["series", "time"]].reset_index(drop=True)
    each = found.groupby("series", observed=False)["size"]
    series = pd.DataFrame(
        {
            "periods": rows.groupby("series", observed=False).size(),
            "cases": each.sum(),
            "outbreaks": each.size(),
            "largest": each.max().fillna(0),
            "waves": waves.groupby("series", observed=False).size(),
        }
    ).reset_index()
    return {"outbreaks": found, "series": series, "waves": waves}


def _peaks(
    place: np.ndarray,
    cases: np.ndarray,
    lengths: np.ndarray,
    smoothing: float | None,
    begins: np.ndarray,
) -> Iterator[np.ndarray]:
    """For each stretch of periods with cases, those that are nearest to the peaks of its waves.

    `lengths` gives for each period the length of its outbreak.
    """
    for first, end in pairwise([*np.flatnonzero(begins).tolist(), len(place)]):
        span, spread = int(place[end - 1] - place[first]) + 1, smoothing
        if span < (5 if smoothing is None else 3):  # too short to dip, once smoothed
            yield np.array([first + cases[first:end].argmax()])
            continue
        if smoothing is None:
            # A century of separate epidemics must not be smoothed as if it were one.
            fitting = max(lengths[first:end].max() / 4, span / 400)
            spread = max(min(fitting, span / SPANS_PER_SMOOTHING), _LEAST_SMOOTHING)
        pooled = 1 + span // _MOST_PLACES
        offsets = (place[first:end] - place[first]) // pooled
        as_in_a_run = smoothing is None and spread == span / SPANS_PER_SMOOTHING
        peaks = find_waves(
            np.bincount(offsets, cases[first:end]),
            smoothing=None if as_in_a_run else (spread or 0) / pooled,
        )
        yield first + np.rint(np.interp(peaks, offsets, np.arange(len(offsets)))).astype(np.int64)


def _remarks(summary: dict[str, Any], options: OutbreakOptions, period: str) -> Iterator[str]:
    yield from (text.format(summary[name]) for name, text in _FAULTS.items() if summary[name])
    if summary["absent_periods"]:
        rule = "counted as zero" if options.absent == "zero" else "skipped (see `absent`)"
        yield f"Periods of {period} that have no row, {rule}: {summary['absent_periods']:,}."
    if math.isnan(summary["likelihood_exponent"]):
        fit = "a fit" if math.isnan(summary["least_squares_exponent"]) else "the likelihood's fit"
        yield (
            f"Too few outbreaks for {fit}: it takes {FEWEST_SIZES}, of three different sizes, "
            f"and {summary['outbreaks_fitted']:,} can be used."
        )


def _in_whole_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Counts and plain periods as integers where they are whole, and names as text."""
    floats = [name for name in table if table[name].dtype.kind == "f"]
    whole = [x for x in floats if ((table[x] % 1 == 0) & (table[x].abs() < 2**53)).all()]
    types = dict.fromkeys(whole, "int64") | ({"series": str} if "series" in table else {})
    table = table.astype(types)
    # Parquet has no unit as coarse as seconds, so these would come back changed.
    moments = [name for name in table if table[name].dtype.kind == "M"]
    return table.astype(dict.fromkeys(moments, "datetime64[ms]"))
