"""The picture of a pair-sis run."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ....files.result import Result
from ....specs.core.spec import Spec
from ....specs.pair_sis import KINDS, SPEC, solve_pair_equations
from ..results import declared, draw_series, parameters_of, title
from ..style import GREY, THEORY, panels
from .epidemic import colours_of, declared_disease, plot_states


def plot(result: Result) -> Figure:
    """The prevalence beside the pair equations, and the kinds of couple."""
    if declared_disease(result):
        return plot_declared(result, SPEC)
    figure, axes = panels(1, 2)
    # A user's subclass may have rules of its own, and so no theory.
    if "prevalence" in result.theory:
        known = declared(result, SPEC)
        solution = solve_pair_equations(curve_times(result), **known)
        draw_solution(axes[0], solution, "pair equations")
    draw_prevalence(axes[0], result)
    draw_series(axes[1], result, KINDS, "share of couples")
    axes[1].set_ylim(-0.02, 1.02)
    if "changes" not in result.tables:  # which are named there
        axes[1].legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    figure.suptitle(title(result))
    return figure


def plot_declared(result: Result, spec: Spec) -> Figure:
    """The states of a declared disease, with the couples' equations dashed where they apply."""
    figure, of_state, _, _ = plot_states(result)
    if result.theory and result.parameters.get("pairing", "random") == "random":
        solution = parameters_of(result, spec).solve_equations(curve_times(result))
        for state, panel in of_state.items():
            panel.plot(solution[state], color=colours_of(result)[state], **THEORY)
            panel.set_ylim(0, max(panel.get_ylim()[1], 1.05 * solution[state].max()))
        figure.suptitle(f"{title(result)}; the equations are dashed")
    return figure


def curve_times(result: Result) -> np.ndarray:
    """Where to evaluate an equation for a smooth curve over the run."""
    return np.unique(np.linspace(0, result.steps, 1000))


def draw_solution(axes: Any, solution: pd.DataFrame, label: str) -> None:
    """The prevalence that equations predict."""
    axes.plot(solution["prevalence"], color=GREY, linewidth=1, zorder=3, label=label)


def draw_prevalence(axes: Any, result: Result) -> None:
    """The prevalence from 0 up, with the step of extinction marked."""
    prevalence = result.series["prevalence"]
    if prevalence.iloc[0] > 0 and prevalence.iloc[-1] == 0:
        axes.axvline(prevalence.idxmin(), color=GREY, linestyle=":", label="extinction")
    draw_series(axes, result, ["prevalence"], "share of people who are infected")
    top = max(axes.get_ylim()[1], 0.01)
    axes.set_ylim(-0.02 * top, top)
