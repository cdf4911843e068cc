"""The picture of an epidemic on a graph."""

from matplotlib.figure import Figure

from ....files.result import Result
from ....specs.disease.course import HEALTH
from ..results import title
from ..style import GREY, THEORY, panels
from .epidemic import declared_disease, draw_health, draw_incidence, plot_states


def plot(result: Result) -> Figure:
    """People by health, and new cases, over time."""
    if declared_disease(result):
        return plot_states(result).figure
    figure, (left, right) = panels(1, 2)
    draw_health(left, result)
    draw_incidence(right, result)
    if result.parameters["sparks"]:  # a fire of a few steps in many thousands fills no area
        right.plot(result.series["incidence"], color=GREY, linewidth=0.6)
    if "final_size" in result.theory and not result.parameters["initial_immune"]:
        cases = result.theory["final_size"] * result.series[list(HEALTH)].iloc[0].sum()
        left.axhline(cases, color="black", label="final size, theory", **THEORY)
    for axes in () if "date" in result.series else (left, right):
        axes.locator_params(axis="x", nbins=5)
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    figure.suptitle(title(result))
    return figure
