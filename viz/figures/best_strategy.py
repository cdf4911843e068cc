"""Pictures of a search for the best dispersal strategy."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from ...files.result import Result
from .results import title
from .style import COLOURS, dots, panels

GROWTH = "log growth per step"
_LABELS = {
    "migration": "migration q",
    "preference": "preference r",
    "random_migration": "random migration φ = q (1 − r)",
}


def plot(result: Result) -> Figure:
    """The growth surface with the optimum, and growth along what matters."""
    surface, tried = result.tables["surface"], result.tables["strategies"]
    summary = result.summary
    varied = [name for name in ("migration", "preference") if surface[name].nunique() > 1]
    figure, axes = panels(1, max(len(varied), 1), size=(11.5 if len(varied) == 2 else 7.5, 5.2))
    if not tried["plausible"].any():
        for panel, name in zip(axes, varied or ["migration"], strict=True):
            panel.plot(surface[name], surface["extinct"], **dots(0))
            panel.set(xlabel=_LABELS[name], ylabel="share of runs that died out", ylim=(0, 1.05))
        figure.suptitle(f"{title(result)}: every strategy died out in some environment")
        return figure

    along = "random_migration" if summary["ridge"] else (varied or ["migration"])[-1]
    if len(varied) == 2:
        draw_surface(axes[0], surface)
        if summary["ridge"]:
            ridge = result.tables["ridge"]
            axes[0].plot(ridge["migration"], ridge["preference"], color=COLOURS[1], label="ridge")
        else:
            mark_best(axes[0], tried)
    _draw_profile(axes[-1], tried, along)
    span = summary[f"{along}_low"], summary[f"{along}_high"]
    axes[-1].axvspan(*span, color=COLOURS[4], alpha=0.2, linewidth=0, label="99% range of the best")
    figure.legend(loc="outside lower center", ncols=5, frameon=False)
    best = f"q = {summary['migration']:.3g}, r = {summary['preference']:.3g}"
    if summary["ridge"]:
        best = f"any strategy with φ = {summary['random_migration']:.3g}"
    figure.suptitle(f"{title(result)}: the best found is {best}")
    return figure


def draw_surface(axes: Any, surface: pd.DataFrame) -> None:
    """Mean growth over a full grid of strategies. Grey cells died out."""
    grid = surface.pivot(index="preference", columns="migration", values="log_growth")
    growth = np.ma.masked_invalid(grid.to_numpy())
    # A few hopeless strategies would otherwise take the whole scale; they are drawn black.
    floor = np.quantile(growth.compressed(), 0.25, method="higher") if growth.count() else 0
    rates, preferences = grid.columns.to_numpy(), grid.index.to_numpy()
    mesh = axes.pcolormesh(
        _cell_edges(rates),
        _cell_edges(preferences),
        growth,
        vmin=floor,
        cmap=colormaps["viridis"].with_extremes(under="black", bad="#BBBBBB"),
    )
    axes.figure.colorbar(mesh, ax=axes, extend="min", label=GROWTH)
    axes.set(xlabel=_LABELS["migration"], ylabel=_LABELS["preference"])
    _scale_rates(axes, rates)
    axes.set(xlim=(rates[0], rates[-1]), ylim=(preferences[0], preferences[-1]))


def mark_best(axes: Any, tried: pd.DataFrame) -> None:
    """On a surface: the best strategy, and those that may be."""
    style = {"linestyle": "none", "markeredgecolor": "black", "clip_on": False, "zorder": 3}
    plausible, best = tried[tried["plausible"]], tried[tried["shortfall"] == 0][:1]
    for part, marker, size, colour, label in (
        (plausible, "o", 5, "white", "not ruled out"),
        (best, "*", 15, COLOURS[1], "best found"),
    ):
        place = part["migration"], part["preference"]
        axes.plot(*place, marker=marker, markersize=size, color=colour, label=label, **style)


def _draw_profile(axes: Any, tried: pd.DataFrame, along: str) -> None:
    alive = tried[tried["extinct"] == 0]
    peaks = alive.loc[alive.groupby(along)["log_growth"].idxmax()]
    axes.plot(peaks[along], peaks["log_growth"], color=COLOURS[0], linewidth=0.8)
    # Strategies share their environments, so the errors that matter are those of the differences.
    label = "mean ± error of its gap to the best"
    axes.errorbar(
        peaks[along], peaks["log_growth"], peaks["shortfall_error"], label=label, **dots(0)
    )
    at_best_rate = ", at the best q" if len(peaks) < len(alive) else ""
    axes.set(xlabel=_LABELS[along], ylabel=GROWTH + at_best_rate)
    if along != "preference":
        _scale_rates(axes, peaks[along].to_numpy())
    top, lowest, middle = peaks["log_growth"].agg(["max", "min", "median"])
    depth = 5 * max(top - middle, peaks["shortfall_error"].median())
    if len(peaks) > 3 and 0 < depth < top - lowest:
        axes.set_ylim(top - depth, top + depth / 8)


def _cell_edges(values: np.ndarray) -> np.ndarray:
    return np.concatenate([values[:1], (values[1:] + values[:-1]) / 2, values[-1:]])


def _scale_rates(axes: Any, rates: np.ndarray) -> None:
    """Stretch the small rates, where the optimum lies, and keep a place for 0."""
    if rates[-1] > 20 * rates[rates > 0].min(initial=1):
        axes.set_xscale("function", functions=(_signed_root, lambda x: x * np.abs(x)))
        axes.set_xticks([x for x in (0, 0.01, 0.05, 0.1, 0.2, 0.4, 0.7, 1) if x <= rates[-1]])
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set_xlabel(f"{axes.get_xlabel()}, on a square-root scale")


def _signed_root(values: np.ndarray) -> np.ndarray:
    return np.sign(values) * np.sqrt(np.abs(values))
