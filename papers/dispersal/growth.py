"""Figs. 1(a), 1(b) and 2: growth against the strategy."""

import itertools
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis import strategies
from ...analysis.estimates import Estimate, means_and_errors
from ...specs.dispersal import mean_field
from ...viz.figures.best_strategy import GROWTH, draw_surface, mark_best
from ...viz.figures.style import COLOURS, GREY, THEORY, dots, panels
from ..evidence import Claim, Effort, Exhibit

CORRELATION_TIMES = (0, 0.5, 1, 2)

_MIXING = "random migration φ = q (1 − r)"


def _runs(effort: Effort) -> dict[str, Any]:
    return {
        "replicates": effort.pick(full=100, quick=12),
        "steps": effort.pick(full=20_000, quick=3000),
        "common_random_numbers": True,
    }


def _describe(effort: Effort) -> str:
    runs = _runs(effort)
    return (
        f"100 sites; {runs['steps'] // 2:,} steps after as many of transient; means of "
        f"{runs['replicates']} realizations, with the same draws for every point."
    )


def _explore(effort: Effort, refinements: int, **parameters: Any) -> pd.DataFrame:
    migrations = effort.pick(
        full=[0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1], quick=[0.02, 0.05, 0.1, 0.2, 0.5, 1]
    )
    preferences = effort.pick(full=[0, 0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 1], quick=[0, 0.5, 0.8, 1])
    sweep = partial(effort.sweep, "dispersal", **_runs(effort), **parameters)
    return strategies.explore(sweep, migrations, preferences, refinements)


def _draw(data: pd.DataFrame) -> tuple[Figure, list[Any]]:
    figure, axes = panels(1, 2, size=(11.5, 5))
    in_every_row = data.groupby("migration")["preference"].transform("size")
    draw_surface(axes[0], data[in_every_row == data["preference"].nunique()])
    return figure, axes


def ridge(effort: Effort) -> Exhibit:
    """Fig. 1(a). Every strategy is run, although eq. 7 says that many are the same."""
    growths = _explore(effort, 0)
    data = strategies.compare(growths).reset_index()
    data["random_migration"] = (data["migration"] * (1 - data["preference"])).round(12)
    best = data.loc[data["log_growth"].idxmax(), "random_migration"]

    figure, (surface, collapse) = _draw(data)
    rates = np.geomspace(best, 1, 100)
    surface.plot(rates, 1 - best / rates, color=COLOURS[1], label=f"φ = {best:g}")
    for index, (preference, row) in enumerate(data.query("preference < 1").groupby("preference")):
        style = dots(index, filled=False, size=7)
        collapse.plot(
            row["random_migration"], row["log_growth"], label=f"r = {preference:g}", **style
        )
    collapse.set(xscale="log", xlabel=_MIXING, ylabel=GROWTH)
    figure.legend(loc="outside lower center", ncols=8, frameon=False, columnspacing=1)

    alike = growths.groupby(data["random_migration"].to_numpy())
    claim = Claim.near(
        "Growth depends on q and r only through φ = q (1 − r).",
        "Largest difference in log growth between strategies with the same φ and environments",
        Estimate.exact(float((alike.max() - alike.min()).max(axis=None))),
        0,
        1e-9,
    )
    caption = (
        f"τ_c = 1. {_describe(effort)} Black lies below the colour scale. On the right, the same "
        "points fall on one curve; r = 1, where φ = 0, is left out."
    )
    return Exhibit("fig1a", "Fig. 1(a). The optimum is a ridge", caption, figure, data, [claim])


def growth_curves(effort: Effort) -> Exhibit:
    """Fig. 1(b)."""
    rates = effort.pick(
        full=[0.003, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3, 0.5, 0.7, 1],
        quick=[0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1],
    )
    grid = {"correlation_time": CORRELATION_TIMES, "migration": rates}
    runs = effort.sweep("dispersal", grid, **_runs(effort))
    data = means_and_errors(runs, list(grid), ["log_growth", "good_share"])
    predicted = pd.DataFrame([mean_field(**point) for point in data[list(grid)].to_dict("records")])
    data = data.join(predicted.add_suffix("_theory"))

    figure, axes = panels(1, 2, size=(11.5, 5), sharey=True)
    fine = np.geomspace(rates[0], 1, 100)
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
    caption = f"r = 0. {_describe(effort)} The right panel spreads out the small φ."
    title = "Fig. 1(b). Growth and the mean field"
    return Exhibit("fig1b", title, caption, figure, data, _claims_on_curves(runs))


