"""The runs behind Figs. 5 to 8, what is measured in them, and how P(T) and Q(T) are drawn."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.durations import duration_distribution
from ...analysis.estimates import means_and_errors
from ...files.result import Result
from ...specs.partnership import KINDS, duration_density, expected_duration
from ...viz.figures.style import COLOURS, GREY, dots, merged, panels
from ..effort import Effort, shared
from .network import N

DISORDERS = (0.2, 40)
_EDGES = np.geomspace(0.3, 3000, 65)
_DURATION = "mean duration T (steps)"


@shared
def duration_runs(effort: Effort) -> pd.DataFrame:
    """With few episodes per link, the scatter of their means passes for spread between links.

    So a quick report has fewer people, and thresholds at which so few do not freeze.
    """
    n, steps, thresholds = effort.pick(
        full=(N, 1_000_000, [0.2, 0.5, 0.9]), quick=(200, 250_000, [0.6, 0.75, 0.9])
    )
    return effort.sweep(
        "partnership",
        {"threshold": thresholds, "disorder": DISORDERS},
        replicates=effort.pick(full=5, quick=4),
        n=n,
        durations=True,
        steps=steps,
        every=steps,
        measure=_measure,
    ).assign(steps=steps)


def _measure(result: Result) -> dict[str, Any]:
    links = result.tables["durations"]
    durations, episodes = links["mean_duration"].to_numpy(), links["episodes"].to_numpy()
    inputs: dict[str, Any] = {name: result.parameters[name] for name in ("n", "threshold")}
    inputs |= {name: result.summary[name] for name in ("singles", "willingness")}

    bins = duration_distribution(links, _EDGES)
    inside = np.linspace(_EDGES[:-1], _EDGES[1:], 41)[1::2]
    bins["eq6"] = duration_density(inside, **inputs).mean(axis=0)
    columns = {
        "bins": bins,
        "eq6_overlap": (np.minimum(bins["P"], bins["eq6"]) * np.diff(_EDGES)).sum(),
        "eq4_ratio": np.median(expected_duration(links["rank_sum"], **inputs) / durations),
    }
    # The null: each link keeps its number of episodes, but all are exponential with one mean.
    alike = np.random.default_rng(result.seed).gamma(episodes) / episodes
    own, null = (_shapes(x, episodes) for x in (durations, alike))
    for name in ("width", "tail"):
        ratios = [shape[f"Q_{name}"] / shape[f"P_{name}"] for shape in (own, null)]
        columns[f"{name}_over_null"] = ratios[0] / ratios[1]
    for kind, group in links.groupby("kind")["mean_duration"]:
        columns |= {f"{kind}_median": group.median(), f"{kind}_share": len(group) / len(links)}
    return columns | own


def _shapes(durations: np.ndarray, episodes: np.ndarray) -> dict[str, float]:
    """The median, the interquartile range and the 99th percentile of P(T) and of Q(T)."""
    shapes: dict[str, float] = {}
    for name, weights in (("P", None), ("Q", durations * episodes)):
        low, median, high, tail = np.quantile(
            durations, [0.25, 0.5, 0.75, 0.99], weights=weights, method="inverted_cdf"
        )
        shapes |= {f"{name}_median": median, f"{name}_width": high - low, f"{name}_tail": tail}
    return shapes


def densities(runs: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The mean of these densities over the replicates, bin by bin."""
    bins = pd.concat(
        row.bins.assign(threshold=row.threshold, disorder=row.disorder) for row in runs.itertuples()
    )
    return means_and_errors(bins, ["disorder", "threshold", "low", "high"], columns)


def draw_distributions(data: pd.DataFrame, name: str) -> Figure:
    """P or Q with its tails, above the parts of the three kinds."""
    figure, axes = panels(2, 3, size=(10, 5.6), height_ratios=[1.5, 1])
    top, tails = merged(axes[0], axes[1]), axes[2]
    for index, (threshold, bins) in enumerate(data.groupby("threshold")):
        middles = np.sqrt(bins["low"] * bins["high"])
        style = dots(index, joined="eq6" not in bins, size=3.5)
        top.errorbar(middles, bins[name], bins[f"{name}_error"], label=f"r = {threshold}", **style)
        tails.loglog(middles, bins[name].where(bins[name] > 0), **dots(index, size=2.5))
        if "eq6" in bins:
            line = {"color": COLOURS[index], "linewidth": 1}
            top.plot(middles, bins["eq6"], **line)
            tails.plot(middles, bins["eq6"].where(bins["eq6"] > 0), **line)
        _draw_parts(axes[3 + index], bins, name)
    if "eq6" in data:
        top.plot([], [], color=GREY, linewidth=1, label="eq. 6")
    reach = 20 / data["threshold"].min()
    top.set(xlim=(0, reach), ylim=(0, None), xlabel=_DURATION, ylabel=f"{name}(T)")
    top.legend(loc="upper right")
    tails.set(xlabel="T, in the tail", xlim=(10, _EDGES[-1]), ylim=(1e-8, 0.2))
    axes[3].set_ylabel(f"part of {name}(T)")
    axes[5].legend(loc="upper right", frameon=False, labelspacing=0.1, borderpad=0)
    return figure


def _draw_parts(axes: Any, bins: pd.DataFrame, name: str) -> None:
    middles = np.sqrt(bins["low"] * bins["high"])
    for index, shade in enumerate(("black", COLOURS[4], COLOURS[3])):
        part = f"{name}_{KINDS[index]}"
        marks = dots(index, joined=True, size=2.5) | {"color": shade, "markerfacecolor": shade}
        # A bin that only one run reaches has an error bar that no logarithmic axis can show.
        density = bins[part].where(bins[part] > 1.01 * bins[f"{part}_error"])
        axes.errorbar(middles, density, bins[f"{part}_error"], label=KINDS[index], **marks)
    axes.set(xscale="log", yscale="log", ylim=(1e-7, 1), xlim=(_EDGES[0], _EDGES[-1]))
    axes.set(xlabel="T", title=f"r = {bins['threshold'].iloc[0]}")
    axes.minorticks_off()


def draw_overlaid(data: pd.DataFrame) -> Figure:
    """P(T) at both disorders."""
    figure, (axes,) = panels(size=(9, 3.6))
    for index, (threshold, part) in enumerate(data.groupby("threshold")):
        for disorder, bins in part.groupby("disorder"):
            middles = np.sqrt(bins["low"] * bins["high"])
            style = dots(index, filled=disorder == DISORDERS[1], joined=True, size=4)
            label = f"r = {threshold}, c/N = {disorder:g}"
            axes.plot(middles, middles * bins["P"], label=label, **style)
    axes.set(xscale="log", xlim=(1, 1000), xlabel=_DURATION, ylabel="T · P(T)")
    axes.legend(frameon=False)
    return figure
