"""Case counts, and the sizes of the outbreaks in them."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ...analysis.sizes import FEWEST_SIZES, fitted_share_at_least
from ...files.result import Result
from .sizes import draw_at_least, draw_histogram, draw_power_law
from .style import COLOURS, GREY, dots, literal, merged, panels

_NAMED_SERIES = 5
_MOST_MARKS = 40
_ABOVE: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1), "ncols": 6}


def plot(result: Result) -> Figure:
    """The counts over time and, given enough outbreaks, the distribution of their sizes."""
    sizes = result.tables["outbreaks"]["size"].to_numpy()
    if len(sizes) < FEWEST_SIZES:
        figure, (top,) = panels(size=(9, 4))
    else:
        figure, (top, left, right) = size_panels(sizes)
        shape = "flatness {flatness:.2f}, bimodality {bimodality:.2f}".format(**result.summary)
        left.set_title(shape, fontsize=11)
        _draw_fits(right, result)
    draw_counts(top, result)
    count = f"{len(sizes):,} outbreak{'' if len(sizes) == 1 else 's'}"
    few = ": too few for a distribution" if len(sizes) < FEWEST_SIZES else ""
    figure.suptitle(f"{result.summary['cases']:,.0f} cases in {count}{few}")
    return figure


def size_panels(sizes: np.ndarray) -> tuple[Figure, list[Any]]:
    """An empty panel for the counts, above the sizes' histogram and their cumulative form."""
    figure, (top, spare, left, right) = panels(2, 2, size=(10, 7.2))
    draw_histogram(left, sizes, sizes.max(), fill=True, color=COLOURS[0])
    left.set_xlabel("size Ψ (cases)")
    draw_at_least(right, sizes, share=False, **dots(0, size=3.5))
    return figure, [merged(top, spare), left, right]


def draw_counts(axes: Any, result: Result) -> None:
    """The largest series against time, with the peaks of their waves marked."""
    totals = result.tables["series"]
    shown = totals.nlargest(_NAMED_SERIES, "cases")["series"]
    waves = result.tables["waves"][result.tables["waves"]["series"].isin(shown)]
    handles = []
    for name in shown:
        rows = result.series[result.series["series"] == name]
        marker = "o" if len(rows) == 1 else ""
        handles += axes.plot(rows["time"], rows["cases"], linewidth=1, marker=marker)
    labels = [literal(name if len(name) < 25 else f"{name[:23]}…") for name in shown]
    if 0 < len(waves) <= _MOST_MARKS:
        for line, name in zip(list(handles), shown, strict=True):
            times = waves["time"][waves["series"] == name]
            style = {"color": line.get_color(), "transform": axes.get_xaxis_transform()}
            axes.plot(times, np.full(len(times), 0.98), "v", markersize=5, **style)
        handles += axes.plot([], [], "v", markersize=5, color=GREY)
        labels.append("peak of a wave")
    title = f"largest {len(shown)} of {len(totals):,}" if len(totals) > len(shown) else None
    axes.legend(handles, labels, title=title, fontsize=9, frameon=False, **_ABOVE)
    if pd.api.types.is_datetime64_any_dtype(result.series["time"]):
        axes.xaxis.set_major_locator(locator := AutoDateLocator())
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set(xlabel="time", ylabel="new cases per period")
    axes.margins(y=0.08)


def _draw_fits(axes: Any, result: Result) -> None:
    """On the complementary cumulative distribution, both fits between their cutoffs."""
    summary, table = result.summary, result.tables["sizes"]
    sizes = result.tables["outbreaks"]["size"].to_numpy()
    low, high = summary["min_size"], summary["max_size"]
    if np.isnan(summary["least_squares_exponent"]):
        axes.set_title("too few sizes between the cutoffs for a fit", fontsize=11)
        return
    axes.set_ylim(axes.get_ylim())
    fitted = table[table["size"].between(low, high)]
    points = fitted["size"].to_numpy(dtype=float)
    exponent = summary["least_squares_exponent"]
    label = f"least squares, γ = {exponent:.2f}"
    draw_power_law(axes, points, fitted["at_least"], 1 - exponent, color=COLOURS[1], label=label)

    if not np.isnan(exponent := summary["likelihood_exponent"]):
        whole = bool(np.all(sizes % 1 == 0))
        share = fitted_share_at_least(points, exponent, low, high, whole=whole)
        curve = summary["outbreaks_fitted"] * share + np.count_nonzero(sizes > high)
        label = f"likelihood, γ = {exponent:.2f} ± {summary['likelihood_error']:.2f}"
        axes.plot(points, curve, color="black", linewidth=1.2, label=label)
    axes.set_title(f"fits for sizes {low:,.6g} to {high:,.6g}", fontsize=11)
    axes.legend(loc="lower left")
