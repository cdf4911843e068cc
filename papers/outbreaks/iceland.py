"""Iceland's measles, from the user's copy of the data."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.compare_outbreaks import compare_outbreaks
from ...analysis.estimates import Estimate
from ...analysis.outbreaks import outbreaks
from ...analysis.sizes import flatness, least_squares_exponent, likelihood_exponent
from ...files.result import Result
from ...files.tables.cells import read_table
from ...specs.core.errors import InputError
from ...viz.figures.outbreaks import draw_counts, size_panels
from ...viz.figures.sizes import draw_at_least, draw_power_law
from ...viz.figures.style import COLOURS, THEORY, dots, panels
from ..effort import Effort, shared
from ..evidence import OURS, RECONSTRUCTION, Claim, Exhibit
from ..travel.world import flat_runs
from .models import Sizes, is_middling, network_sizes, pooled_fires

# The slides give each exponent, but not the sizes that it was fitted to.
WINDOWS = {"small": (1, 100, 1.40), "large": (100, 5000, 1.13)}


def read_iceland(path: str) -> Result:
    """The outbreaks of the whole country, or of a file that holds just one series."""
    national = read_table(path, "iceland").find(["Tot.Iceland"])
    result = outbreaks(path, column=national[0] + 1 if national else None)
    if np.isnan(result.summary["likelihood_exponent"]):
        raise InputError(f"{path} has too few outbreaks to be Iceland's measles. Check the file.")
    return result


@shared
def _record(effort: Effort) -> Result:
    return read_iceland(effort.files["iceland"])


def _sizes(record: Result) -> np.ndarray:
    return record.tables["outbreaks"]["size"].to_numpy()


def measles(effort: Effort) -> Exhibit:
    """The record, and its flat distribution."""
    iceland = _record(effort)
    sizes = _sizes(iceland)
    claims = [
        Claim.above(
            "Beyond a spike near zero, Iceland's sizes are relatively flat.",
            "Flatness: the entropy of sizes over the upper nine tenths of the largest",
            Estimate.exact(flatness(sizes)),
            0.75,
        ),
        Claim.below(
            "Their γ is below the 2 to 3 that one would expect.",
            "Maximum likelihood, over all sizes",
            Estimate.with_error(*likelihood_exponent(sizes, 1, sizes.max())),
            2,
        ),
    ]
    caption = (
        "An outbreak is a run of months with cases. "
        f"{iceland.summary['cases']:,.0f} cases in {len(sizes)} outbreaks, from Caudron et al. "
        "(2014); the slides' record starts earlier, in 1888. The lines are least squares over "
        "windows of our choice: see the next figure."
    )
    draw = partial(draw_record, iceland)
    return Exhibit("Measles in Iceland", caption, draw, iceland.tables["sizes"], claims)


def draw_record(record: Result) -> Figure:
    """The cases over time, and the sizes with a fit in each of `WINDOWS`."""
    sizes, table = _sizes(record), record.tables["sizes"]
    figure, (top, _, right) = size_panels(sizes)
    figure.set_figheight(6)
    draw_counts(top, record)
    top.get_legend().get_texts()[0].set_text("measles")  # in place of the file's column
    for index, (low, high, _) in enumerate(WINDOWS.values(), 1):
        if not np.isnan(exponent := least_squares_exponent(sizes, low, high)):
            points = table[table["size"].between(low, high)]
            line = points["size"], points["at_least"], 1 - exponent
            label = f"γ = {exponent:.2f}, sizes {low} to {high:,}"
            draw_power_law(right, *line, color=COLOURS[index], label=label)
    right.legend(loc="lower left")
    return figure


def windows(effort: Effort) -> Exhibit:
    """The slides' two exponents, and how each depends on the sizes that are fitted."""
    sizes = _sizes(_record(effort))
    data = pd.DataFrame(
        [
            (name, low, high, least_squares_exponent(sizes, low, high))
            for name, (low, chosen, _) in WINDOWS.items()
            for high in np.unique(sizes[(sizes > 3 * low) & (sizes <= 10 * chosen)])
        ],
        columns=["window", "low", "high", "exponent"],
    )
    claims = [
        Claim.near(
            f"With the right window, {name} outbreaks have the slides' γ = {stated:.2f}.",
            f"Least squares on the distinct sizes {low} to {high:,}",
            Estimate.exact(least_squares_exponent(sizes, low, high)),
            stated,
            0.01,
            kind=RECONSTRUCTION,
            chosen="the window, to meet the slides' number. There is only one record, so no "
            "fresh data can confirm it.",
        )
        for name, (low, high, stated) in WINDOWS.items()
    ]
    caption = (
        "The slides give two exponents (dashed). Our copy does not show the sizes fitted. "
        "Stars mark the windows that we chose to meet them, so that agreement is no evidence. "
        f"The second leaves out the {np.count_nonzero(sizes > 5000)} largest outbreaks. With them, "
        f"γ is {least_squares_exponent(sizes, 100, sizes.max()):.2f}."
    )
    title = "Iceland's exponents against their windows (our figure)"
    return Exhibit(title, caption, partial(_draw_windows, data, sizes), data, claims)


