"""The picture of `compare_pairing`."""

import math

from matplotlib.figure import Figure

from ...files.result import Result
from .results import title
from .style import COLOURS, THEORY, panels

_LABELS = {
    "prevalence": "share of people who are infected",
    "singles": "share of people who are single",
    "formed": "couples formed per step",
}


def plot(result: Result) -> Figure:
    """The prevalence under both kinds of pairing, and the two things that were matched."""
    figure, axes = panels(1, 3, size=(11, 4.6))
    series, summary = result.series, result.summary
    for panel, (name, label) in zip(axes, _LABELS.items(), strict=True):
        panel.axvspan(0, result.burn_in, color="#EEEEEE", label="burn-in")
        panel.plot(series[name], color=COLOURS[0], linewidth=1.2, label="preferences")
        control = {"color": COLOURS[1], "linewidth": 1, "alpha": 0.8}
        panel.plot(series[f"control_{name}"], label="random pairing", **control)
        if (predicted := result.theory.get(f"control_{name}")) is not None:
            panel.axhline(predicted, color="black", label="random pairing, theory", **THEORY)
        panel.set(xlabel="time (steps)", ylabel=label, ylim=(0, 1.1 * panel.get_ylim()[1]))
    figure.legend(*axes[1].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    difference = f"preferences change the prevalence by {summary['difference']:+.3f}"
    if math.isfinite(summary["difference_low"]):
        difference += f" ({summary['difference_low']:+.3f} to {summary['difference_high']:+.3f})"
    figure.suptitle(f"{title(result)}: {difference}")
    return figure
