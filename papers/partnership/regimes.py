"""Fig. 3: singles, and where the couples freeze in a Nash state."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate, means_and_errors
from ...files.result import Result
from ...viz.figures.style import COLOURS, GREY, dots, panels
from ..effort import Effort, shared
from ..evidence import Claim, Exhibit, for_each
from .network import DISORDER, THRESHOLDS, N, by_replicate, describe_runs, link_shares

_POINT = ["threshold", "disorder"]
_SPANNING = [0.1, 0.2, 0.3]


def run_sizes(effort: Effort) -> dict[str, int]:
    """Settling takes of the order of N² steps, so a quick report has fewer people."""
    n, steps = effort.pick(full=(N, 100_000), quick=(200, 12_000))
    return {"n": n, "steps": steps, "every": steps}


@shared
def long_runs(effort: Effort) -> pd.DataFrame:
    """Over thresholds and disorders. Fig. 4 confirms a choice on them, hence the fresh seeds."""
    disorders = effort.pick(
        full=[0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5, 1, 3, 10, 40],
        quick=[0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 40],
    )
    grid = {"threshold": [0.1, 0.3, *THRESHOLDS], "disorder": disorders}
    replicates = effort.pick(full=5, quick=4)
    return effort.fresh.sweep(
        "partnership", grid, replicates=replicates, measure=link_shares, **run_sizes(effort)
    )


def singles(effort: Effort) -> Exhibit:
    """Fig. 3, with its inset as a panel of its own."""
    runs, sizes = long_runs(effort), run_sizes(effort)
    plane = {
        "threshold": effort.pick(
            full=[0.02, 0.05, 0.08, 0.11, 0.15, 0.2, 0.25, 0.3, 0.4],
            quick=[0.05, 0.15, 0.25, 0.35, 0.45, 0.55, 0.65],
        ),
        "disorder": [0.001, 0.01, 0.1, 1, 10, 40],
    }
    scan = effort.sweep("partnership", plane, replicates=3, **sizes)
    levels, regimes = (means_and_errors(x, _POINT, ["singles", "nash"]) for x in (runs, scan))
    caption = (
        "Left: the share of people who are single in the long run. Right: where the couples "
        "freeze. Empty markers mean that most runs ended in a Nash state. The boundary moves to "
        f"larger r with fewer people or longer runs. {describe_runs(runs)} Runs last "
        f"{sizes['steps']:,} steps, and the second half is averaged."
    )
    data = pd.concat([levels.assign(panel="main"), regimes.assign(panel="inset")])
    return Exhibit(
        "Fig. 3. Singles, and the two regimes",
        caption,
        partial(_draw_singles, levels, regimes),
        data,
        [*_claims_on_regimes(effort), *_claims_on_singles(runs, effort)],
        cover=partial(_draw_regimes, regimes),
    )


def _draw_singles(levels: pd.DataFrame, regimes: pd.DataFrame) -> Figure:
    figure, (axes, plane) = panels(1, 2, size=(10, 4.4), width_ratios=[3, 2])
    for index, (threshold, points) in enumerate(levels.groupby("threshold")):
        axes.plot(points["disorder"], points["singles"], color=COLOURS[index], linewidth=0.7)
        axes.plot([], [], label=f"r = {threshold}", **dots(index))
        for frozen, part in points.groupby(points["nash"] > 0.5):
            style = dots(index, filled=not frozen, size=6)
            axes.errorbar(part["disorder"], part["singles"], part["singles_error"], **style)
    axes.axhline(0.16, color=GREY, linestyle=":", label="s = 0.16")
    axes.set(xscale="log", xlabel=DISORDER, ylabel="share of singles, s", ylim=(0, 1))
    axes.legend(loc="upper right", frameon=False)
    _draw_regimes(regimes, plane)
    return figure


def _draw_regimes(regimes: pd.DataFrame, axes: Any) -> None:
    nash = regimes.pivot(index="disorder", columns="threshold", values="nash")
    axes.contourf(nash.columns, nash.index, nash, [0.5, 1.5], colors=["#D9E8F3"])
    for frozen, part in regimes.groupby(regimes["nash"] > 0.5):
        style = dots(0 if frozen else 1, filled=not frozen, size=4.5)
        label = "frozen (Nash)" if frozen else "changing"
        axes.plot(part["threshold"], part["disorder"], label=label, **style)
    axes.set(xlabel="share accepted, r", ylabel=DISORDER, yscale="log")
    axes.use_sticky_edges = False
    axes.margins(0.05)
    spacing = {"borderpad": 0, "columnspacing": 0.6, "handletextpad": 0}
    axes.legend(loc="lower center", bbox_to_anchor=(0.45, 1), ncols=2, frameon=False, **spacing)


def _claims_on_regimes(effort: Effort) -> list[Claim]:
    def frozen(threshold: float, disorders: list[float]) -> dict[str, Estimate]:
        grid, sizes = {"disorder": disorders}, run_sizes(effort)
        runs = effort.sweep("partnership", grid, replicates=12, threshold=threshold, **sizes)
        return for_each(runs, "disorder", "c/N = {:g}", lambda x: Estimate.of_share(x["nash"]))

    return [
        Claim.above(
            "A small enough threshold freezes the population in a Nash state, at any c.",
            "Share of the runs at r = 0.02 that froze",
            frozen(0.02, [0.001, 0.01, 1, 40]),
            0.5,
        ),
        Claim.below(
            "At a large threshold, couples keep breaking and forming.",
            "Share of the runs at r = 0.9 that froze",
            frozen(0.9, [0.2, 40]),
            0.5,
        ),
    ]


def _claims_on_singles(runs: pd.DataFrame, effort: Effort) -> list[Claim]:
    def share(threshold: float, disorder: float) -> pd.Series:
        return by_replicate(runs, threshold, "singles")[disorder]

    # Random lists settle fast, so both reports can afford the paper's N here.
    steps, replicates = effort.pick(full=(20_000, 16), quick=(6000, 10))
    grid = {"threshold": THRESHOLDS}
    random = effort.sweep(
        "partnership", grid, replicates=replicates, n=N, disorder=40, steps=steps, every=steps
    )
    return [
        Claim.above(
            "There are fewer singles with more disorder.",
            "s at c/N = 0.01 less s at 40, r = 0.5",
            Estimate.of_difference(share(0.5, 0.01), share(0.5, 40)),
        ),
        Claim.above(
            "There are fewer singles with a larger threshold.",
            "s at r = 0.2 less s at 0.9, c/N = 0.01",
            Estimate.of_difference(share(0.2, 0.01), share(0.9, 0.01)),
        ),
        Claim.near(
            "At large c, s is about 0.16 for any r from 0.2 up.",
            f"s at c/N = 40, with N = {N:,}",
            for_each(random, "threshold", "r = {:g}", lambda x: Estimate.of_mean(x["singles"])),
            0.16,
            0.01,
        ),
    ]


def _freezing_time(result: Result) -> dict[str, float]:
    return {"froze_at": math.inf if result.frozen_at is None else result.frozen_at}


def nash_window(effort: Effort) -> Exhibit:
    """How the share of Nash states depends on c and on the length of the runs."""
    sizes, replicates = run_sizes(effort), effort.pick(full=12, quick=6)
    grid = {"threshold": _SPANNING, "disorder": [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 10, 40]}
    runs = effort.fresh.sweep(
        "partnership", grid, replicates=replicates, measure=_freezing_time, **sizes
    )
    data = pd.concat(
        means_and_errors(runs.assign(nash=runs["froze_at"] <= steps), _POINT, ["nash"]).assign(
            steps=steps
        )
        for steps in (sizes["steps"] * np.array([1, 3, 10]) // 10)
    )

    def contrast(part: pd.DataFrame) -> Estimate:
        inside, beyond = part["disorder"].between(0.01, 0.1), part["disorder"] >= 10
        return Estimate.of_difference_in_shares(part["nash"][inside], part["nash"][beyond])

    claim = Claim.above(
        "With N = 1,000, the thresholds r = 0.1, 0.2 and 0.3 each span both regimes.",
        "Share of Nash states at c/N from 0.01 to 0.1, less that at c/N ≥ 10",
        for_each(runs, "threshold", "r = {:g}", contrast),
        chosen="the window of c/N, as the place where most runs froze.",
        needs_full_size=effort.quick,
    )
    caption = (
        "Whether a run is frozen depends on how long one waits. At the smallest c, couples are "
        "slow to find their places. The shaded window is the one in which we test for Nash "
        f"states. {describe_runs(runs)}"
    )
    title = "The Nash regime against disorder and time (our figure)"
    return Exhibit(title, caption, partial(_draw_window, data), data, [claim])


def _draw_window(data: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 3, size=(10, 3.5), sharey=True)
    for panel, (threshold, part) in zip(axes, data.groupby("threshold"), strict=True):
        panel.axvspan(0.01, 0.1, color="#EEEEEE")
        for index, (steps, points) in enumerate(part.groupby("steps")):
            values = points["disorder"], points["nash"], points["nash_error"]
            panel.errorbar(*values, label=f"by step {steps:,}", **dots(index, joined=True))
        panel.set(xscale="log", xlabel=DISORDER, title=f"r = {threshold}", ylim=(-0.04, 1.04))
    axes[0].set_ylabel("share of runs that froze")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure
