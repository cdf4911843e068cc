"""Pictures of the partnership model."""

import numpy as np
from matplotlib.figure import Figure

from ....analysis.durations import duration_distribution
from ....files.result import Result
from ....specs.partnership import KINDS
from ..results import draw_series, title
from ..style import GREY, panels


def plot(result: Result) -> Figure:
    """Singles and kinds of couple over time, and the durations if they were recorded."""
    durations = result.tables.get("durations")
    with_durations = durations is not None and not durations.empty
    figure, axes = panels(1, 3 if with_durations else 2)
    draw_series(axes[0], result, ["singles"], "share of people who are single")
    draw_series(axes[1], result, KINDS, "share of couples")
    for panel in axes[:2]:
        panel.set_ylim(-0.02, 1.02)
    if result.frozen_at is not None:
        axes[0].axvline(result.frozen_at, color=GREY, linestyle=":", label="Nash state")
        axes[0].legend()
    if with_durations:
        distribution = duration_distribution(durations, 25)
        middles = np.sqrt(distribution["low"] * distribution["high"])
        for name, marker in (("P", "o"), ("Q", "s")):
            density = distribution[name].where(distribution[name] > 0)
            axes[2].loglog(middles, density, marker=marker, markersize=3, label=f"{name}(T)")
        axes[2].set(xlabel="mean duration T (steps)", ylabel="density")
        axes[2].legend()
    figure.suptitle(title(result))
    return figure
