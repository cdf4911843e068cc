"""The curves that every epidemic's picture shares."""

from typing import Any

from ....files.result import Result
from ....specs.disease.course import HEALTH
from ..style import COLOURS, GREY

HEALTH_COLOURS = dict(zip(HEALTH, (COLOURS[0], COLOURS[4], COLOURS[1], COLOURS[2]), strict=True))


def draw_health(axes: Any, result: Result, columns: tuple[str, ...] = HEALTH) -> None:
    """People by health against time. States that nobody was ever in are left out."""
    series = result.series
    for health in columns:
        if health == "infectious" or series[health].any():
            marker = "o" if len(series) == 1 else ""
            axes.plot(series[health], color=HEALTH_COLOURS[health], label=health, marker=marker)
    axes.set(xlabel="time (steps)", ylabel="people")
    axes.set_ylim(bottom=0)


def draw_incidence(axes: Any, result: Result) -> None:
    """New cases against time."""
    incidence = result.series["incidence"]
    axes.fill_between(incidence.index, incidence, step="mid", color=GREY, alpha=0.45, linewidth=0)
    axes.set(xlabel="time (steps)", ylabel="new cases per step")
    axes.set_ylim(bottom=0)
