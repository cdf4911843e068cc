"""Fig. 1: the endemic level against recombination, and a close look at its onset."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate, means_and_errors
from ...specs.pair_sis import critical_recombination_rate, endemic_prevalence
from ...viz.figures.style import COLOURS, GREY, dots, panels
from ..effort import Effort
from ..evidence import RECONSTRUCTION, Claim, Exhibit, for_each

N = 10_000
_RATES = ["infection_rate", "recombination_rate"]
_BETA = "β/γ = {:g}"


def endemic_levels(effort: Effort) -> Exhibit:
    """Fig. 1, with its inset as a panel of its own. Time is in units of 1/γ."""
    steps, replicates = effort.pick(full=(400, 6), quick=(120, 6))
    rates = effort.pick(
        full=[0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10],
        quick=[0.25, 0.75, 1.5, 3, 6, 10],
    )
    grid = {"infection_rate": [1.5, 2, 3, 5], "recombination_rate": rates}
    runs = effort.sweep("pair-sis", grid, replicates=replicates, n=N, steps=steps)
    runs["theory"] = [endemic_prevalence(beta, 1, r) for beta, r in runs[_RATES].to_numpy()]
    runs["excess"] = runs["recombination_rate"] / runs["infection_rate"].map(_critical)
    spacing = effort.pick(full=0.5, quick=1)
    plane = {
        "infection_rate": np.arange(0.75, 5.5, spacing),
        "recombination_rate": np.arange(0.3, 6, spacing),
    }
    scan = effort.sweep("pair-sis", plane, n=effort.pick(full=N, quick=2000), steps=steps)
    levels = means_and_errors(runs, _RATES, ["prevalence", "theory", "extinct"])

    def misfit(part: pd.DataFrame) -> Estimate:
        gaps = part["prevalence"] - part["theory"]
        return Estimate.of_mean(gaps.groupby(part["replicate"]).mean())

    claims = [
        Claim.above(
            "With little recombination the infection disappears.",
            "Share of the runs with r/γ = 0.25 that ended extinct",
            Estimate.of_share(runs.loc[runs["recombination_rate"] == 0.25, "extinct"]),
            0.5,
        ),
        Claim.above(
            "With enough recombination it is endemic.",
            "Prevalence at r/γ = 10",
            for_each(
                runs[runs["recombination_rate"] == 10],
                "infection_rate",
                _BETA,
                lambda part: Estimate.of_mean(part["prevalence"]),
            ),
            0.05,
        ),
        Claim.near(
            "The endemic level is 1 − (γ/β)(1 + 2γ/r).",
            "Prevalence less that, over the points with r ≥ 1.5 r_c",
            for_each(runs[runs["excess"] >= 1.5], "infection_rate", _BETA, misfit),
            0,
            0.01,
            kind=RECONSTRUCTION,
        ),
    ]
    caption = (
        "Left: the share of people who are infected in the long run, with the curves "
        f"1 − (γ/β)(1 + 2γ/r). N = {N:,}; means of {replicates} runs of {steps}/γ, over their "
        f"second half. Right: one run per point, of {scan['n'].iloc[0]:,} people, and the boundary "
        "r_c = 2γ²/(β − γ). Near it, finite runs fall on either side."
    )
    both = [levels.assign(panel="levels"), scan[[*_RATES, "extinct"]].assign(panel="phases")]
    return Exhibit(
        "Fig. 1. Endemic prevalence, and the phase boundary",
        caption,
        partial(_draw, levels, scan),
        pd.concat(both).drop(columns="theory_error"),
        claims,
        cover=partial(_draw_levels, levels),
    )


def _critical(beta: float) -> float:
    return critical_recombination_rate(beta, 1)


def _draw(levels: pd.DataFrame, scan: pd.DataFrame) -> Figure:
    figure, (left, right) = panels(1, 2, size=(10, 4.2), width_ratios=[3, 2])
    _draw_levels(levels, left)
    _draw_phases(right, scan)
    return figure


def _draw_levels(levels: pd.DataFrame, axes: Any) -> None:
    smooth = np.linspace(0, 10.3, 500)
    for index, (beta, points) in enumerate(levels.groupby("infection_rate")):
        curve = [endemic_prevalence(beta, 1, r) for r in smooth]
        axes.plot(smooth, curve, color=COLOURS[index], linewidth=1)
        columns = (points[name] for name in (_RATES[1], "prevalence", "prevalence_error"))
        axes.errorbar(*columns, **dots(index))
        axes.text(10.3, curve[-1] + 0.035, _BETA.format(beta), color=COLOURS[index], ha="right")
    axes.set(xlabel="recombination rate r/γ", ylabel="endemic prevalence", ylim=(-0.02, 0.9))


def _draw_phases(axes: Any, scan: pd.DataFrame) -> None:
    betas = np.linspace(1.3, 5.6, 300)
    critical = [_critical(beta) for beta in betas]
    axes.fill_betweenx(betas, critical, 7, color="#D9E8F3")
    axes.plot(critical, betas, color="black", linewidth=1, label="boundary")
    for extinct, part in scan.groupby("extinct"):
        style = dots(0, filled=not extinct) | {"label": "extinct" if extinct else "endemic"}
        axes.plot(part["recombination_rate"], part["infection_rate"], **style)
    axes.set(xlabel="recombination rate r/γ", ylabel="infection rate β/γ")
    axes.set(xlim=(0, 6), ylim=(0.5, 5.5))
    axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, columnspacing=0.8
    )


def onset(effort: Effort) -> Exhibit:
    """Large, long runs within a fifth of r_c, where a wrong formula for it would show."""
    n, steps, replicates = effort.pick(full=(50_000, 800, 8), quick=(20_000, 400, 8))
    betas = effort.pick(full=[2, 3, 5], quick=[2])
    shares = effort.pick(full=[0.8, 0.9, 0.95, 1.05, 1.1, 1.15, 1.2], quick=[0.8, 0.9, 1.1, 1.2])
    grid = [
        {"infection_rate": beta, "recombination_rate": share * _critical(beta)}
        for beta in betas
        for share in shares
    ]
    runs = effort.sweep(
        "pair-sis", grid, replicates=replicates, n=n, initial_prevalence=0.05, steps=steps
    )
    runs["share"] = np.repeat(shares * len(betas), replicates)
    data = means_and_errors(runs, ["infection_rate", "share"], ["prevalence", "extinct"])
    levels = {
        _BETA.format(beta): part.pivot(index="replicate", columns="share", values="prevalence")
        for beta, part in runs.groupby("infection_rate")
    }
    claims = [
        Claim.near(
            "The endemic state appears at r_c = 2γ²/(β − γ).",
            "r/r_c at which the prevalence vanishes, extrapolated in 1/r from r ≤ 1.2 r_c",
            {label: _zero_crossing(level) for label, level in levels.items()},
            1,
            0.05,
            kind=RECONSTRUCTION,
        ),
        Claim.below(
            "Just below that rate the infection disappears.",
            "Prevalence at 0.9 r_c, from 0.05 at the start",
            {label: Estimate.of_mean(level[0.9]) for label, level in levels.items()},
            0.005,
            kind=RECONSTRUCTION,
        ),
        Claim.below(
            "The endemic state grows continuously from zero, as in a transcritical bifurcation.",
            "Prevalence at 1.1 r_c ÷ that at 1.2 r_c, which a jump would leave near 1",
            {label: Estimate.of_mean(x[1.1] / x[1.2]) for label, x in levels.items()},
            0.75,
        ),
    ]
    caption = (
        "Fig. 1 within a fifth of the critical rate, with the same curves. "
        f"N = {n:,}; means of {replicates} runs of {steps}/γ, over their second half."
    )
    title = "The onset of the endemic state (our figure)"
    return Exhibit(title, caption, partial(_draw_onset, data), data, claims)


def _zero_crossing(levels: pd.DataFrame) -> Estimate:
    """Where each replicate's prevalence, as a straight line in 1/r, vanishes."""
    above = levels.loc[:, levels.columns > 1]
    slopes, intercepts = np.polyfit(1 / above.columns, above.to_numpy().T, 1)
    return Estimate.of_mean(-slopes / intercepts)


def _draw_onset(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(9, 3.4))
    shares = np.linspace(0.78, 1.22, 221)
    for index, (beta, points) in enumerate(data.groupby("infection_rate")):
        curve = [endemic_prevalence(beta, 1, share * _critical(beta)) for share in shares]
        axes.plot(shares, curve, color=COLOURS[index], linewidth=1)
        values = points["share"], points["prevalence"], points["prevalence_error"]
        axes.errorbar(*values, label=_BETA.format(beta), **dots(index))
    axes.axvline(1, color=GREY, linestyle=":")
    axes.set(xlabel="recombination rate $r/r_c$", ylabel="endemic prevalence")
    axes.legend(loc="upper left")
    return figure
