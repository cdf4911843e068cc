"""Fig. 2: where recombining tent maps synchronize."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate
from ...files.result import Result
from ...specs.theory.synchrony import (
    critical_coupling,
    critical_coupling_by_sum,
    critical_swap_probability,
    critical_swap_probability_by_sum,
    spread_growth,
)
from ...viz.figures.style import COLOURS, GREY, THEORY, dots, panels
from ..effort import Effort
from ..evidence import OURS, RECONSTRUCTION, Claim, Exhibit

N = 10_000
# By slope, the values of q.
SWAPS = {
    1.05: [0.15, 0.25, 0.35, 0.5, 0.65, 0.8, 1],
    1.1: [0.25, 0.35, 0.5, 0.65, 0.8, 1],
    1.2: [0.45, 0.5, 0.65, 0.8, 1],
    1.3: [0.7, 0.8, 0.9, 1],
}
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
    replicates, wide_n, wide_steps = effort.pick(full=(16, N, 6000), quick=(6, 1000, 2000))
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

    caption = (
        "All maps fall into step above the boundary. Filled markers: where a spread of 10⁻⁸ among "
        f"{N:,} maps stops growing, over {replicates} runs on either side. Empty markers: the "
        f"paper's way, the least ε at which {wide_n:,} maps from a uniform start reach σ < 10⁻¹² "
        f"in {wide_steps:,} steps; synchrony is slow near the boundary, so these lie too high. The "
        "paper predicts the boundary by a sum over the ages of couples, which we rebuilt from its "
        "words. It too reports a systematic gap, and ascribes it to its grid of parameters. At "
        "q = 1 the sum is the exact threshold, so that point cannot test it."
    )
    claims = [
        *_claims_on_boundary(data, samples),
        _claim_on_global_coupling(effort, data, replicates),
        *_claims_on_limits(effort),
    ]
    return Exhibit("Fig. 2. The boundary of synchrony", caption, partial(_draw, data), data, claims)


def _draw(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(9, 4.8))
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
    axes.plot([], [], color=GREY, label="the sum, as we reconstruct it", **THEORY)
    axes.plot([], [], "o", color=GREY, markersize=5, label="growth of a tiny spread")
    axes.plot([], [], "o", color=GREY, markersize=5, fillstyle="none", label="from a wide start")
    axes.set(xlabel="swap probability q", ylabel="coupling ε", xlim=(0, 1.02), ylim=(0, 1))
    figure.legend(loc="outside right upper")
    return figure


def _claims_on_boundary(data: pd.DataFrame, samples: np.ndarray) -> list[Claim]:
    partly = data[data["swap_probability"] < 1]
    return [
        Claim.near(
            "The sum over the ages of couples, as we reconstruct it, gives the boundary.",
            "Measured threshold ε less the sum's, at the smallest q of each slope",
            {
                f"p = {row.slope}, q = {row.swap_probability:g}": Estimate.of_mean(
                    samples[row.Index] - row.by_sum
                )
                for row in data.groupby("slope").head(1).itertuples()
            },
            0,
            0.02,
            kind=RECONSTRUCTION,
        ),
        Claim.near(
            "The simulation follows the exact linear threshold.",
            "Measured less exact threshold, over the points with q < 1",
            Estimate.of_mean((samples[partly.index] - partly[["exact"]].to_numpy()).mean(axis=0)),
            0,
            0.005,
            kind=OURS,
        ),
    ]


def _claim_on_global_coupling(effort: Effort, data: pd.DataFrame, replicates: int) -> Claim:
    """At the coupling that only just holds couples together, all-to-all coupling has room."""
    fastest = data.loc[data["swap_probability"] == 1, ["slope", "measured"]]
    points = fastest.rename(columns={"measured": "coupling"}).assign(topology="global")
    growths = _from_tiny_spread(effort, points, replicates).groupby("slope")["growth"]
    return Claim.below(
        "Even at q = 1, couples need a stronger coupling than a globally coupled ensemble.",
        "Growth of ln σ per step under global coupling, at the couples' measured threshold",
        {f"p = {slope}": Estimate.of_mean(growth) for slope, growth in growths},
        -0.001,
    )


def _claims_on_limits(effort: Effort) -> list[Claim]:
    def growth(slope: float, swaps: float, sign: int = 1) -> Estimate:
        point = pd.DataFrame([(slope, swaps)], columns=POINT).assign(coupling=1)
        return Estimate.of_mean(sign * _from_tiny_spread(effort, point, 16)["growth"])

    either_side = "Growth of ln σ per step just past the limit, and its decay just within, at ε = 1"
    return [
        Claim.above(
            "Maps that are too chaotic do not synchronize, even with the most recombination.",
            "Growth of ln σ per step at p = 1.6, q = 1 and ε = 1",
            growth(1.6, 1),
        ),
        Claim.above(
            "That limit is a slope of √2.",
            f"{either_side} and q = 1",
            {"p = 1.43": growth(1.43, 1), "p = 1.40": growth(1.4, 1, -1)},
            kind=RECONSTRUCTION,
        ),
        Claim.above(
            "With too little recombination, even the strongest coupling does not synchronize.",
            "Growth of ln σ per step at p = 1.2, q = 0.2 and ε = 1",
            growth(1.2, 0.2),
        ),
        Claim.above(
            "That limit is r = 2 (1 − 1/p²), which is q = 0.414 at p = 1.2.",
            either_side,
            {"q = 0.39": growth(1.2, 0.39), "q = 0.44": growth(1.2, 0.44, -1)},
            kind=RECONSTRUCTION,
        ),
    ]
