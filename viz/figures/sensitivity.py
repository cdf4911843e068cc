"""The picture of a sensitivity analysis."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.sobol import CONFIDENCE
from ...files.result import Result
from .results import title
from .style import COLOURS, GREY, literal, merged, panels

_MOST_PARAMETERS, _MOST_RUNS, _BINS = 8, 2000, 10


def plot(result: Result) -> Figure:
    """The indices beside the share of chance, above the outcome against each parameter."""
    indices = result.tables["indices"].sort_values("total", ascending=False)
    names, outcome = indices["parameter"][:_MOST_PARAMETERS], result.parameters["outcome"]
    rows = math.ceil(len(names) / 4)
    columns, heights = math.ceil(len(names) / rows), [1.7 + 0.45 * len(indices), *[2.6] * rows]
    size = (max(7, 2.7 * columns), sum(heights) + 0.4)
    figure, axes = panels(len(heights), columns, size=size, height_ratios=heights)
    for spare in axes[1:columns]:
        merged(axes[0], spare)
    _draw_indices(axes[0], indices, result)
    runs = result.tables["runs"]
    drawn = runs.iloc[: 2 * len(runs) // (2 + len(indices))]  # the matrices A and B
    for place, name in enumerate(names, columns):
        _draw_effect(axes[place], drawn[name], drawn[outcome])
        axes[place].set_ylabel(literal(outcome) if place % columns == 0 else "")
    axes[columns].legend(fontsize=9)
    for spare in axes[columns + len(names) :]:
        spare.remove()
    figure.suptitle(f"{title(result)}, {len(runs):,} runs")
    return figure


def _draw_indices(axes: Any, indices: pd.DataFrame, result: Result) -> None:
    def bars(places: Any, value: Any, low: Any, high: Any, **style: Any) -> None:
        axes.barh(places, value, 0.36, **style)
        axes.hlines(places, low, high, color="black", linewidth=1.2)

    rows, summary = np.arange(len(indices)), result.summary
    kinds = {"first_order": "alone (first order)", "total": "with interactions (total)"}
    for place, (kind, label) in enumerate(kinds.items()):
        found = (indices[kind + end] for end in ("", "_low", "_high"))
        bars(rows + 0.38 * place - 0.19, *found, color=COLOURS[(0, 5)[place]], label=label)
    chance = (summary["chance" + end] for end in ("", "_low", "_high"))
    bars(len(rows), *chance, color=GREY, alpha=0.6)
    axes.set_yticks(range(len(rows) + 1), [*map(literal, indices["parameter"]), "chance"])
    axes.axvline(0, color=GREY, linewidth=0.8)
    outcome = literal(result.parameters["outcome"])
    axes.set_xlabel(f"share of the variance of {outcome}, with {CONFIDENCE:.0%} interval")
    axes.set(ylim=(len(rows) + 0.6, -0.6), xlim=(axes.get_xlim()[0], max(1, axes.get_xlim()[1])))
    axes.legend(fontsize=9)


def _draw_effect(axes: Any, values: pd.Series, outcomes: pd.Series) -> None:
    shown = slice(None, None, len(values) // _MOST_RUNS + 1)
    style = {"markersize": 3, "alpha": 0.25, "markeredgewidth": 0}
    axes.plot(values[shown], outcomes[shown], ".", color=GREY, label="runs", **style)
    bins = values if values.nunique() <= _BINS else pd.qcut(values, _BINS, False, duplicates="drop")
    means = values.groupby(bins).mean(), outcomes.groupby(bins).mean()
    axes.plot(*means, color=COLOURS[1], marker="o", markersize=3, label="mean")
    axes.set_xlabel(literal(values.name))
    axes.locator_params(axis="x", nbins=4)