def _draw_windows(data: pd.DataFrame, sizes: np.ndarray) -> Figure:
    figure, axes = panels(1, 2, size=(10, 3.4), sharey=True)
    for index, (name, (low, high, stated)) in enumerate(WINDOWS.items()):
        panel, rows = axes[index], data[data["window"] == name]
        panel.plot(rows["high"], rows["exponent"], **dots(index + 1, joined=True, size=3))
        panel.axhline(stated, color="black", **THEORY)
        panel.plot(high, least_squares_exponent(sizes, low, high), "k*", markersize=13)
        panel.set(xscale="log", xlabel="largest size fitted", title=f"sizes from {low}")
        panel.tick_params(which="minor", labelbottom=False)
        panel.set_xlim(right=max(100 * low, 1000))
    axes[0].set_ylabel("exponent γ, by least squares")
    return figure


def against_models(effort: Effort) -> Exhibit:
    """The observed sizes beside each model's, as shares of the largest."""
    observed = _sizes(_record(effort))
    simulated = {
        "random network": network_sizes(effort)["random, strong"],
        **pooled_fires(effort),
        "travel": flat_runs(effort, 3)["cases"].to_numpy(),
    }
    data = pd.DataFrame(
        {"model": name, **compare_outbreaks(observed, sizes, relative=True).summary}
        for name, sizes in simulated.items()
    )
    claim = Claim.above(
        "Iceland has outbreaks of middling size, which a standard network lacks.",
        "Of those above a tenth of the largest, the share below seven tenths, less the network's",
        Estimate.of_difference_in_shares(
            is_middling(observed), is_middling(simulated["random network"])
        ),
        kind=OURS,
    )
    caption = (
        "No model is fitted to the data. The distance is Kolmogorov and Smirnov's, so it mostly "
        "tells how far the shares of small outbreaks differ."
    )
    draw = partial(_draw_comparison, observed, simulated, list(data["distance"]))
    return Exhibit("Iceland and the models (our figure)", caption, draw, data, [claim])


def _draw_comparison(observed: np.ndarray, simulated: Sizes, distances: list[float]) -> Figure:
    figure, axes = panels(2, 2, size=(10, 5.6), sharex=True, sharey=True)
    for panel, (name, sizes), distance in zip(axes, simulated.items(), distances, strict=True):
        for index, (label, values) in enumerate((("Iceland", observed), ("model", sizes))):
            style = dots(index, size=3)
            draw_at_least(panel, values / values.max(), label=label, zorder=3 - index, **style)
        panel.set_title(f"{name}: distance {distance:.2f}", fontsize=11)
        panel.set_xlabel("size Ψ (share of the largest)")
        panel.label_outer()
    axes[0].legend(loc="lower left")
    return figure
