"""Fig. 4: the picture in which a map is either synchronized or not. It is theory alone."""

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...analysis.estimates import Estimate
from ...specs.theory.synchrony import solve_two_state_equations, two_state_threshold
from ...viz.figures.style import COLOURS, dots, panels
from ..evidence import Claim, Exhibit

GAMMAS = (0.1, 0.2, 0.4)
A, B = 0.6, 0.1


def _unsynchronized(
    times: list[float], start: float, a: float, b: float, gamma: float, rate: float
) -> np.ndarray:
    solution = solve_two_state_equations(
        times, a=a, b=b, gamma=gamma, recombination_rate=rate, initially_synchronized=1 - start
    )
    return 1 - solution["synchronized"].to_numpy()


def _integrated_threshold(a: float, gamma: float) -> float:
    """The r at which the equations neither grow nor shrink a small unsynchronized share."""

    def growth(rate: float) -> float:
        earlier, later = _unsynchronized([60, 80], 1e-5, a, B, gamma, rate)
        return later / earlier - 1

    # A tight bracket keeps the share from sinking into the solver's error on the stable side.
    high = 0.02
    while growth(high) > 0:
        high *= 1.5
    return brentq(growth, high / 1.5, high, xtol=1e-6)


def two_states() -> Exhibit:
    """Fig. 4, and the transition across its boundary."""
    edge = pd.DataFrame(
        (gamma, a, _integrated_threshold(a, gamma), two_state_threshold(a, B, gamma))
        for gamma in GAMMAS
        for a in (0.4, 0.6, 0.9)
    ).set_axis(["gamma", "a", "recombination_rate", "formula"], axis="columns")
    levels = pd.DataFrame(
        (gamma, A, rate, 1 - _unsynchronized([1e5], 0.5, A, B, gamma, rate)[0])
        for gamma in GAMMAS
        for rate in [*np.linspace(0.02, 1, 30) * two_state_threshold(A, B, gamma), 0.6, 0.8, 1]
    ).set_axis(["gamma", "a", "recombination_rate", "synchronized"], axis="columns")

    figure, (plane, transition) = panels(1, 2, size=(11, 4.6))
    smooth = np.geomspace(0.05, 1.05, 200)
    for index, gamma in enumerate(GAMMAS):
        colour, points, level = COLOURS[index], *(x[x["gamma"] == gamma] for x in (edge, levels))
        curve = [two_state_threshold(a, B, gamma) for a in smooth]
        plane.plot(curve, smooth, color=colour, linewidth=1.2)
        plane.plot(points["recombination_rate"], points["a"], label=f"γ = {gamma}", **dots(index))
        transition.plot(level["recombination_rate"], level["synchronized"], color=colour)
        transition.axvline(two_state_threshold(A, B, gamma), color=colour, linestyle=":")
    plane.set(xlabel="recombination rate r", ylabel="coupling strength a", xlim=(0, 1), ylim=(0, 1))
    transition.set(xlabel="recombination rate r", xlim=(0, 1), ylim=(0, 1.03))
    transition.set_ylabel(f"share of synchronized maps at a = {A}")
    figure.legend(loc="outside lower center", ncols=3)

    left_over = max(_unsynchronized([1e5], 0.01, A, 1.1, gamma, 0.01)[0] for gamma in GAMMAS)
    claims = [
        Claim.below(
            "Full synchrony becomes stable above a critical recombination rate.",
            "Largest relative gap between the integrated threshold and γ (1 − b) / (a (1 + b))",
            Estimate.exact(float((edge["recombination_rate"] / edge["formula"] - 1).abs().max())),
            0.01,
        ),
        Claim.below(
            "That transition needs b < 1.",
            "Share of maps left unsynchronized at b = 1.1, with r as low as 0.01",
            Estimate.exact(round(abs(float(left_over)), 9)),
            1e-6,
        ),
    ]
    caption = (
        f"Our choice of parameters: b = {B}, and the values of γ shown. Left: full synchrony is "
        "stable above the curves, r = γ (1 − b) / (a (1 + b)); the markers come from integrating "
        "the equations. Right: the stationary share of synchronized maps, with the thresholds "
        "dotted. No agents are simulated."
    )
    data = pd.concat([edge.assign(panel="boundary"), levels.assign(panel="transition")])
    data = data.reset_index(drop=True)
    return Exhibit("fig4", "Fig. 4. The two-state picture", caption, figure, data, claims)
