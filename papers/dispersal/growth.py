"""Figs. 1(a) and 1(b): growth against the strategy."""

import itertools
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis import strategies
from ...analysis.estimates import Estimate, means_and_errors
from ...specs.dispersal import mean_field
from ...viz.figures.best_strategy import GROWTH, draw_surface
from ...viz.figures.style import COLOURS, GREY, THEORY, dots, panels
from ..effort import Effort
from ..evidence import Claim, Exhibit

CORRELATION_TIMES = (0, 0.5, 1, 2)

_MIXING = "random migration φ = q (1 − r)"


def run_sizes(effort: Effort) -> dict[str, Any]:
    """The paper's, in a full report."""
    return {
        "replicates": effort.pick(full=100, quick=12),
        "steps": effort.pick(full=20_000, quick=3000),
        "common_random_numbers": True,
    }


def describe(effort: Effort) -> str:
    """The sizes, for a caption."""
    runs = run_sizes(effort)
    return (
        f"100 sites; {runs['steps'] // 2:,} steps after as many of transient; means of "
        f"{runs['replicates']} realizations, with the same draws for every point."
    )


def explore(effort: Effort, refinements: int, **parameters: Any) -> pd.DataFrame:
    """The growth of each strategy on a grid, in each realization."""
    migrations = effort.pick(
        full=[0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1], quick=[0.02, 0.05, 0.1, 0.2, 0.5, 1]
    )
    preferences = effort.pick(full=[0, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 1], quick=[0, 0.5, 0.8, 1])
    sweep = partial(effort.sweep, "dispersal", **run_sizes(effort), **parameters)
    return strategies.explore(sweep, migrations, preferences, refinements)


def surface_panels(data: pd.DataFrame) -> tuple[Figure, list[Any]]:
    """The growth over the grid, and an empty panel beside it."""
    figure, axes = panels(1, 2, size=(10, 4.2))
    in_every_row = data.groupby("migration")["preference"].transform("size")
    draw_surface(axes[0], data[in_every_row == data["preference"].nunique()])
    return figure, axes


def ridge(effort: Effort) -> Exhibit:
    """Fig. 1(a)."""
    data = strategies.compare(explore(effort, 0)).reset_index()
    data["random_migration"] = (data["migration"] * (1 - data["preference"])).round(12)
    caption = (
        "Left: growth for each strategy, with black below the colour scale. Right: the same points "
        "fall on one curve. That is an identity of the rules (eq. 7), so it gets no verdict. "
        f"τ_c = 1. {describe(effort)}"
    )
    return Exhibit("Fig. 1(a). The optimum is a ridge", caption, partial(_draw_ridge, data), data)


def _draw_ridge(data: pd.DataFrame) -> Figure:
    best = data.loc[data["log_growth"].idxmax(), "random_migration"]
    figure, (surface, collapse) = surface_panels(data)
    rates = np.geomspace(best, 1, 100)
    surface.plot(rates, 1 - best / rates, color=COLOURS[1], label=f"φ = {best:g}")
    for index, (preference, row) in enumerate(data.query("preference < 1").groupby("preference")):
        style = dots(index, filled=False, size=7)
        collapse.plot(
            row["random_migration"], row["log_growth"], label=f"r = {preference:g}", **style
        )
    collapse.set(xscale="log", xlabel=_MIXING, ylabel=GROWTH)
    figure.legend(loc="outside lower center", ncols=8, frameon=False, columnspacing=1)
    return figure


def growth_curves(effort: Effort) -> Exhibit:
    """Fig. 1(b)."""
    rates = effort.pick(
        full=[0.003, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3, 0.5, 0.7, 1],
        quick=[0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1],
    )
    grid = {"correlation_time": CORRELATION_TIMES, "migration": rates}
    runs = effort.sweep("dispersal", grid, **run_sizes(effort))
    data = means_and_errors(runs, list(grid), ["log_growth", "good_share"])
    predicted = pd.DataFrame([mean_field(**point) for point in data[list(grid)].to_dict("records")])
    data = data.join(predicted.add_suffix("_theory"))
    caption = (
        "With too little migration the population is stuck on sites that turn bad, and with too "
        "much it leaves those that stay good. The right panel spreads out the small φ. r = 0. "
        + describe(effort)
    )
    return Exhibit(
        "Fig. 1(b). Growth and the mean field",
        caption,
        partial(_draw_curves, data),
        data,
        _claims_on_curves(runs),
        cover=partial(_draw_cover, data),
    )


