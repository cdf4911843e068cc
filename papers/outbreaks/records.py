"""Measles in the Faroes and SARS, from the user's copies of the data."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate
from ...analysis.outbreaks import outbreaks
from ...analysis.sizes import flatness, likelihood_exponent
from ...files.result import Result
from ...specs.core.errors import InputError
from ...viz.figures.style import COLOURS, GREY, literal, panels
from ..effort import Effort
from ..evidence import OURS, Claim, Exhibit
from .iceland import draw_record

_FEWEST_CASES, _MOST_COUNTRIES = 100, 6


def read_faroes(path: str) -> Result:
    """The outbreaks of a file that holds one series."""
    result = outbreaks(path)
    if np.isnan(result.summary["likelihood_exponent"]) or result.summary["series"] != 1:
        raise InputError(
            f"{path} is not the Faroes' measles, which are one series with dozens of outbreaks. "
            "Check the file."
        )
    return result


def faroes(effort: Effort) -> Exhibit:
    """Iceland's tests on a second island, unchanged."""
    record = read_faroes(effort.files["faroes"])
    sizes = record.tables["outbreaks"]["size"].to_numpy()
    claims = [
        Claim.above(
            "The Faroes' sizes are as flat as we asked of Iceland's.",
            "Flatness: the entropy of sizes over the upper nine tenths of the largest",
            Estimate.exact(flatness(sizes)),
            0.75,
            kind=OURS,
        ),
        Claim.below(
            "Their γ is below 2 as well.",
            "Maximum likelihood, over all sizes",
            Estimate.with_error(*likelihood_exponent(sizes, 1, sizes.max())),
            2,
            kind=OURS,
        ),
    ]
    caption = (
        "The slides name the Faroes beside Iceland, but give no number. The tests and the windows "
        f"are Iceland's. {record.summary['cases']:,.0f} cases in {len(sizes)} outbreaks, from "
        "Caudron et al. (2014)."
    )
    draw = partial(draw_record, record)
    return Exhibit("Measles in the Faroes", caption, draw, record.tables["sizes"], claims)


def read_sars(path: str) -> Result:
    """The new cases of each country."""
    result = outbreaks(path)
    dated = pd.api.types.is_datetime64_any_dtype(result.series["time"])
    if not dated or result.tables["series"]["cases"].max() < _FEWEST_CASES:
        raise InputError(
            f"{path} is not the SARS record, which has dates, and countries with at least "
            f"{_FEWEST_CASES} cases. Check the file."
        )
    return result


def sars(effort: Effort) -> Exhibit:
    """The slides' example of resurgence."""
    record = read_sars(effort.files["sars"])
    totals = record.tables["series"].nlargest(_MOST_COUNTRIES, "cases")
    totals = totals[totals["cases"] >= _FEWEST_CASES]
    data = record.series[record.series["series"].isin(totals["series"])]
    claim = Claim.above(
        "SARS came back after it had slowed.",
        f"Countries with more than one wave, of the {len(totals)} with most cases",
        Estimate.exact(int((totals["waves"] > 1).sum())),
    )
    caption = (
        "New cases in the WHO's reports of 2003. Triangles mark the waves, found as in the models. "
        "These are dates of report and not of onset, so a backlog can pass for a wave, and each "
        "first report holds all earlier cases."
    )
    draw = partial(_draw_countries, data, record.tables["waves"], list(totals["series"]))
    return Exhibit("The waves of SARS", caption, draw, data, [claim])


def _draw_countries(data: pd.DataFrame, waves: pd.DataFrame, countries: list[str]) -> Figure:
    figure, axes = panels(2, 3, size=(10, 4.6), sharex=True)
    for panel, country in zip(axes, countries, strict=False):
        rows, tops = data[data["series"] == country], waves.loc[waves["series"] == country, "time"]
        panel.bar(rows["time"], rows["cases"], width=1, color=GREY)
        panel.plot(tops, [1.08 * rows["cases"].max()] * len(tops), "v", color=COLOURS[1])
        panel.set(title=literal(country))
        panel.xaxis.set_major_locator(locator := AutoDateLocator(maxticks=6))
        panel.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    for panel in axes[len(countries) :]:
        panel.set_visible(False)
    figure.supylabel("new cases reported", fontsize=11)
    return figure
