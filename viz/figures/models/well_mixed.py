"""The picture of a well-mixed epidemic."""

from typing import Any

from matplotlib.figure import Figure

from ....files.result import Result
from ....specs.disease.seirs import HEALTH
from ....specs.well_mixed import SPEC
from ..results import parameters_of, title
from ..states import expected_series
from ..style import THEORY, literal, panels
from .epidemic import colours_of, declared_disease, draw_health, draw_incidence, plot_states

_LONGEST_MAP = 20_000  # steps
_MOST_NAMES = 20  # of groups, along an axis


def plot(result: Result) -> Figure:
    """Health and incidence over time with the discrete map dashed, and any groups' final sizes."""
    groups = result.tables.get("groups")
    if declared := declared_disease(result):
        figure, of_state, cases, beside = plot_states(result, 0 if groups is None else 0.45)
    else:
        figure, axes = panels(1, 2 if groups is None else 3)
        of_state, cases, beside = dict.fromkeys(HEALTH, axes[0]), axes[1], axes[-1]
        draw_health(axes[0], result)
        draw_incidence(cases, result)
    if result.theory:  # a run with changes, edits or rules of its own has none
        _draw_map(of_state, cases, result)
    if groups is not None:
        names, every = list(map(literal, groups["name"])), -(-len(groups) // _MOST_NAMES)
        beside.barh(range(len(names)), groups["final_size"].fillna(0))
        beside.set_yticks(range(0, len(names), every), names[::every])
        beside.set(xlabel="cases ÷ population", ylim=(len(names) - 0.4, -0.6))
    if not declared:
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
    elif result.theory:
        cases.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    figure.suptitle(title(result))
    return figure


def _draw_map(of_state: dict[str, Any], cases: Any, result: Result) -> None:
    parameters, colours = parameters_of(result, SPEC), colours_of(result)
    steps, ended = min(result.steps, _LONGEST_MAP), bool(result.summary["ended"])
    expected = expected_series(parameters, steps, to_fade_out=ended)
    for health, people in of_state.items():
        if result.series[health].any():
            people.plot(expected[health], color=colours[health], **THEORY)
            people.set_ylim(0, max(people.get_ylim()[1], 1.05 * expected[health].max()))
    label = "equations" if parameters.substeps == float("inf") else "discrete map"
    cases.plot(expected["incidence"], color="black", label=label, **THEORY)
    cases.set_ylim(0, 1.05 * max(expected["incidence"].max(), result.series["incidence"].max(), 1))
