"""Iceland's measles, from the user's copy of the data."""

from functools import partial

import numpy as np
import pandas as pd

from ...analysis.compare_outbreaks import compare_outbreaks
from ...analysis.estimates import Estimate
from ...analysis.outbreaks import outbreaks
from ...analysis.sizes import flatness, least_squares_exponent, likelihood_exponent
from ...files.result import Result
from ...files.tables.cells import read_table
from ...specs.core.errors import InputError
from ...viz.figures.outbreaks import draw_counts, size_panels
from ...viz.figures.sizes import draw_at_least, draw_power_law
from ...viz.figures.style import COLOURS, dots, panels
from ..evidence import Claim, Exhibit
from .models import Sizes, is_middling

# The slides give each exponent, but not the sizes that it was fitted to.
WINDOWS = {"small": (1, 100, 1.40), "large": (100, 5000, 1.13)}


def read_iceland(path: str) -> Result:
    """The outbreaks of the whole country, or of a file that holds just one series."""
    national = read_table(path, "iceland").find(["Tot.Iceland"])
    result = outbreaks(path, column=national[0] + 1 if national else None)
    if np.isnan(result.summary["likelihood_exponent"]):
        raise InputError(f"{path} has too few outbreaks to be Iceland's measles. Check the file.")
    return result


def measles(iceland: Result) -> Exhibit:
    """The record, its flat distribution, and both exponents."""
    sizes = iceland.tables["outbreaks"]["size"].to_numpy()
    figure, (top, _, right) = size_panels(sizes)
    draw_counts(top, iceland)
    claims = [
        Claim.above(
            "Beyond a spike near zero, the sizes are relatively flat.",
            "Flatness: the entropy of sizes over the upper nine tenths of the largest",
            Estimate.exact(flatness(sizes)),
            0.75,
        )
    ]
    table, fit = iceland.tables["sizes"], partial(least_squares_exponent, sizes)
    for index, (name, (low, high, stated)) in enumerate(WINDOWS.items(), 1):
        exponent, points = fit(low, high), table[table["size"].between(low, high)]
        if np.isnan(exponent):
            continue
        label = f"γ = {exponent:.2f}; the slides have {stated:.2f}"
        line = points["size"], points["at_least"], 1 - exponent
        draw_power_law(right, *line, color=COLOURS[index], label=label)
        window = f"sizes {low} to {high:,}"
        claims += [
            Claim.near(
                f"γ = {stated:.2f} for {name} outbreaks.",
                f"Least squares on the distinct {window}",
                Estimate.exact(exponent),
                stated,
                0.01,
            ),
            Claim.below(
                f"For {name} outbreaks γ is below the 2 to 3 that one would expect.",
                f"Maximum likelihood for {window}",
                Estimate.with_error(*likelihood_exponent(sizes, low, high)),
                2,
            ),
        ]
    right.legend(loc="lower left")
    caption = (
        f"{iceland.summary['cases']:,.0f} cases in {len(sizes)} outbreaks, from Caudron et al. "
        "(2014); the slides' record starts in 1888. The windows are ours, chosen to meet the "
        f"slides' exponents. The second depends on its window: {fit(100, 5000):.2f} leaves out the "
        f"{np.count_nonzero(sizes > 5000)} largest outbreaks, and with them it is "
        f"{fit(100, sizes.max()):.2f}."
    )
    return Exhibit("iceland", "Measles in Iceland", caption, figure, table, claims)


def against_models(iceland: Result, simulated: Sizes) -> Exhibit:
    """The observed sizes beside each model's, as shares of the largest."""
    observed = iceland.tables["outbreaks"]["size"].to_numpy()
    figure, axes = panels(2, 2, size=(10, 7), sharex=True, sharey=True)
    rows = []
    for panel, (name, sizes) in zip(axes, simulated.items(), strict=True):
        summary = compare_outbreaks(observed, sizes, relative=True).summary
        rows.append({"model": name, **summary})
        for index, (label, values) in enumerate((("Iceland", observed), ("model", sizes))):
            style = dots(index, size=3)
            draw_at_least(panel, values / values.max(), label=label, zorder=3 - index, **style)
        panel.set_title(f"{name}: distance {summary['distance']:.2f}", fontsize=11)
        panel.set_xlabel("size Ψ (share of the largest)")
        panel.label_outer()
    axes[0].legend(loc="lower left")
    claim = Claim.above(
        "Iceland has outbreaks of middling size, which a standard network lacks.",
        "Of those above a tenth of the largest, the share below seven tenths, less the network's",
        Estimate.of_difference_in_shares(
            is_middling(observed), is_middling(simulated["random network"])
        ),
    )
    caption = (
        "No model is fitted to the data. The distance is Kolmogorov and Smirnov's, so it mostly "
        "tells how far the shares of small outbreaks differ."
    )
    return Exhibit(
        "comparison", "Iceland and the models", caption, figure, pd.DataFrame(rows), [claim]
    )
