"""The world that the figures on travelling epidemics share, and their histograms."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...specs.disease.course import DiseaseParameters
from ...specs.theory.contexts import expected_leavers
from ...viz.figures.style import COLOURS, panels
from ..effort import Effort, shared

RECOVERY, CONTEXT_SIZE, BRANCHING = 0.1, 100, 4
# Where sizes are flat, if each destination has the weight exp(−d/ξ).
FLAT_RANGE, FLAT_P0 = 0.35, 6
# At R0 = 12 a carrier more often starts an outbreak, so sizes are flat with fewer of them.
FLAT_P0_BY_R0 = {3: FLAT_P0, 12: 4}
CHOSEN = f"ξ = {FLAT_RANGE} and P0, as values at which sizes are flat."
# With several first cases hardly a run dies out at once, so a mean needs far fewer runs.
FIRST_CASES = 5
SIZE = "final size (share infected)"


def depth(effort: Effort) -> int:
    """Of the hierarchy."""
    return effort.pick(full=5, quick=4)


def population(effort: Effort) -> int:
    """102,400 in the full report."""
    return CONTEXT_SIZE * BRANCHING ** depth(effort)


def disease(r0: float = 3) -> dict[str, Any]:
    """SIR with this reproduction number."""
    return {"transmission": round(r0 * RECOVERY, 10), "recovery": RECOVERY}


def travel_for(p0: float, r0: float = 3) -> float:
    """The probability of travel that gives this P0."""
    return round(p0 / expected_leavers(DiseaseParameters(**disease(r0)), CONTEXT_SIZE, 1), 8)


def hierarchy(
    effort: Effort, *, r0: float = 3, p0: float = FLAT_P0, reach: float = FLAT_RANGE
) -> dict[str, Any]:
    """Parameters of `travel`; by default those of the flat regime."""
    return {
        **disease(r0),
        "depth": depth(effort),
        "weighting": "destination",
        "travel_probability": travel_for(p0, r0),
        "travel_range": reach,
    }


@shared
def flat_runs(effort: Effort, r0: int) -> pd.DataFrame:
    """Epidemics from one case, where sizes are flat."""
    world = hierarchy(effort, r0=r0, p0=FLAT_P0_BY_R0[r0])
    return effort.fresh.sweep("travel", replicates=effort.pick(full=1200, quick=600), **world)


def is_intermediate(runs: pd.DataFrame) -> pd.Series:
    """Whether a run is neither a minor outbreak nor one that reaches nearly everyone."""
    return runs["final_size"].between(0.1, 0.7)


def took_off(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with more cases than a third of a context: not those that died out at once."""
    return runs[runs["cases"] > CONTEXT_SIZE / 3]


def size_shares(runs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The histograms of final size of these sets of runs."""
    edges = np.linspace(0, 1, 21)
    return pd.concat(
        pd.DataFrame({"model": label, "low": edges[:-1], "high": edges[1:], "runs": len(x)}).assign(
            share=np.histogram(x["final_size"], edges)[0] / len(x)
        )
        for label, x in runs.items()
    )


def draw_histograms(data: pd.DataFrame) -> Figure:
    """Side by side, on a scale that shows rare sizes."""
    figure, axes = panels(1, data["model"].nunique(), size=(10, 3.4), sharey=True)
    for index, (label, bins) in enumerate(data.groupby("model", sort=False)):
        look = {"align": "edge", "color": COLOURS[index], "edgecolor": "white"}
        axes[index].bar(bins["low"], bins["share"], 0.05, **look)
        axes[index].set(xlabel=SIZE, title=label, xlim=(-0.02, 1.02), yscale="log")
    axes[0].set(ylabel="share of runs", ylim=(0.5 / data["runs"].max(), 1))
    return figure
