"""Fig. 3: the spread of recombining tent maps, on the way to synchrony."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate, means_and_errors
from ...specs.theory.synchrony import critical_swap_probability
from ...viz.figures.style import GREY, dots, panels
from ..effort import Effort
from ..evidence import Claim, Exhibit
from .maps import N

_COUPLINGS = {1.1: 0.5, 1.2: 0.6, 1.3: 0.8}  # by slope


def dispersion(effort: Effort) -> Exhibit:
    """Fig. 3."""
    n, steps, replicates = effort.pick(full=(N, 6000, 4), quick=(2000, 2000, 5))
    shares = effort.pick(
        full=[0.05, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1.02, 1.1, 1.2, 1.4],
        quick=[0.2, 0.5, 0.7, 0.9, 0.98, 1.1, 1.2, 1.4],
    )
    grid = [
        {
            "slope": slope,
            "coupling": coupling,
            "swap_probability": round(share * critical_swap_probability(slope, coupling), 4),
        }
        for slope, coupling in _COUPLINGS.items()
        for share in shares
    ]
    runs = effort.sweep("coupled-maps", grid, replicates=replicates, n=n, steps=steps)
    runs["share"] = np.repeat(shares * len(_COUPLINGS), replicates)
    data = means_and_errors(runs, list(grid[0]), ["sigma", "synchronized"])
    sigmas = {
        f"p = {slope}": part.pivot(index="replicate", columns="share", values="sigma")
        for slope, part in runs.groupby("slope")
    }
    claims = [
        Claim.above(
            "σ vanishes above a critical recombination rate.",
            "Share of the runs with q ≥ 1.2 q_c that synchronized",
            Estimate.of_share(runs.loc[runs["share"] >= 1.2, "synchronized"]),
            0.5,
        ),
        Claim.above(
            "The drop of σ is abrupt.",
            "σ at 0.9 q_c ÷ σ at 0.5 q_c. A straight descent gives 0.2. The paper has no number, "
            "and we read “abrupt” as twice that",
            {label: Estimate.of_mean(x[0.9] / x[0.5]) for label, x in sigmas.items()},
            0.4,
        ),
        Claim.below(
            "Yet it is continuous.",
            "σ at 0.98 q_c ÷ σ at 0.9 q_c, which a jump would leave near 1",
            {label: Estimate.of_mean(x[0.98] / x[0.9]) for label, x in sigmas.items()},
            0.75,
        ),
    ]
    caption = (
        "How far apart the maps stay in the long run. At σ = 0 they are in step. "
        f"{n:,} maps from a uniform start; means of {replicates} runs of {steps:,} steps, over "
        "their second half."
    )
    return Exhibit("Fig. 3. The spread of the maps", caption, partial(_draw, data), data, claims)


def _draw(data: pd.DataFrame) -> Figure:
    # The attractor grows fast with the slope, so each gets a scale of its own.
    figure, panel = panels(1, 3, size=(10, 3.6))
    for index, ((slope, coupling), part) in enumerate(data.groupby(["slope", "coupling"])):
        axes, spread = panel[index], 1000 * part[["sigma", "sigma_error"]].to_numpy().T
        axes.errorbar(part["swap_probability"], *spread, **dots(index, joined=True))
        critical = critical_swap_probability(slope, coupling)
        axes.axvline(critical, color=GREY, linestyle=":", label="exact linear threshold $q_c$")
        axes.set(xlabel="swap probability q", title=f"p = {slope}, ε = {coupling}", xlim=(0, None))
    panel[0].set_ylabel("standard deviation σ × 1000")
    figure.legend(*panel[0].get_legend_handles_labels(), loc="outside lower center")
    return figure
