"""The picture of a fit."""

import math

from matplotlib.figure import Figure

from ...analysis.posterior import MISFIT
from ...files.result import Result
from .results import title
from .style import COLOURS, literal, panels
from .time_axis import show_dates


def plot(result: Result) -> Figure:
    """Accepted runs over the data, and each parameter's posterior across its prior range."""
    observed = result.tables["observed"].groupby("name", sort=False)
    simulated, priors = result.tables["simulated"], result.parameters["priors"]
    count = observed.ngroups + len(priors)
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(math.ceil(count / columns), columns)
    for panel, (name, data) in zip(axes, observed, strict=False):
        runs = simulated[simulated["name"] == name]
        if data["step"].isna().all():
            panel.hist(runs["value"], 20, color=COLOURS[5], label="nearest runs")
            panel.axvline(data["value"].iloc[0], color="black", label="observed")
            panel.set(xlabel=literal(name), ylabel="runs")
        else:
            curves = runs.pivot_table("value", index="step", columns="run")
            panel.plot(curves, color=COLOURS[5], alpha=0.15, linewidth=0.6)
            panel.plot([], [], color=COLOURS[5], label="nearest runs")
            panel.plot(data["step"], data["value"], "k.", markersize=4, label="observed")
            panel.set_ylabel(literal(name))
            show_dates(panel, result.parameters)
        panel.legend()
    for panel, (name, bounds) in zip(axes[observed.ngroups :], priors.items(), strict=False):
        panel.hist(result.tables["posterior"][name], 25, color=COLOURS[0])
        low, middle, high = (result.summary[name + end] for end in ("_low", "", "_high"))
        panel.axvspan(low, high, color=COLOURS[1], alpha=0.2, linewidth=0, zorder=0)
        panel.set(xlabel=literal(name), ylabel="posterior samples", xlim=bounds)
        panel.set_title(f"{middle:.3g} (95%: {low:.3g} to {high:.3g})", fontsize=11)
        panel.locator_params(axis="x", nbins=4)
    for panel in axes[count:]:
        panel.remove()
    misfits = result.summary["goodness_of_fit"] < MISFIT
    figure.suptitle(title(result) + ": no run resembles the data; this is no posterior" * misfits)
    return figure
