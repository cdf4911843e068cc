"""Fig. 1, the endemic level against recombination; and preferences against the control."""

from typing import Any

import numpy as np
import pandas as pd

from ...analysis.estimates import Estimate, means_and_errors
from ...experiments.compare_pairing import compare_pairing
from ...specs.pair_sis import (
    critical_recombination_rate,
    endemic_prevalence,
    prevalence_by_couple_age,
)
from ...specs.partnership_sis import control_prevalence
from ...viz.figures.style import COLOURS, dots, panels
from ..evidence import Claim, Effort, Exhibit

N = 10_000
INFECTION_RATES = (1.5, 2, 3, 5)
RATES = ["infection_rate", "recombination_rate"]
# Threshold, recovery rate, the infection rate of the claims, and those of the figure.
MARKETS = (
    (0.5, 0.02, 0.2, [0.04, 0.06, 0.08, 0.1, 0.14, 0.2, 0.3, 0.4]),
    (0.9, 0.1, 0.5, [0.3, 0.4, 0.5, 0.6, 0.8, 1, 1.4, 2]),
)


def endemic_levels(effort: Effort) -> Exhibit:
    """Fig. 1, with its inset as a panel of its own. Time is in units of 1/γ."""
    steps, replicates = effort.pick(full=(400, 6), quick=(80, 4))
    rates = effort.pick(
        full=[0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10],
        quick=[0.25, 0.75, 1.5, 3, 6, 10],
    )
    grid = {"infection_rate": INFECTION_RATES, "recombination_rate": rates}
    runs = effort.sweep("pair-sis", grid, replicates=replicates, n=N, recovery_rate=1, steps=steps)
    runs["theory"] = [endemic_prevalence(beta, 1, r) for beta, r in runs[RATES].to_numpy()]
    runs["excess"] = runs["recombination_rate"] / runs["infection_rate"].map(
        lambda beta: critical_recombination_rate(beta, 1)
    )
    spacing = effort.pick(full=0.5, quick=1)
    plane = {
        "infection_rate": np.arange(0.75, 5.5, spacing),
        "recombination_rate": np.arange(0.3, 6, spacing),
    }
    scan = effort.sweep("pair-sis", plane, n=effort.pick(full=N, quick=2000), steps=steps)
    fast = effort.sweep(
        "pair-sis", replicates=replicates, n=N, recombination_rate=400, steps=steps // 4 + 20
    )
    data = means_and_errors(runs, RATES, ["prevalence", "theory", "extinct"])

    figure, (levels, phases) = panels(1, 2, size=(11, 4.8), width_ratios=[3, 2])
    smooth = np.linspace(0, 10.3, 500)
    for index, (beta, points) in enumerate(data.groupby("infection_rate")):
        curve = [endemic_prevalence(beta, 1, r) for r in smooth]
        levels.plot(smooth, curve, color=COLOURS[index], linewidth=1)
        columns = (points[name] for name in (RATES[1], "prevalence", "prevalence_error"))
        levels.errorbar(*columns, label=f"β/γ = {beta:g}", **dots(index))
    levels.set(xlabel="recombination rate r/γ", ylabel="endemic prevalence", ylim=(-0.02, 0.9))
    levels.legend(loc="upper center", ncols=4, frameon=False, columnspacing=1)
    _draw_phases(phases, scan)

    caption = (
        f"Our choice of parameters: N = {N:,}, γ = 1, a tenth infected at the start. Each point is "
        f"the mean of {replicates} runs of {steps} steps, of which the second half is averaged; "
        "the curves are 1 − (γ/β)(1 + 2γ/r). Right: one run per point, of "
        f"{scan['n'].iloc[0]:,} people, and the boundary r = 2γ²/(β − γ). Near it, finite runs "
        "fall on either side."
    )
    both = [data.assign(panel="levels"), scan[[*RATES, "extinct"]].assign(panel="phases")]
    return Exhibit(
        "fig1",
        "Fig. 1. Endemic prevalence, and the phase boundary",
        caption,
        figure,
        pd.concat(both, ignore_index=True).drop(columns="theory_error"),
        _claims_on_levels(runs, fast),
    )


def _draw_phases(axes: Any, scan: pd.DataFrame) -> None:
    betas = np.linspace(1.3, 5.6, 300)
    critical = [critical_recombination_rate(beta, 1) for beta in betas]
    axes.fill_betweenx(betas, critical, 7, color="#D9E8F3")
    axes.plot(critical, betas, color="black", linewidth=1, label="boundary")
    for extinct, part in scan.groupby("extinct"):
        style = dots(0, filled=not extinct) | {"label": "extinct" if extinct else "endemic"}
        axes.plot(part["recombination_rate"], part["infection_rate"], **style)
    axes.set(xlabel="recombination rate r/γ", ylabel="infection rate β/γ")
    axes.set(xlim=(0, 6), ylim=(0.5, 5.5))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)


