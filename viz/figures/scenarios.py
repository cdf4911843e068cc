"""The picture of a comparison of scenarios."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ...analysis.estimates import CONFIDENCE
from ...files.result import Result
from ...specs.core.errors import InputError
from .bands import draw_bands, names_to_draw, with_typical_changes
from .results import title
from .style import COLOURS, GREY, LENT, literal, merged, panels
from .time_axis import mark_time


def plot(result: Result, series: Sequence[str] = ()) -> Figure:
    """Every run's outcome and what each scenario averts, above their bands over time."""
    names, height = _series(result, series), 1.6 + 0.5 * len(result.tables["scenarios"])
    if LENT.get() and len(names) > 1:
        raise InputError("One Axes has room for the scenarios of one series. Name one.")
    if LENT.get() and names:
        figure, courses = panels()
    else:
        heights = [height, *[3.2] * len(names)]
        figure, axes = panels(len(heights), 2, size=(10, 0.4 + sum(heights)), height_ratios=heights)
        courses = list(map(merged, axes[2::2], axes[3::2]))
        _draw_outcomes(axes[0], axes[1], result)
    for panel, name in zip(courses, names, strict=True):
        _draw_courses(panel, result, name, named=panel is courses[0])
    count = result.parameters["replicates"]
    needed = result.summary.get("replicates_needed", count)
    caveat = f": the intervals need about {needed:,.0f}" if needed > count else ""
    figure.suptitle(f"{title(result)}, {count} replicates{caveat}")
    return figure


def _colour(row: int) -> str:
    return COLOURS[(row - 1) % len(COLOURS)] if row else GREY


def _series(result: Result, wanted: Sequence[str]) -> list[str]:
    """By default, the one that the outcome is about."""
    if (bands := result.tables.get("bands")) is None or bands.empty:
        if wanted:
            raise InputError("These scenarios were saved without their series. Run them again.")
        return []
    outcome, known = result.parameters["outcome"], set(bands["name"])
    likely = (outcome, outcome.partition("_")[2], {"peak": "infectious"}.get(outcome, ""))
    return names_to_draw(bands, wanted or [x for x in likely if x in known][:1], 1)


def _draw_courses(axes: Any, result: Result, name: str, *, named: bool) -> None:
    shared, own = result.parameters, result.parameters["scenarios"]
    for row, (scenario, bands) in enumerate(result.tables["bands"].groupby("scenario", sort=False)):
        draw_bands(axes, bands, name, _colour(row), f" {literal(scenario)}")
    if (changes := result.tables.get("changes")) is not None:
        # Those of one scenario would be taken for everyone's.
        common = "changes" in shared and not any("changes" in x for x in own.values())
        began = changes.groupby(["scenario", "change"])["began"].median().groupby("change")
        same = (
            common
            and (began.nunique() <= 1).all()
            and not set().union(*own.values()) & _names(shared)
        )
        changes = changes[changes["scenario"] == shared["baseline"]] if same else None
    timed = with_typical_changes(result, changes)[0]
    if any({"start_date", "step_days"} & x.keys() for x in own.values()):  # no calendar is shared
        timed = replace(timed, parameters=shared | {"start_date": None})
    mark_time(axes, timed, named=named)
    if named:
        beside = {} if LENT.get() else {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        axes.legend(title="median, 50% and\n90% of runs", fontsize=9, title_fontsize=9, **beside)


def _names(shared: dict[str, Any]) -> set[str]:
    """The text in the shared changes, among which are the bare names that a scenario may set."""
    texts = [x for entry in shared["changes"] for x in entry.values() if isinstance(x, str)]
    return set(re.findall(r"\w+", " ".join(texts)))


def _draw_outcomes(left: Any, right: Any, result: Result) -> None:
    compared, runs = result.tables["scenarios"], result.tables["runs"]
    outcome, rows = result.parameters["outcome"], np.arange(len(compared))
    for row, name in enumerate(compared["scenario"]):
        values = runs.loc[runs["scenario"] == name, outcome]
        heights = row + np.linspace(-0.28, 0.28, len(values))
        left.plot(values, heights, ".", color=_colour(row), alpha=0.4, markersize=4)
    left.plot(compared[outcome], rows, "|", color="black", markersize=26, markeredgewidth=2)
    left.set_yticks(rows, [literal(name) for name in compared["scenario"]])
    left.set(xlabel=literal(f"{outcome}: each run, and the mean"), ylim=(len(rows) - 0.5, -0.5))

    others = compared.iloc[1:]
    half_widths = (others["high"] - others["low"]) / 2
    right.errorbar(others["averted"], rows[1:], xerr=half_widths, fmt="ko", capsize=4)
    right.axvline(0, color=GREY, linewidth=1)
    right.set(xlabel=literal(f"{outcome} averted, with {CONFIDENCE:.0%} interval"))
    right.set(ylim=left.get_ylim(), yticks=[])
