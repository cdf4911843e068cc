"""Our sequel: the infection on couples that follow preferences, against random pairing."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate, means_and_errors
from ...experiments.compare_pairing import compare_pairing
from ...experiments.running.settling import transients_expected
from ...specs.partnership_sis import control_prevalence
from ...viz.figures.style import COLOURS, dots, panels
from ..effort import Effort
from ..evidence import OURS, Claim, Exhibit

# Threshold, recovery rate, the infection rate of the claims, and those of the figure.
_MARKETS = (
    (0.5, 0.02, 0.2, [0.04, 0.06, 0.08, 0.1, 0.14, 0.2, 0.3, 0.4]),
    (0.9, 0.1, 0.5, [0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.4, 2]),
)
_CHOSEN = "the rates, as ones at which the two kinds of pairing differ."


def preferences(effort: Effort) -> Exhibit:
    """Each run beside a control with the same singles and turnover."""
    steps, replicates = effort.pick(full=(4000, 8), quick=(1000, 5))
    sizes: dict[str, Any] = {"steps": steps, "replicates": replicates, "seed": effort.fresh.seed}
    tables = []
    for threshold, gamma, typical, betas in _MARKETS:
        for beta in effort.pick(full=betas, quick=[betas[1], typical, betas[-2]]):
            given: dict[str, Any] = {"threshold": threshold, "recovery_rate": gamma}
            given["infection_rate"] = beta
            with transients_expected():  # which holds only in this process, so there are no workers
                comparison = compare_pairing(disorder=40, **given | sizes)
            tables.append(comparison.tables["runs"].assign(typical=beta == typical, **given))
    runs = pd.concat(tables)
    measured = ["prevalence", "control_prevalence", "separation_rate", "pairing_rate"]
    data = means_and_errors(runs, ["threshold", "recovery_rate", "infection_rate"], measured)
    high, low = (part for _, part in runs[runs["typical"]].groupby("threshold"))
    claims = [
        Claim.below(
            "Well above the threshold, preferences lower the prevalence.",
            "Prevalence less the control's, at threshold 0.5 and β = 0.2",
            Estimate.of_mean(high["difference"]),
            kind=OURS,
            chosen=_CHOSEN,
        ),
        Claim.above(
            "Preferences sustain an infection where the control is at its threshold.",
            "Prevalence less the control's, at threshold 0.9 and β = 0.5",
            Estimate.of_mean(low["difference"]),
            kind=OURS,
            chosen=_CHOSEN,
        ),
    ]
    caption = (
        "The same infection on the couples of “Choosing partners”, who follow their preferences. "
        "Each run has a control that pairs at random, with as many singles and as much turnover. "
        f"N = 1,000 of each sex, c/N = 40; {replicates} runs of {steps:,} steps per point."
    )
    title = "Preferences against random pairing (our figure)"
    return Exhibit(title, caption, partial(_draw, data), data, claims)


def _draw(data: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, size=(10, 3.8), sharey=True)
    markets = data.groupby(["threshold", "recovery_rate"])
    for panel, ((threshold, gamma), points) in zip(axes, markets, strict=True):
        _draw_comparison(panel, points, gamma)
        panel.set_title(f"threshold {threshold}, γ = {gamma}")
    axes[0].set_ylabel("prevalence")
    axes[0].legend(loc="lower right")
    return figure


def _draw_comparison(axes: Any, data: pd.DataFrame, gamma: float) -> None:
    betas = np.linspace(0, 1.03 * data["infection_rate"].max(), 400)
    turnover = data["separation_rate"].mean(), data["pairing_rate"].mean()
    curve = [control_prevalence(beta, gamma, *turnover) for beta in betas]
    axes.plot(betas, curve, color=COLOURS[1], linewidth=1, label="random pairing, theory")
    sides = {"prevalence": "preferences", "control_prevalence": "random pairing"}
    for index, (name, label) in enumerate(sides.items()):
        columns = data["infection_rate"], data[name], data[f"{name}_error"]
        axes.errorbar(*columns, label=label, **dots(index))
    axes.set_xlabel("infection rate β (per step)")