def _draw_curves(data: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, size=(10, 4.2), sharey=True)
    fine = np.geomspace(data["migration"].min(), 1, 100)
    for index, (time, points) in enumerate(data.groupby("correlation_time")):
        curve = [mean_field(migration=q, correlation_time=time)["log_growth"] for q in fine]
        for panel in axes:
            panel.plot(fine, curve, color=COLOURS[index], **THEORY)
            measured = points["migration"], points["log_growth"], points["log_growth_error"]
            panel.errorbar(*measured, label=f"$τ_c$ = {time:g}", **dots(index))
    axes[0].plot([], [], color=GREY, label="mean field", **THEORY)
    axes[0].set(xlabel=_MIXING, ylabel=GROWTH)
    axes[1].set(xlabel=_MIXING, xscale="log")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def _draw_cover(data: pd.DataFrame, axes: Any) -> None:
    for index, (time, points) in enumerate(data.groupby("correlation_time")):
        axes.plot(points["migration"], points["log_growth"], **dots(index, joined=True, size=4))
        top = points.loc[points["log_growth"].idxmax()]
        place = top["migration"], top["log_growth"] + (0.012 if time else -0.05)
        align = "center" if time else "right"
        axes.text(*place, f"$τ_c$ = {time:g}", color=COLOURS[index], ha=align)
    axes.set(xscale="log", xlabel="random migration φ", ylabel="log growth")
    axes.margins(y=0.12)


def _claims_on_curves(runs: pd.DataFrame) -> list[Claim]:
    curves = {
        time: part.pivot(index="replicate", columns="migration", values="log_growth")
        for time, part in runs.groupby("correlation_time")
    }

    def deficit(time: float, rate: float) -> pd.Series:
        return mean_field(migration=rate, correlation_time=time)["log_growth"] - curves[time][rate]

    return [
        Claim.above(
            "With correlation in time, the best φ is finite: neither 0 nor 1.",
            "Growth at φ = 0.1, less the higher of those at the smallest φ and at 1",
            {
                f"τ_c = {time:g}": Estimate.of_mean(x[0.1] - x.iloc[:, [0, -1]].max(axis=1))
                for time, x in curves.items()
                if time
            },
        ),
        Claim.below(
            "The best φ falls as τ_c grows.",
            "Change in the best φ of a realization, from a parabola in ln φ at its peak",
            {
                f"τ_c = {a:g} to {b:g}": Estimate.of_mean(peaks(curves[b]) - peaks(curves[a]))
                for a, b in itertools.pairwise(CORRELATION_TIMES)
            },
        ),
        Claim.near(
            "Away from φ = 0, the mean field agrees very well.",
            "Mean field less simulation at φ = 0.5",
            {f"τ_c = {time:g}": Estimate.of_mean(deficit(time, 0.5)) for time in curves},
            0,
            0.005,
        ),
        Claim.above(
            "At small φ, growth is below the mean field.",
            "Mean field less simulation at φ = 0.01, τ_c = 1",
            Estimate.of_mean(deficit(1, 0.01)),
        ),
        Claim.below(
            "That gap narrows as τ_c grows.",
            "The gap at τ_c = 2 less that at 0.5, φ = 0.01",
            Estimate.of_mean(deficit(2, 0.01) - deficit(0.5, 0.01)),
        ),
    ]


def peaks(curves: pd.DataFrame) -> np.ndarray:
    """The best φ of each realization, between the points of the grid."""
    logs, found = np.log(curves.columns.to_numpy()), []
    for growth in curves.to_numpy():
        top = int(growth.argmax())
        if 0 < top < len(logs) - 1:
            curvature, slope, _ = np.polyfit(logs[top - 1 : top + 2], growth[top - 1 : top + 2], 2)
            found.append(-slope / (2 * curvature))
        else:
            found.append(logs[top])
    return np.exp(found)
