"""The picture of a comparison of scenarios."""

import numpy as np
from matplotlib.figure import Figure

from ...analysis.estimates import CONFIDENCE
from ...files.result import Result
from .results import title
from .style import COLOURS, GREY, literal, panels


def plot(result: Result) -> Figure:
    """Every run's outcome by scenario, and what each scenario averts."""
    compared, runs = result.tables["scenarios"], result.tables["runs"]
    outcome, rows = result.parameters["outcome"], np.arange(len(compared))
    figure, (left, right) = panels(1, 2, size=(10, 2 + 0.6 * len(rows)), sharey=True)
    for row, name in enumerate(compared["scenario"]):
        values = runs.loc[runs["scenario"] == name, outcome]
        heights = row + np.linspace(-0.28, 0.28, len(values))
        left.plot(values, heights, ".", color=COLOURS[0] if row else GREY, alpha=0.4, markersize=4)
    left.plot(compared[outcome], rows, "|", color="black", markersize=26, markeredgewidth=2)
    left.set_yticks(rows, [literal(name) for name in compared["scenario"]])
    left.set(xlabel=literal(f"{outcome}: each run, and the mean"), ylim=(len(rows) - 0.5, -0.5))

    others = compared.iloc[1:]
    half_widths = (others["high"] - others["low"]) / 2
    right.errorbar(others["averted"], rows[1:], xerr=half_widths, fmt="o", capsize=4)
    right.axvline(0, color=GREY, linewidth=1)
    right.set(xlabel=literal(f"{outcome} averted, with {CONFIDENCE:.0%} interval"))
    count = result.parameters["replicates"]
    needed = result.summary.get("replicates_needed", count)
    caveat = f": the intervals need about {needed:,.0f}" if needed > count else ""
    figure.suptitle(f"{title(result)}, {count} replicates{caveat}")
    return figure
