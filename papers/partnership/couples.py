"""Figs. 3 and 4: singles, Nash states, and the kinds of couple."""

from typing import Any

import numpy as np
import pandas as pd

from ...analysis.estimates import Estimate, means_and_errors
from ...specs.partnership import KINDS
from ...viz.figures.style import COLOURS, GREY, MARKERS, dots, panels
from ..evidence import Claim, Effort, Exhibit
from .network import DISORDER, THRESHOLDS, N, by_replicate, describe_runs, draw_kinds, link_shares


def _steps(effort: Effort) -> int:
    return effort.pick(full=100_000, quick=4000)


def run_dynamics(effort: Effort) -> pd.DataFrame:
    """Long runs over thresholds and disorders."""
    disorders = effort.pick(
        full=[0.0003, 0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.5, 1, 3, 10, 40],
        quick=[0.0003, 0.001, 0.01, 0.2, 1, 40],
    )
    return effort.sweep(
        "partnership",
        {"threshold": [0.1, 0.3, *THRESHOLDS], "disorder": disorders},
        replicates=effort.pick(full=5, quick=3),
        n=N,
        steps=_steps(effort),
        every=_steps(effort),
        measure=link_shares,
    )


def _scan_regimes(runs: pd.DataFrame, effort: Effort) -> pd.DataFrame:
    """Runs around the Nash boundary. Those that the main figure has made are not made again."""
    thresholds = effort.pick(
        full=[0.02, 0.04, 0.06, 0.08, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3, 0.4],
        quick=[0.02, 0.06, 0.1, 0.2],
    )
    disorders = effort.pick(full=[0.001, 0.01, 0.1, 1, 10, 40], quick=[0.01, 1, 40])
    made = runs[runs["threshold"].isin(thresholds) & runs["disorder"].isin(disorders)]
    grid = {"threshold": sorted({*thresholds} - {*made["threshold"]}), "disorder": disorders}
    return pd.concat(
        [made, effort.sweep("partnership", grid, replicates=3, n=N, steps=_steps(effort))],
        ignore_index=True,
    )


def singles(runs: pd.DataFrame, effort: Effort) -> Exhibit:
    """Fig. 3, with its inset."""
    scan = _scan_regimes(runs, effort)
    by = ["threshold", "disorder"]
    data, regimes = (means_and_errors(table, by, ["singles", "nash"]) for table in (runs, scan))

    figure, (axes,) = panels(size=(9, 6))
    for index, (threshold, points) in enumerate(data.groupby("threshold")):
        axes.plot(points["disorder"], points["singles"], color=COLOURS[index], linewidth=0.7)
        axes.plot([], [], label=f"r = {threshold}", **dots(index))
        for frozen, part in points.groupby(points["nash"] > 0.5):
            style = dots(index, filled=not frozen, size=6)
            axes.errorbar(part["disorder"], part["singles"], part["singles_error"], **style)
    axes.axhline(0.16, color=GREY, linestyle=":", label="paper, large c")
    axes.set(xscale="log", xlabel=DISORDER, ylabel="share of singles, s", ylim=(0, 1))
    figure.legend(loc="outside lower center", ncols=7, columnspacing=0.8, handletextpad=0.2)
    _draw_regimes(axes.inset_axes((0.64, 0.52, 0.34, 0.42)), regimes)

    caption = (
        f"{describe_runs(runs)} Runs last {_steps(effort):,} steps, and the second half is "
        "averaged. Empty markers: most runs ended in a Nash state. The inset's boundary holds for "
        "this length, and moves to larger r in longer runs. Small c settles slowly."
    )
    data = pd.concat([data.assign(panel="main"), regimes.assign(panel="inset")], ignore_index=True)
    claims = _claims_on_singles(runs, scan, settled=not effort.quick)
    return Exhibit("fig3", "Fig. 3. Singles, and the two regimes", caption, figure, data, claims)


