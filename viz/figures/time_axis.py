"""The axis of time: its dates, and when changes held and moves were made."""

import datetime
from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.ticker import Formatter, Locator
from matplotlib.transforms import offset_copy

from ...files.result import Result
from ...specs.timeline.changes import Change, Move, as_changes
from .style import LANE, literal

_MOST_LANES = 5
_LANE_COLOURS = ("#7A5195", "#2A7F86", "#A0662B", "#4A5FA5", "#666666")


class Lane(NamedTuple):
    """The episodes of changes that are alike. A move's span has no length."""

    label: str
    colour: str
    spans: list[tuple[float, float]]


def lanes_of(table: pd.DataFrame, parameters: Mapping[str, Any], last_step: int) -> list[Lane]:
    """From a run's table `changes`, and its parameters."""
    entries, begun = as_changes(parameters["changes"]), table.dropna(subset="began")
    kinds = {place: _label(entries[place], None) for place in begun["change"]}
    alike = Counter(kinds.values())
    spans: dict[str, list[tuple[float, float]]] = {}
    for place, began, ended in begun[["change", "began", "ended"]].itertuples(index=False):
        alone = alike[kinds[place]] == 1
        label = _label(entries[place], parameters if alone else None)
        if label not in spans and len(spans) >= _MOST_LANES - 1:
            label = "other changes"
        end = last_step if np.isnan(ended) else ended
        spans.setdefault(label, []).append((began, began if "source" in entries[place] else end))
    return [Lane(label, x, spans[label]) for label, x in zip(spans, _LANE_COLOURS, strict=False)]


def _label(entry: Any, parameters: Mapping[str, Any] | None) -> str:
    """With `parameters`, which bare names stand for, it gives the values too."""
    if isinstance(entry, Move):
        return f"{entry['source']} → {entry['target']}"
    if not isinstance(entry, Change):
        return f"{', '.join(entry.settings)} from a table"
    words = []
    for name, value in entry.settings.items():
        number = parameters and (parameters.get(value) if isinstance(value, str) else value)
        if type(number) in (int, float):
            words.append(f"{name} = {number:g}")
        elif parameters and isinstance(value, bool | str):
            words.append(f"{name} = {value if number is None else number}")
        else:
            words.append(name)
    return ", ".join(words) or "another seed"


def mark_time(axes: Any, result: Result, *, named: bool = True) -> None:
    """Label a horizontal axis in steps, and shade the changes. `named` lists them above it."""
    show_dates(axes, result.parameters)
    if (
        (table := result.tables.get("changes")) is None
        or "changes" not in result.parameters
        or "began" not in table
    ):
        return
    lanes = lanes_of(table, result.parameters, result.steps)
    axes.update_datalim([(0, 0), (result.steps, 0)], updatey=False)
    for row, (label, colour, spans) in enumerate(reversed(lanes)):
        above = offset_copy(
            axes.get_xaxis_transform(), axes.figure, y=4 + row * LANE, units="points"
        )
        style = {"color": colour, "transform": above, "clip_on": False, "scaley": False}
        for began, ended in spans:
            if began == ended:
                axes.axvline(began, color=colour, linewidth=0.8, linestyle=":")
            elif ended - began < result.steps:
                axes.axvspan(began, ended, color=colour, alpha=0.09, linewidth=0)
            if named:
                end = {"marker": "v" if began == ended else "|", "solid_capstyle": "butt"}
                axes.plot([began, ended], [1, 1], linewidth=3, markersize=6, **end, **style)
        if named:
            first = spans[0][0]
            late = first > result.steps / 2
            axes.annotate(
                literal(label),
                (max(ended for _, ended in spans) if late else first, 1),
                (0, 7 + row * LANE),
                axes.get_xaxis_transform(),
                "offset points",
                annotation_clip=False,
                ha="right" if late else "left",
                va="bottom",
                size=8,
                color=colour,
            )


def show_dates(axes: Any, parameters: Mapping[str, Any]) -> None:
    """Label a horizontal axis in steps: with their dates, if the parameters give a calendar."""
    if (start := parameters.get("start_date")) is None:
        axes.set_xlabel("time (steps)")
        return
    ticks = _DateTicks(pd.Timestamp(start), float(parameters.get("step_days", 1)))
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(_DateLabels(ticks))
    axes.set_xlabel("date")


class _DateTicks(Locator):
    """The steps of round dates. The data stay in steps, as the series' index and the theory are."""

    def __init__(self, start: datetime.date, step_days: float) -> None:
        self._origin, self._step_days = dates.date2num(start), step_days

    def date(self, step: float) -> datetime.datetime:
        day = self._origin + step * self._step_days
        # Python's dates end with the year 9999, and ticks are sought a little beyond the axis.
        return dates.num2date(np.clip(day, -600_000, 2_500_000))

    def __call__(self) -> Any:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        room = int(np.clip(self.axis.get_tick_space(), 3, 9))  # type: ignore[union-attr]
        locator = dates.AutoDateLocator(minticks=2, maxticks=room + 2)
        found = locator.tick_values(self.date(low), self.date(high))
        return (np.asarray(found) - self._origin) / self._step_days


class _DateLabels(Formatter):
    def __init__(self, ticks: _DateTicks) -> None:
        self._date = ticks.date

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{self._date(x):%Y-%m-%d}"

    def format_ticks(self, values: Any) -> list[str]:
        days = [self._date(x) + datetime.timedelta(seconds=1) for x in values]
        if any(x.hour or x.minute for x in days):
            return [f"{x:%H:%M}\n{x.day} {x:%b}" for x in days]
        if any(x.day > 1 for x in days):
            return [f"{x.day} {x:%b}\n{x.year}" for x in days]
        return [
            f"{x:%b}\n{x.year}" if any(x.month > 1 for x in days) else str(x.year) for x in days
        ]