def _zero_crossing(runs: pd.DataFrame) -> float:
    """The r at which prevalence, as a straight line in 1/r, vanishes. No transient slows this."""
    slope, intercept = np.polyfit(1 / runs["recombination_rate"], runs["prevalence"], 1)
    return -slope / intercept


def _claims_on_levels(runs: pd.DataFrame, fast: pd.DataFrame) -> list[Claim]:
    endemic = runs.query("excess >= 1.5")
    claims = []
    for beta, part in endemic.groupby("infection_rate"):
        gaps = (part["prevalence"] - part["theory"]).groupby(part["replicate"]).mean()
        statement = f"Simulation and theory agree excellently (β/γ = {beta:g})."
        measured = "Prevalence less theory, over the points with r ≥ 1.5 r_c"
        claims.append(Claim.near(statement, measured, Estimate.of_mean(gaps), 0, 0.01))
    for beta in INFECTION_RATES[1:]:
        replicates = endemic[endemic["infection_rate"] == beta].groupby("replicate")
        critical = critical_recombination_rate(beta, 1)
        claims.append(
            Claim.near(
                f"The endemic state appears at r_c = 2γ²/(β − γ) (β/γ = {beta:g}).",
                "r/γ at which the measured prevalence, extrapolated in 1/r, vanishes",
                Estimate.of_mean([_zero_crossing(part) for _, part in replicates]),
                critical,
                0.05 * critical,
            )
        )
    by_age = [prevalence_by_couple_age(beta, 1, r) for beta, r in runs[RATES].to_numpy()]
    return [
        *claims,
        Claim.above(
            "Below r_c the infection disappears.",
            "Share of the runs with r ≤ r_c/2 that ended extinct",
            Estimate.of_share(runs.query("excess <= 0.5")["extinct"]),
            0.5,
        ),
        Claim.near(
            "Very frequent recombination gives the level of ordinary SIS, 1 − γ/β.",
            "Prevalence at r/γ = 400, β/γ = 2",
            Estimate.of_mean(fast["prevalence"]),
            0.5,
            0.01,
        ),
        Claim.below(
            "The sum over couple ages and the pair equations give the same level.",
            "Their largest difference over the points of the figure",
            Estimate.exact(float((runs["theory"] - by_age).abs().max())),
            1e-9,
        ),
    ]


def preferences(effort: Effort) -> Exhibit:
    """Not in the paper: the infection on preference-driven couples, against the control."""
    steps, replicates = effort.pick(full=(4000, 8), quick=(1000, 4))
    figure, axes = panels(1, 2, size=(11, 4.8), sharey=True)
    sizes: dict[str, Any] = {"steps": steps, "replicates": replicates, **effort.engine}
    tables, claims = [], []
    for panel, (threshold, gamma, typical, betas) in zip(axes, MARKETS, strict=True):
        given: dict[str, Any] = {"threshold": threshold, "recovery_rate": gamma}
        runs = pd.concat(
            compare_pairing(disorder=40, infection_rate=beta, **given, **sizes)
            .tables["runs"]
            .assign(infection_rate=beta, **given)
            for beta in effort.pick(full=betas, quick=[betas[1], typical, betas[-2]])
        )
        measured = ["prevalence", "control_prevalence", "separation_rate", "pairing_rate"]
        tables.append(means_and_errors(runs, [*given, "infection_rate"], measured))
        _draw_comparison(panel, tables[-1], gamma)
        panel.set_title(f"threshold {threshold}, γ = {gamma}")
        claims += _claims_on_preferences(runs[runs["infection_rate"] == typical], threshold)
    axes[0].set_ylabel("prevalence")
    axes[0].legend(loc="lower right")
    caption = (
        "This figure is ours. Bouzat and Zanette (2009) report that preferences change both the "
        "level of an infection and its threshold. N = 1,000 of each sex, c/N = 40, a warm-up of "
        f"500 steps, and {replicates} runs of {steps:,} steps per point, of which the second half "
        "is averaged. Each run has a control with the same singles and turnover."
    )
    title = "Preferences against random pairing"
    return Exhibit(
        "preferences", title, caption, figure, pd.concat(tables, ignore_index=True), claims
    )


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


def _claims_on_preferences(runs: pd.DataFrame, threshold: float) -> list[Claim]:
    where = f"threshold {threshold}, β = {runs['infection_rate'].iloc[0]:g}"
    difference = Estimate.of_mean(runs["difference"])
    if threshold > 0.5:
        statement = "Ours: preferences sustain an infection where the control is at its threshold."
        return [Claim.above(statement, f"Prevalence less the control's, {where}", difference)]
    rates = runs[["infection_rate", "recovery_rate", "separation_rate", "pairing_rate"]].to_numpy()
    predicted = [control_prevalence(*row) for row in rates]
    return [
        Claim.below(
            "Ours: well above the threshold, preferences lower the prevalence.",
            f"Prevalence less the control's, {where}",
            difference,
        ),
        Claim.near(
            "Ours: the control follows its five equations.",
            f"Its prevalence less theory, {where}",
            Estimate.of_mean(runs["control_prevalence"] - predicted),
            0,
            0.015,
        ),
    ]
