"""Pictures of a size distribution."""

from typing import Any

import numpy as np
from matplotlib.ticker import NullFormatter

from ...analysis.sizes import size_distribution
from .style import THEORY


def draw_histogram(axes: Any, sizes: np.ndarray, largest: float, **style: Any) -> None:
    """Shares of outbreaks in twenty equal bins. The scale is logarithmic, for the spike near 0."""
    edges = np.linspace(0, largest, 21)
    counts = np.histogram(np.minimum(sizes, largest), edges)[0]
    axes.stairs(counts / len(sizes), edges, **style)
    axes.set(yscale="log", ylabel="share of outbreaks")
    axes.yaxis.set_minor_formatter(NullFormatter())
    drawn = np.concatenate([patch.get_data().values for patch in axes.patches])
    axes.set_ylim(min(drawn[drawn > 0].min() / 2, 0.05), 1.3)


def draw_at_least(axes: Any, sizes: np.ndarray, *, share: bool = True, **style: Any) -> None:
    """The complementary cumulative distribution, on logarithmic axes."""
    table = size_distribution(sizes)
    axes.plot(table["size"], table["at_least"] / (len(sizes) if share else 1), **style)
    label = f"{'share of ' if share else ''}outbreaks of size ≥ Ψ"
    axes.set(xscale="log", yscale="log", xlabel="size Ψ (cases)", ylabel=label)
    if sizes.max() > 5 * sizes.min():
        axes.xaxis.set_minor_formatter(NullFormatter())


def draw_power_law(axes: Any, x: Any, y: Any, slope: float, **style: Any) -> None:
    """On logarithmic axes, the line of this slope that best meets the points."""
    line = slope * np.log(x)
    axes.plot(x, np.exp(line + np.mean(np.log(y) - line)), **THEORY, **style)
