"""Quantile bands over time, and the distribution of an outcome."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.modes import two_modes
from ...files.result import Result
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.numbers import percent, rounded
from .style import COLOURS, GREY, literal

_MOST_POINTS = 2000  # along a curve; more could not be seen
_BARS = 40
MEDIAN = "median"  # marks its line


def names_to_draw(bands: pd.DataFrame, wanted: Sequence[str], most: int) -> list[str]:
    """The series that were asked for, or else those that say most, the new cases first."""
    known = list(bands["name"].unique())
    for name in wanted:
        if name not in known:
            home = re.fullmatch(r"\w+\[(.+)\]", str(name))
            advice = suggest(name, known)
            if home and not any(x.endswith(f"[{home[1]}]") for x in known):
                advice = f'Run it with detailed=["{home[1]}"].'
            raise InputError(f"There is no series {brief(name)}. {advice}")
    if wanted:
        return list(wanted)
    known = [x for x in known if "[" not in x]
    used = set(bands.loc[bands["value"].fillna(0) != 0, "name"])
    names = [x for x in known if x in used and x.removeprefix("new_") not in set(known) - {x}]
    if "incidence" in names and "prevalence" not in names:  # an epidemic's first state says least
        names = ["incidence", *(x for x in [*names[1:], names[0]] if x != "incidence")]
    return (names or known)[:most]


def series_label(name: str) -> str:
    """For a vertical axis."""
    return "new cases per step" if name == "incidence" else literal(name)


def thinned(curves: pd.DataFrame) -> pd.DataFrame:
    """No more rows than a picture can show."""
    return curves.iloc[:: len(curves) // _MOST_POINTS + 1]


def draw_bands(axes: Any, bands: pd.DataFrame, name: str, colour: str, label: str = "") -> None:
    """The median, and the bands of 50% and 90% of runs. A `label` stands for all three."""
    rows = bands[bands["name"] == name]
    curves = thinned(rows.pivot(index="step", columns="quantile", values="value"))
    for low, high, alpha in ((0.05, 0.95, 0.16), (0.25, 0.75, 0.3)):
        key = None if label else f"{high - low:.0%} of runs"
        style = {"color": colour, "alpha": alpha * (0.7 if label else 1), "linewidth": 0}
        axes.fill_between(curves.index, curves[low], curves[high], label=key, **style)
    marker = "o" if len(curves) == 1 else ""
    axes.plot(
        curves[0.5], color=colour, linewidth=1.8, marker=marker, label=label or MEDIAN, gid=MEDIAN
    )
    axes.set_ylabel(series_label(name))


def with_typical_changes(result: Result, changes: pd.DataFrame | None) -> tuple[Result, bool]:
    """For `mark_time`: each episode at its median steps, and whether runs differ in them."""
    if changes is None or (begun := changes.dropna(subset="began")).empty:
        return replace(result, tables={}), False
    begun = begun.assign(
        episode=begun.groupby(["replicate", "change"]).cumcount(),
        length=begun["ended"] - begun["began"],
    )
    episodes = begun.groupby(["change", "episode"])
    typical = episodes.agg(
        began=("began", "median"), length=("length", "median"), runs=("began", "size")
    )
    usual = 2 * typical["runs"] >= typical["runs"].groupby("change").transform("max")
    typical = typical[usual].reset_index().eval("ended = began + length")
    differ = bool((episodes[["began", "length"]].nunique() > 1).any(axis=None))
    return replace(result, tables={"changes": typical}), differ


def draw_distribution(axes: Any, outcomes: pd.Series) -> None:
    """A histogram of the runs, with the share in each mode if there are two."""
    values = outcomes.to_numpy(float)
    values = values[np.isfinite(values)]
    left_out = f" (not finite in {len(outcomes) - len(values):,} runs)"
    label = literal(outcomes.name) + left_out * (len(values) < len(outcomes))
    axes.set(xlabel=label, ylabel="share of runs")
    if not len(values):
        return
    edges = histogram_edges(values, _BARS)
    shares = np.histogram(values, edges)[0] / len(values)
    axes.stairs(shares, edges, fill=True, color=COLOURS[0], alpha=0.8)
    axes.axvline(values.mean(), color=GREY, linestyle=":", label="mean")
    axes.set_ylim(0, 1.15 * shares.max())
    if modes := two_modes(values):
        words = (f"{percent(x.share)} near {rounded(x.median)}" for x in modes)
        axes.set_title(", ".join(words), fontsize=10)


def histogram_edges(values: np.ndarray, bars: int) -> np.ndarray:
    """Of whole numbers, each bar takes as many."""
    low, high = float(values.min()), float(values.max())
    if np.all(values % 1 == 0) and max(-low, high) < 2**50:
        width = (high - low) // bars + 1
        return np.arange(low - 0.5, high + width, width)
    margin = (high - low < 1e-9 * abs(high) or high == low) * max(abs(high), 1) / 20
    return np.linspace(low - margin, high + margin, bars + 1)
