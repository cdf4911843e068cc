"""One well-mixed population: the threshold, and the two modes of its sizes."""

import numpy as np
import pandas as pd

from ...analysis.estimates import Estimate, means_and_errors
from ...specs.theory.mixing import final_shares, predictions
from ...specs.well_mixed import WellMixedParameters
from ...viz.figures.style import COLOURS, THEORY, dots, panels
from ..evidence import Claim, Effort, Exhibit
from .world import RECOVERY, SIZE, disease, draw_sizes, population

_FIRST_CASES = 20


def against_r0(effort: Effort) -> Exhibit:
    """The epidemic threshold."""
    n, replicates = population(effort), effort.pick(full=60, quick=12)
    values = [0.25, 0.5, 0.8, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5]
    runs = effort.sweep(
        "well-mixed",
        [disease(r0) for r0 in values],
        replicates=replicates,
        n=n,
        initial_infected=_FIRST_CASES,
    )
    runs["r0"] = (runs["transmission"] / RECOVERY).round(6)

    def predicted(r0: float) -> float:
        first = np.array([_FIRST_CASES / n])
        return float(final_shares(np.array([[r0]]), 1 - first, first)[0])

    data = means_and_errors(runs, ["r0"], ["final_size"])
    data["theory"] = data["r0"].map(predicted)
    figure, (axes,) = panels(size=(7, 4.4))
    curve = np.linspace(0, 5, 201)
    axes.plot(curve, [*map(predicted, curve)], color="black", label="final-size equation", **THEORY)
    axes.errorbar(data["r0"], data["final_size"], data["final_size_error"], label="runs", **dots(0))
    axes.set(xlabel="reproduction number R0", ylabel=f"mean {SIZE}")
    axes.legend(loc="lower right")

    size = runs.pivot_table("final_size", index="replicate", columns="r0")
    claims = [
        Claim.below(
            "Below R0 = 1 there is no epidemic.",
            "Mean final size at R0 = 0.8",
            Estimate.of_mean(size[0.8]),
            0.01,
        ),
        Claim.above(
            "Above R0 = 1 there is one.",
            "Mean final size at R0 = 1.5",
            Estimate.of_mean(size[1.5]),
            0.1,
        ),
        Claim.near(
            "In one well-mixed population, R0 sets the size.",
            "Mean final size at R0 = 3, against the final-size equation",
            Estimate.of_mean(size[3.0]),
            predicted(3),
            0.005,
        ),
    ]
    caption = (
        f"N = {n:,}, γ = {RECOVERY}, {_FIRST_CASES} first cases; means of {replicates} runs, with "
        "one standard error. The equation is derived from the rules, and is not on the slides."
    )
    return Exhibit("threshold", "Final size against R0", caption, figure, data, claims)


def run_well_mixed(effort: Effort) -> pd.DataFrame:
    """Epidemics from one case, at R0 = 3."""
    replicates = effort.pick(full=5000, quick=700)
    return effort.sweep("well-mixed", replicates=replicates, n=population(effort), **disease())


def bimodal(runs: pd.DataFrame, effort: Effort) -> Exhibit:
    """The distribution of sizes."""
    n = population(effort)
    figure, (axes,) = panels(size=(7, 4.2))
    data = draw_sizes(axes, runs, "one well-mixed population, R0 = 3", COLOURS[0])
    chance = predictions(WellMixedParameters(n=n, **disease()))["major_outbreak"]
    claims = [
        Claim.below(
            "Simple models give bimodal sizes: an outbreak is tiny, or takes nearly everyone.",
            "Share of runs with a final size from 0.01 to 0.9",
            Estimate.of_share(runs["final_size"].between(0.01, 0.9)),
            0.01,
        ),
        Claim.near(
            "Both modes are common.",
            "Share of major outbreaks, against the branching process",
            Estimate.of_share(runs["final_size"] > 0.5),
            chance,
            0.1,
        ),
    ]
    caption = f"N = {n:,}; {len(runs):,} runs from one case. The vertical scale is logarithmic."
    return Exhibit("bimodal", "Sizes in one well-mixed population", caption, figure, data, claims)
