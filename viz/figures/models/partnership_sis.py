"""The picture of a partnership-sis run."""

from matplotlib.figure import Figure

from ....files.result import Result
from ....specs.partnership_sis import SPEC, solve_control_equations
from ..results import declared, draw_series, title
from ..style import panels
from .epidemic import declared_disease
from .pair_sis import curve_times, draw_prevalence, draw_solution, plot_declared


def plot(result: Result) -> Figure:
    """Prevalence, singles and turnover; for the control, with its five equations."""
    if declared_disease(result):
        return plot_declared(result, SPEC)
    figure, axes = panels(1, 3)
    if result.parameters["pairing"] == "random" and "prevalence" in result.theory:
        known = declared(result, SPEC)
        solution = solve_control_equations(curve_times(result), **known)
        draw_solution(axes[0], solution, "five equations")
    draw_prevalence(axes[0], result)
    draw_series(axes[1], result, ["singles"], "share of people who are single")
    draw_series(axes[2], result, ["formed"], "couples formed per step")
    axes[1].set_ylim(-0.02, 1.02)
    pairing = "random pairing" if result.parameters["pairing"] == "random" else "preferences"
    figure.suptitle(f"{title(result)}: {pairing}")
    return figure
