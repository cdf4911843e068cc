"""Pictures of the dispersal model."""

import textwrap
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ....files.result import Result
from ....specs.dispersal import SPEC, why_no_mean_field
from ..results import parameters_of, title
from ..style import COLOURS, GREY, THEORY, panels
from ..time_axis import mark_time


def plot(result: Result) -> Figure:
    """Growth and the share in good sites over time, and how the population is spread."""
    figure, axes = panels(1, 3, size=(12, 4.6))
    _draw_series(axes[0], result, "log_growth", "log growth per step")
    _draw_series(axes[1], result, "good_share", "share in good sites, ρ+")
    axes[1].set_ylim(-0.02, 1.02)
    _draw_sites(axes[2], result)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    lines = [title(result)]
    if not result.theory:
        reason = why_no_mean_field(parameters_of(result, SPEC))
        reason = "it is for a run without changes" if "changes" in result.tables else reason
        lines += textwrap.wrap(
            f"No mean field: {reason or 'the rules or links were changed'}.", 120
        )
    figure.suptitle("\n".join(lines), fontsize=11)
    return figure


def _draw_series(axes: Any, result: Result, name: str, label: str) -> None:
    values = result.series[name]
    marker = "." if len(values) < 50 else ""
    axes.plot(values.index, values, color=COLOURS[5], linewidth=0.6, marker=marker, label="run")
    if np.isfinite(mean := result.summary[name]):
        span = [result.burn_in, result.steps]
        axes.plot(span, [mean, mean], color=COLOURS[1], linewidth=2, label="time average")
    if name in result.theory:
        axes.axhline(result.theory[name], color="black", label="mean field", **THEORY)
    if result.frozen_at is not None:
        axes.axvline(result.frozen_at, color=GREY, linestyle=":", label="extinction")
    axes.set_ylabel(label)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    mark_time(axes, result)


def _draw_sites(axes: Any, result: Result) -> None:
    """Sites by rank. The logarithm is drawn as such, since a share may be too small for a float."""
    sites = result.tables["sites"].sort_values("log_share", ascending=False, ignore_index=True)
    axes.set(xlabel="sites, from the largest", ylabel="log₁₀ of the share at the end")
    if result.frozen_at is not None:
        note = f"Extinct in step {result.frozen_at:,}"
        axes.text(0.5, 0.5, note, ha="center", transform=axes.transAxes)
        axes.set(xticks=[], yticks=[])
        return
    for good, name, marker, colour in ((True, "good", "o", 2), (False, "bad", "x", 3)):
        part = sites[sites["good"] == good]
        # Beyond this, the axis's own arithmetic would overflow.
        heights = (part["log_share"] / np.log(10)).where(part["log_share"] > -1e300)
        axes.plot(part.index + 1, heights, marker, color=COLOURS[colour], markersize=4, label=name)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.legend(loc="upper right")