def _draw_regimes(axes: Any, regimes: pd.DataFrame) -> None:
    nash = regimes.pivot_table("nash", index="disorder", columns="threshold")
    axes.contourf(nash.columns, np.log10(nash.index), nash, [0.5, 1.5], colors=["#D9E8F3"])
    for frozen, part in regimes.groupby(regimes["nash"] > 0.5):
        axes.plot(
            part["threshold"],
            np.log10(part["disorder"]),
            MARKERS[0],
            color="black",
            markersize=3.5,
            markerfacecolor="white" if frozen else "black",
            label="Nash" if frozen else "persistent",
        )
    axes.set(xlabel="threshold r", ylabel="log₁₀ c/N")
    axes.use_sticky_edges = False
    axes.margins(0.05)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False, borderpad=0)


def _claims_on_singles(runs: pd.DataFrame, scan: pd.DataFrame, settled: bool) -> list[Claim]:
    def share(threshold: float, disorder: float) -> pd.Series:
        return by_replicate(runs, threshold, "singles")[disorder]

    return [
        Claim.above(
            "A small enough threshold freezes the population in a Nash state, at any c.",
            "Share of the runs at r = 0.02 that did",
            Estimate.of_share(scan.query("threshold == 0.02")["nash"]),
            0.5,
        ).only_if(settled),
        *(
            Claim.above(
                f"r = {threshold} spans both regimes.",
                "Share of Nash states at c/N from 0.01 to 0.1, less that at c/N ≥ 10",
                Estimate.of_difference_in_shares(
                    runs.query(f"threshold == {threshold} and 0.01 <= disorder <= 0.1")["nash"],
                    runs.query(f"threshold == {threshold} and disorder >= 10")["nash"],
                ),
            ).only_if(settled)
            for threshold in (0.1, 0.2, 0.3)
        ),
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
        *(
            Claim.near(
                f"At large c, s is about 0.16 for r = {threshold}.",
                "s at c/N = 40",
                Estimate.of_mean(share(threshold, 40)),
                0.16,
                0.01,
            )
            for threshold in THRESHOLDS
        ),
    ]


def couple_kinds(runs: pd.DataFrame, effort: Effort) -> Exhibit:
    """Fig. 4."""
    runs = runs[runs["threshold"].isin(THRESHOLDS)]
    data = means_and_errors(runs, ["threshold", "disorder"], KINDS)
    figure = draw_kinds(data, list(KINDS), "share of couples")
    couples, links = (by_replicate(runs, 0.2, column) for column in ("au", "au_links"))
    smallest = runs.query("disorder == 0.001")
    claims = [
        Claim.above(
            "At small c, au-couples are commoner than au-links.",
            "Share of au-couples less share of au-links, c/N = 0.001, over all four r",
            Estimate.of_mean(
                (smallest["au"] - smallest["au_links"]).groupby(runs["replicate"]).mean()
            ),
        ),
        *(
            Claim.near(
                f"At small c, au-couples are around 10% of all couples (r = {r}, c/N = {c}).",
                "Their share; the paper does not say how small c is",
                Estimate.of_mean(by_replicate(runs, r, "au")[c]),
                0.1,
                0.05,
            ).only_if(not effort.quick)
            for c in (0.0003, 0.01)
            for r in (0.2, 0.5, 0.9)
        ),
        Claim.below(
            "The share of au-couples peaks at a smaller c than that of au-links.",
            "log₁₀ of the ratio of the two values of c, r = 0.2",
            Estimate.of_mean(np.log10(couples.idxmax(axis=1) / links.idxmax(axis=1))),
        ).only_if(not effort.quick),
    ]
    caption = (
        f"{describe_runs(runs)} The runs are those of Fig. 3. For comparison, the lines show the "
        "shares of links, as in Fig. 2."
    )
    return Exhibit("fig4", "Fig. 4. Kinds of couple", caption, figure, data, claims)
