"""The picture of a well-mixed epidemic."""

from typing import Any

from matplotlib.figure import Figure

from ....files.result import Result
from ....specs.disease.course import HEALTH
from ....specs.theory.mixing import FADE_OUT, map_series
from ....specs.well_mixed import WellMixedParameters
from ..results import declared, title
from ..style import THEORY, literal, panels
from .epidemic import HEALTH_COLOURS, draw_health, draw_incidence

_LONGEST_MAP = 20_000  # steps


def plot(result: Result) -> Figure:
    """Health and incidence over time with the discrete map dashed, and any groups' final sizes."""
    groups = result.tables.get("groups")
    figure, axes = panels(1, 2 if groups is None else 3)
    draw_health(axes[0], result)
    draw_incidence(axes[1], result)
    if result.theory:  # a subclass with rules of its own has none
        _draw_map(axes[0], axes[1], result)
    if groups is not None:
        axes[2].barh([literal(name) for name in groups["name"]], groups["final_size"].fillna(0))
        axes[2].invert_yaxis()
        axes[2].set(xlabel="cases ÷ population")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle(title(result))
    return figure


def _draw_map(people: Any, cases: Any, result: Result) -> None:
    parameters = WellMixedParameters.checked(declared(result, WellMixedParameters))
    expected = map_series(parameters, min(result.steps, _LONGEST_MAP))
    # The map would raise another wave from a fraction of a person.
    gone = (expected["exposed"] + expected["infectious"] < FADE_OUT).cummax()
    if result.summary["ended"] and parameters.renews_susceptibles:
        expected = expected[~gone.shift(fill_value=False)]
    for health in HEALTH:
        if result.series[health].any():
            people.plot(expected[health], color=HEALTH_COLOURS[health], **THEORY)
    cases.plot(expected["incidence"], color="black", label="discrete map", **THEORY)
    cases.set_ylim(0, 1.05 * max(expected["incidence"].max(), result.series["incidence"].max(), 1))
