"""One well-mixed population: the threshold, and the two modes of its sizes."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate, means_and_errors
from ...specs.theory.mixing import final_shares, predictions
from ...specs.well_mixed import WellMixedParameters
from ...viz.figures.style import THEORY, dots, panels
from ..effort import Effort, shared
from ..evidence import OURS, Claim, Exhibit
from .world import RECOVERY, SIZE, disease, draw_histograms, population, size_shares

_FIRST_CASES = 20


def _predicted(r0: float, n: int) -> float:
    first = np.array([_FIRST_CASES / n])
    return float(final_shares(np.array([[r0]]), 1 - first, first)[0])


def against_r0(effort: Effort) -> Exhibit:
    """The epidemic threshold."""
    n, replicates = population(effort), 60
    values = [0.25, 0.5, 0.8, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5]
    runs = effort.sweep(
        "well-mixed",
        [disease(r0) for r0 in values],
        replicates=replicates,
        n=n,
        initial_infected=_FIRST_CASES,
    )
    runs["r0"] = (runs["transmission"] / RECOVERY).round(6)
    data = means_and_errors(runs, ["r0"], ["final_size"])
    data["theory"] = [_predicted(r0, n) for r0 in data["r0"]]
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
            "The size of a major outbreak follows the final-size equation.",
            "Mean final size at R0 = 3",
            Estimate.of_mean(size[3.0]),
            _predicted(3, n),
            0.005,
            kind=OURS,
        ),
    ]
    caption = (
        "The epidemic threshold, in whole steps as in the rest of the slides. The equation is "
        f"derived from the rules, and is not on them. N = {n:,}, γ = {RECOVERY}, {_FIRST_CASES} "
        f"first cases; means of {replicates} runs, with one standard error."
    )
    return Exhibit("Final size against R0", caption, partial(_draw, data, n), data, claims)


def _draw(data: pd.DataFrame, n: int) -> Figure:
    figure, (axes,) = panels(size=(9, 3.4))
    curve = np.linspace(0, 5, 201)
    theory = [_predicted(r0, n) for r0 in curve]
    axes.plot(curve, theory, color="black", label="final-size equation", **THEORY)
    axes.errorbar(data["r0"], data["final_size"], data["final_size_error"], label="runs", **dots(0))
    axes.set(xlabel="reproduction number R0", ylabel=f"mean {SIZE}")
    axes.legend(loc="lower right")
    return figure


@shared
def well_mixed_runs(effort: Effort) -> pd.DataFrame:
    """Epidemics from one case, at R0 = 3."""
    return effort.sweep("well-mixed", replicates=5000, n=population(effort), **disease())


def bimodal(effort: Effort) -> Exhibit:
    """The distribution of sizes."""
    runs, n = well_mixed_runs(effort), population(effort)
    data = size_shares({"one well-mixed population, R0 = 3": runs})
    chance = predictions(WellMixedParameters(n=n, **disease()))["major_outbreak"]
    claims = [
        Claim.below(
            "Simple models give bimodal sizes: an outbreak is tiny, or takes nearly everyone.",
            "Share of runs with a final size from 0.01 to 0.9",
            Estimate.of_share(runs["final_size"].between(0.01, 0.9)),
            0.01,
        ),
        Claim.near(
            "One case starts a major outbreak with the chance that a branching process gives.",
            "Share of major outbreaks",
            Estimate.of_share(runs["final_size"] > 0.5),
            chance,
            0.04,
            kind=OURS,
        ),
    ]
    caption = (
        "An outbreak either dies out at once or takes nearly everyone. "
        f"N = {n:,}; {len(runs):,} runs from one case. The vertical scale is logarithmic."
    )
    title = "Sizes in one well-mixed population"
    return Exhibit(title, caption, partial(draw_histograms, data), data, claims)
