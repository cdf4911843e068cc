"""A `Population`: each field over time, and beside a number its distribution at the end."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...files.result import Result
from .bands import histogram_edges
from .results import draw_series, plot_series, title
from .style import COLOURS, literal, panels

_MOST_BARS = 60


def plot(result: Result) -> Figure:
    """The members of an enum share a panel."""
    agents, left = result.tables["agents"], list(result.series.columns)
    groups: dict[str, list[str]] = {}
    for name in agents:
        if isinstance(agents[name].dtype, pd.CategoricalDtype):
            count = len(agents[name].cat.categories)
            groups[name], left = left[:count], left[count:]
        elif left and left[0] == name:
            groups[name] = [left.pop(0)]
    groups |= {name: [name] for name in left}
    if not groups:
        return plot_series(result)
    numbers = [name for name in groups if name in agents and agents[name].dtype.kind in "if"]
    count = len(groups) + len(numbers)
    figure, axes = panels(count, size=(7, 0.8 + 2.1 * count))
    for panel, (name, columns) in zip(axes, groups.items(), strict=False):
        label = f"mean {name}" if name in numbers else f"{name} (share)"
        draw_series(panel, result, columns, literal(label))
    for panel, name in zip(axes[len(groups) :], numbers, strict=True):
        _draw_distribution(panel, agents[name].to_numpy())
        panel.set(xlabel=literal(f"{name} at step {result.steps:,}"), ylabel="agents")
    figure.suptitle(title(result))
    return figure


def _draw_distribution(axes: Any, values: np.ndarray) -> None:
    values = values[np.isfinite(values)]
    if not len(values):
        return
    edges = histogram_edges(values, _MOST_BARS)
    axes.stairs(np.histogram(values, edges)[0], edges, fill=True, color=COLOURS[0])
