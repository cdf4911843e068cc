"""Figs. 2 and 3: where recombining tent maps synchronize, and their spread where they do not."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.estimates import Estimate, means_and_errors
from ...files.result import Result
from ...specs.theory.synchrony import (
    critical_coupling,
    critical_coupling_by_sum,
    critical_swap_probability,
    critical_swap_probability_by_sum,
    global_critical_coupling,
    spread_growth,
)
from ...viz.figures.style import COLOURS, GREY, THEORY, dots, panels
from ..evidence import Claim, Effort, Exhibit

N = 10_000
# By slope, the values of q. The claims are on the first and the last.
SWAPS = {
    1.05: [0.15, 0.25, 0.35, 0.5, 0.65, 0.8, 1],
    1.1: [0.25, 0.35, 0.5, 0.65, 0.8, 1],
    1.2: [0.45, 0.5, 0.65, 0.8, 1],
    1.3: [0.7, 0.8, 0.9, 1],
}
SLOPES_AND_COUPLINGS = ((1.1, 0.5), (1.2, 0.6), (1.3, 0.8))
POINT = ["slope", "swap_probability"]
_BRACKET = 0.01  # around a rough threshold; the growth is straight over so short a range


def _growth(result: Result) -> dict[str, float]:
    return {"growth": spread_growth(result)}


def _from_tiny_spread(effort: Effort, points: pd.DataFrame, replicates: int = 1) -> pd.DataFrame:
    options: dict[str, Any] = {"n": N, "initial_spread": 1e-8, "steps": 200, "measure": _growth}
    return effort.sweep("coupled-maps", points.to_dict("records"), replicates=replicates, **options)


def _bisect(points: pd.DataFrame, stable: Callable[[pd.DataFrame], Any], rounds: int) -> np.ndarray:
    """The coupling at which each point turns stable, to within 2^−(rounds + 1)."""
    coupling = np.full(len(points), 0.5)
    for done in range(rounds):
        coupling += np.where(stable(points.assign(coupling=coupling)), -1, 1) / 2 ** (done + 2)
    return coupling


def _thresholds(effort: Effort, points: pd.DataFrame, replicates: int) -> np.ndarray:
    """Where a tiny spread stops growing: an array (points, replicates)."""
    rough = _bisect(points, lambda trial: _from_tiny_spread(effort, trial)["growth"] < 0, 6)
    below, above = (
        _from_tiny_spread(effort, points.assign(coupling=rough + shift), replicates)["growth"]
        .to_numpy()
        .reshape(len(points), replicates)
        for shift in (-_BRACKET, _BRACKET)
    )
    fall = (below - above).mean(axis=1, keepdims=True)
    return rough[:, np.newaxis] + _BRACKET * (below + above) / fall


def boundary(effort: Effort) -> Exhibit:
    """Fig. 2."""
    replicates, wide_n, wide_steps = effort.pick(full=(16, N, 6000), quick=(4, 1000, 2000))
    chosen = {p: effort.pick(full=qs, quick=[qs[0], qs[-1]]) for p, qs in SWAPS.items()}
    points = pd.DataFrame([(p, q) for p, qs in chosen.items() for q in qs], columns=POINT)
    samples = _thresholds(effort, points, replicates)

    def synchronizes(trial: pd.DataFrame) -> pd.Series:
        runs = effort.sweep("coupled-maps", trial.to_dict("records"), n=wide_n, steps=wide_steps)
        return runs["synchronized"] == 1

    data = points.assign(
        measured=samples.mean(axis=1),
        measured_error=samples.std(axis=1, ddof=1) / np.sqrt(replicates),
        from_wide_start=_bisect(points, synchronizes, effort.pick(full=8, quick=6)),
        exact=[critical_coupling(*point) for point in points.to_numpy()],
        by_sum=[critical_coupling_by_sum(*point) for point in points.to_numpy()],
    )

    figure, (axes,) = panels(size=(9, 6))
    for index, (slope, part) in enumerate(data.groupby("slope")):
        # The curves are drawn as q against ε, because that of the sum bends back.
        curves = (
            (critical_swap_probability, {"linewidth": 1.2}),
            (critical_swap_probability_by_sum, THEORY),
        )
        lowest = critical_coupling(slope, 1) + 1e-9
        couplings = lowest + (1 - lowest) * np.linspace(0, 1, 120) ** 2
        for threshold, style in curves:
            swaps = [threshold(slope, coupling) for coupling in couplings]
            axes.plot(swaps, couplings, color=COLOURS[index], **style)
        axes.plot(part[POINT[1]], part["from_wide_start"], **dots(index, filled=False))
        axes.plot(part[POINT[1]], part["measured"], label=f"p = {slope}", **dots(index))
    axes.plot([], [], color=GREY, linewidth=1.2, label="exact linear threshold")
    axes.plot([], [], color=GREY, label="the paper's sum", **THEORY)
    axes.plot([], [], "o", color=GREY, markersize=5, label="growth of a tiny spread")
    axes.plot([], [], "o", color=GREY, markersize=5, fillstyle="none", label="from a wide start")
    axes.set(xlabel="swap probability q", ylabel="coupling ε", xlim=(0, 1.02), ylim=(0, 1))
    figure.legend(loc="outside lower center", ncols=4)

    caption = (
        f"Our choice of parameters: {N:,} tent maps, and the slopes shown. The maps synchronize "
        "above the boundary. Filled markers: where a spread of 10⁻⁸ stops growing, over "
        f"{replicates} runs of 200 steps on either side. Empty markers: the paper's way, the least "
        f"ε at which {wide_n:,} maps from a uniform start reach σ < 10⁻¹² in {wide_steps:,} steps. "
        "Synchrony is slow near the boundary, so these lie too high."
    )
    claims = [*_claims_on_boundary(data, samples), *_claims_on_limits(effort, replicates)]
    return Exhibit("fig2", "Fig. 2. The boundary of synchrony", caption, figure, data, claims)


def _claims_on_boundary(data: pd.DataFrame, samples: np.ndarray) -> list[Claim]:
    ends = data.groupby("slope").nth([0, -1])
    claims = [
        Claim.near(
            f"The sum agrees very well with simulation (p = {row.slope}, "
            f"q = {row.swap_probability:g}).",
            "ε at which a tiny spread stops growing",
            Estimate.of_mean(samples[row.Index]),
            row.by_sum,
            0.02,
        )
        for row in ends.itertuples()
    ]
    fastest = data.query("swap_probability == 1")
    lowest = fastest["slope"].map(global_critical_coupling).to_numpy()[:, np.newaxis]
    return [
        *claims,
        Claim.near(
            "Ours: the simulation follows the exact linear threshold.",
            "Measured less exact threshold, over all points",
            Estimate.of_mean((samples - data[["exact"]].to_numpy()).mean(axis=0)),
            0,
            0.005,
        ),
        Claim.above(
            "Even at q = 1, couples need a stronger coupling than a globally coupled ensemble.",
            "Measured threshold less 1 − 1/Λ, the least over the four slopes",
            Estimate.of_mean((samples[fastest.index] - lowest).min(axis=0)),
        ),
    ]


def _claims_on_limits(effort: Effort, replicates: int) -> list[Claim]:
    limits = {
        (1.43, 1): "Above Λ = √2, no coupling and no recombination synchronizes.",
        (1.2, 0.39): "Below r = 2 (1 − 1/Λ²), no coupling synchronizes.",
    }
    claims = []
    for (slope, swaps), statement in limits.items():
        point = pd.DataFrame([(slope, swaps)], columns=POINT).assign(coupling=1)
        growth = Estimate.of_mean(_from_tiny_spread(effort, point, replicates)["growth"])
        measured = (
            f"Growth of ln σ per step at ε = 1, p = {slope}, q = {swaps}: just past the limit"
        )
        claims.append(Claim.above(statement, measured, growth))
    return claims


def dispersion(effort: Effort) -> Exhibit:
    """Fig. 3."""
    n, steps, replicates = effort.pick(full=(N, 6000, 3), quick=(2000, 1500, 3))
    shares = effort.pick(
        full=[0.05, 0.2, 0.35, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.95, 0.98, 1.02, 1.1, 1.2, 1.4],
        quick=[0.2, 0.5, 0.7, 0.9, 0.98, 1.1, 1.2, 1.4],
    )
    critical = {p: critical_swap_probability(p, coupling) for p, coupling in SLOPES_AND_COUPLINGS}
    grid = [
        {"slope": p, "coupling": coupling, "swap_probability": round(share * critical[p], 4)}
        for p, coupling in SLOPES_AND_COUPLINGS
        for share in shares
    ]
    runs = effort.sweep("coupled-maps", grid, replicates=replicates, n=n, steps=steps)
    runs["share"] = (runs["swap_probability"] / runs["slope"].map(critical)).round(2)
    data = means_and_errors(runs, ["slope", "coupling", POINT[1]], ["sigma", "synchronized"])

    # The attractor grows fast with the slope, so each gets a scale of its own.
    figure, panel = panels(1, 3, size=(11, 4.2))
    for index, ((slope, coupling), part) in enumerate(data.groupby(["slope", "coupling"])):
        axes, style = panel[index], dots(index, joined=True)
        axes.errorbar(part[POINT[1]], 1000 * part["sigma"], 1000 * part["sigma_error"], **style)
        axes.axvline(critical[slope], color=GREY, linestyle=":", label="exact linear threshold")
        axes.set(xlabel="swap probability q", title=f"p = {slope}, ε = {coupling}", xlim=(0, None))
    panel[0].set_ylabel("standard deviation σ × 1000")
    figure.legend(*panel[0].get_legend_handles_labels(), loc="outside lower center")

    claims = [
        Claim.above(
            "σ vanishes above a critical recombination rate.",
            "Share of the runs with q ≥ 1.2 q_c that synchronized",
            Estimate.of_share(runs.query("share >= 1.2")["synchronized"]),
            0.5,
        )
    ]
    for slope, part in runs.groupby("slope"):
        sigma = part.pivot_table("sigma", index="replicate", columns="share")
        claims.append(
            Claim.below(
                f"The drop of σ at the threshold is continuous (p = {slope}).",
                "σ at 0.98 q_c over σ at 0.9 q_c, which a jump would leave near 1",
                Estimate.of_mean(sigma[0.98] / sigma[0.9]),
                0.75,
            )
        )
    caption = (
        f"Our choice of parameters: {n:,} tent maps from a uniform start, and the slopes and "
        f"couplings shown. Each point is the mean of {replicates} runs of {steps:,} steps, of "
        "which the second half is averaged."
    )
    return Exhibit("fig3", "Fig. 3. The spread of the maps", caption, figure, data, claims)