def _claims_on_curves(runs: pd.DataFrame) -> list[Claim]:
    curves = {
        time: part.pivot(index="replicate", columns="migration", values="log_growth")
        for time, part in runs.groupby("correlation_time")
    }

    def deficit(time: float, rate: float) -> pd.Series:
        return mean_field(migration=rate, correlation_time=time)["log_growth"] - curves[time][rate]

    correlated = CORRELATION_TIMES[1:]
    return [
        *(
            Claim.above(
                f"The best φ is finite, neither 0 nor 1 (τ_c = {time:g}).",
                "Growth at φ = 0.1, less the higher of those at the smallest φ and at 1",
                Estimate.of_mean(curves[time][0.1] - curves[time].iloc[:, [0, -1]].max(axis=1)),
            )
            for time in correlated
        ),
        *(
            Claim.below(
                f"The best φ falls as τ_c grows from {short:g} to {long:g}.",
                "Change in the best φ of a realization, from a parabola in ln φ at its peak",
                Estimate.of_mean(_peaks(curves[long]) - _peaks(curves[short])),
            )
            for short, long in itertools.pairwise(CORRELATION_TIMES)
        ),
        *(
            Claim.near(
                f"Away from φ = 0, the mean field agrees very well (τ_c = {time:g}).",
                "Mean field less simulation at φ = 0.5; we read “very well” as within 0.005",
                Estimate.of_mean(deficit(time, 0.5)),
                0,
                0.005,
            )
            for time in CORRELATION_TIMES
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


def _peaks(curves: pd.DataFrame) -> np.ndarray:
    """The best φ of each realization, between the points of the grid."""
    logs, peaks = np.log(curves.columns.to_numpy()), []
    for growth in curves.to_numpy():
        top = int(growth.argmax())
        if 0 < top < len(logs) - 1:
            curvature, slope, _ = np.polyfit(logs[top - 1 : top + 2], growth[top - 1 : top + 2], 2)
            peaks.append(-slope / (2 * curvature))
        else:
            peaks.append(logs[top])
    return np.exp(peaks)


def cost(effort: Effort) -> Exhibit:
    """Fig. 2(a)."""
    title = "Fig. 2(a). Migration has a cost"
    return _extension(effort, "fig2a", title, "s = 0.95", favoured=False, survival=0.95)


def superlinear(effort: Effort) -> Exhibit:
    """Fig. 2(b)."""
    title = "Fig. 2(b). A superlinear preference"
    return _extension(effort, "fig2b", title, "α = 2", favoured=False, sensitivity=2)


def sublinear(effort: Effort) -> Exhibit:
    """The case that the text mentions without a figure."""
    title = "A sublinear preference (in the text only)"
    return _extension(effort, "sublinear", title, "α = 0.5", favoured=True, sensitivity=0.5)


def _extension(
    effort: Effort, name: str, title: str, case: str, *, favoured: bool, **parameters: float
) -> Exhibit:
    growths = _explore(effort, 2, **parameters)
    data = strategies.compare(growths).reset_index()
    figure, (surface, profile) = _draw(data)
    mark_best(surface, data)
    peaks = data.loc[data.groupby("preference")["log_growth"].idxmax()]
    shown = peaks[peaks["log_growth"] > 0]
    style = dots(0, joined=True)
    profile.errorbar(shown["preference"], shown["log_growth"], shown["shortfall_error"], **style)
    profile.set(xlabel="preference r", ylabel=f"{GROWTH}, at the best q", xlim=(-0.03, 1.03))
    figure.legend(loc="outside lower center", ncols=2, frameon=False)

    preferences = growths.index.get_level_values("preference")
    random = growths[preferences == 0]
    method = "Each is picked on half of the realizations, and measured on the other half"
    judge = Claim.above if favoured else Claim.below
    claims = [
        judge(
            f"With {case}, preference is {'favoured' if favoured else 'a disadvantage'}.",
            f"Growth of the best strategy with r ≥ 0.5, less that of the best with r = 0. {method}",
            Estimate.of_mean(_held_out(growths[preferences >= 0.5]) - _held_out(random)),
        )
    ]
    if not favoured:
        claims.append(
            Claim.below(
                f"With {case}, the best r is 0.",
                f"The same for any r tried above 0, the smallest of which is {peaks.iloc[1, 0]:g}",
                Estimate.of_mean(_held_out(growths[preferences > 0]) - _held_out(random)),
            ).only_if(not effort.quick)
        )
    caption = (
        f"{case}, τ_c = 1. {_describe(effort)} Black lies below the colour scale. On the right, q "
        "is refined around its best value for each r, and the bars are standard errors of the gap "
        "to the best strategy. An r under which the population always shrinks is left out."
    )
    return Exhibit(name, title, caption, figure, data, claims)


def _held_out(growths: pd.DataFrame) -> pd.Series:
    """The odd realizations of the strategy that is best in the even ones."""
    return growths.loc[strategies.winner(growths.iloc[:, ::2])].iloc[1::2]
