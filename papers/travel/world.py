"""The world that the figures on travelling epidemics share, and their histograms."""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ...specs.disease.course import DiseaseParameters
from ...specs.theory.contexts import expected_leavers
from ..evidence import Effort

RECOVERY, CONTEXT_SIZE, BRANCHING = 0.1, 100, 4
# Where sizes are flat, if each destination has the weight exp(−d/ξ).
FLAT_RANGE, FLAT_P0 = 0.35, 6
# At R0 = 12 a carrier more often starts an outbreak, so sizes are flat with fewer of them.
FLAT_P0_BY_R0 = {3: FLAT_P0, 12: 4}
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


@lru_cache(maxsize=len(FLAT_P0_BY_R0))  # two papers show them
def flat_runs(effort: Effort, r0: int) -> pd.DataFrame:
    """Epidemics from one case, where sizes are flat."""
    world = hierarchy(effort, r0=r0, p0=FLAT_P0_BY_R0[r0])
    return effort.sweep("travel", replicates=effort.pick(full=1200, quick=200), **world)


def is_intermediate(runs: pd.DataFrame) -> pd.Series:
    """Whether a run is neither a minor outbreak nor one that reaches nearly everyone."""
    return runs["final_size"].between(0.1, 0.7)


def took_off(runs: pd.DataFrame) -> pd.DataFrame:
    """The runs with more cases than a third of a context: not those that died out at once."""
    return runs[runs["cases"] > CONTEXT_SIZE / 3]


def draw_sizes(axes: Any, runs: pd.DataFrame, label: str, colour: str) -> pd.DataFrame:
    """A histogram of final sizes, on a scale that shows rare ones. Returns its data."""
    counts, edges = np.histogram(runs["final_size"], np.linspace(0, 1, 21))
    shares = counts / len(runs)
    axes.bar(edges[:-1], shares, 0.05, align="edge", color=colour, edgecolor="white")
    axes.set(xlabel=SIZE, ylabel="share of runs", title=label, xlim=(0, 1), yscale="log")
    axes.set_ylim(0.5 / len(runs), 1)
    return pd.DataFrame({"model": label, "low": edges[:-1], "high": edges[1:], "share": shares})
