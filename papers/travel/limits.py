"""How the range and the frequency of travel set an epidemic's size."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate, means_and_errors
from ...viz.figures.style import GREY, THEORY, dots, panels
from ..effort import Effort
from ..evidence import OURS, Claim, Exhibit, for_each
from .world import (
    BRANCHING,
    FIRST_CASES,
    FLAT_P0,
    FLAT_RANGE,
    SIZE,
    depth,
    hierarchy,
    population,
    took_off,
)


def _describe(effort: Effort, replicates: int) -> str:
    return (
        f"N = {population(effort):,}, R0 = 3, {FIRST_CASES} first cases; means of {replicates} "
        "runs, with one standard error."
    )


def against_range(effort: Effort) -> Exhibit:
    """Final size against ξ, for both weightings."""
    replicates = effort.pick(full=70, quick=20)
    ranges = effort.pick(
        full=[0.15, 0.2, 0.25, 0.3, 0.35, 0.42, 0.5, 0.65, 0.8, 1, 1.4, 2],
        quick=[0.15, 0.25, 0.35, 0.5, 0.65, 1, 2],
    )
    grid = [
        hierarchy(effort, reach=reach) | {"weighting": weighting}
        for weighting in ("destination", "distance")
        for reach in ranges
    ]
    runs = effort.sweep("travel", grid, replicates=replicates, initial_infected=FIRST_CASES)
    data = means_and_errors(runs, ["weighting", "travel_range"], ["final_size"])

    def rise(part: pd.DataFrame) -> Estimate:
        size = part.groupby("travel_range")["final_size"]
        return Estimate.of_difference(size.get_group(2), size.get_group(0.15))

    claim = Claim.above(
        "The expected size goes through a transition as the range of travel grows.",
        "Mean final size at ξ = 2 less that at 0.15",
        for_each(runs, "weighting", "by {}", rise),
        0.5,
    )
    caption = (
        "A trip of distance d has the weight exp(−d/ξ). The slides' wording gives that weight to "
        "each distance. Giving it to each destination favours long trips, as there are more far "
        f"places than near ones. {_describe(effort, replicates)} P0 = {FLAT_P0}."
    )
    title = "Final size against the range of travel"
    return Exhibit(title, caption, partial(_draw_range, data), data, [claim])


def _draw_range(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(9, 3.4))
    for index, (weighting, points) in enumerate(data.groupby("weighting")):
        values = points["travel_range"], points["final_size"], points["final_size_error"]
        axes.errorbar(*values, label=f"a weight for each {weighting}", **dots(index, joined=True))
    axes.set(xscale="log", xlabel="range of travel ξ", ylabel=f"mean {SIZE}", ylim=(-0.02, 1))
    axes.set_xticks([0.2, 0.3, 0.5, 1, 2], ["0.2", "0.3", "0.5", "1", "2"])
    axes.minorticks_off()
    axes.legend(loc="lower right")
    return figure


def against_p0(effort: Effort) -> Exhibit:
    """Final size against P0, and P0 as counted."""
    replicates = effort.pick(full=150, quick=120)
    values = effort.pick(full=[0.35, 0.8, 1.5, 2, 3, 4, 6, 8, 12, 20], quick=[0.35, 0.8, 3, 6, 12])
    grid = [hierarchy(effort, p0=p0) for p0 in values]
    runs = effort.sweep("travel", grid, replicates=replicates, initial_infected=FIRST_CASES)
    runs["p0"] = np.repeat(values, replicates)
    data = means_and_errors(runs, ["p0"], ["final_size", "left_first_context"])
    at = dict(list(runs.groupby("p0")))
    # At a short range even P0 = 3 hardly spreads, so only a long one puts P0 > 1 to the test.
    far = effort.sweep(
        "travel",
        replicates=replicates,
        initial_infected=FIRST_CASES,
        **hierarchy(effort, p0=0.8, reach=2),
    )
    low = took_off(runs[runs["p0"] <= 4])
    claims = [
        Claim.below(
            "The disease cannot spread unless P0 > 1.",
            "Mean final size at P0 = 0.8",
            {
                f"ξ = {FLAT_RANGE}": Estimate.of_mean(at[0.8]["final_size"]),
                "ξ = 2": Estimate.of_mean(far["final_size"]),
            },
            0.05,
        ),
        Claim.above(
            "The expected size goes through a transition as P0 grows.",
            "Mean final size at P0 = 12 less that at 0.8",
            Estimate.of_difference(at[12]["final_size"], at[0.8]["final_size"]),
            0.5,
        ),
        Claim.near(
            "P0 is P·n·z/γ, for contexts of n people of whom a share z is infected.",
            "Infected people who left the first context ÷ that, over the outbreaks with P0 ≤ 4",
            Estimate.of_mean(low["left_first_context"] / low["p0"]),
            1,
            0.25,
            kind=OURS,
        ),
    ]
    caption = (
        "Left: with short trips, an epidemic needs a P0 well above the slides' least value of 1 "
        "(dotted). Right: P0 as we compute it from the chance of travel P, against the count in "
        f"the runs. {_describe(effort, replicates)} ξ = {FLAT_RANGE}, weighted by destination."
    )
    return Exhibit("Final size against P0", caption, partial(_draw_p0, data), data, claims)


def _draw_p0(data: pd.DataFrame) -> Figure:
    figure, (left, right) = panels(1, 2, size=(10, 3.8))
    left.errorbar(data["p0"], data["final_size"], data["final_size_error"], **dots(0, joined=True))
    left.axvline(1, color=GREY, linestyle=":")
    left.set(xscale="log", xlabel="P0", ylabel=f"mean {SIZE}", ylim=(-0.02, 1))
    counted = data["left_first_context"], data["left_first_context_error"]
    right.errorbar(data["p0"], *counted, label="runs", **dots(0))
    right.plot(data["p0"], data["p0"], color="black", label="P·n·z/γ", **THEORY)
    right.set(xscale="log", yscale="log", xlabel="P0", ylabel="infected who left the first context")
    right.legend()
    for axis in (left.xaxis, right.xaxis, right.yaxis):
        axis.set_ticks([0.5, 1, 2, 5, 10, 20], ["0.5", "1", "2", "5", "10", "20"])
    return figure


def range_or_frequency(effort: Effort) -> Exhibit:
    """Two ways to compare the limits: by the same factor, and by the same number of trips."""
    replicates, reach = effort.pick(full=100, quick=30), 0.5
    usual = hierarchy(effort, reach=reach)
    distances = np.arange(1, depth(effort) + 1)
    weights = BRANCHING**distances * np.exp(-distances / reach)
    beyond = (1 - np.cumsum(weights) / weights.sum()).tolist()
    factors = effort.pick(full=[0.85, 0.7, 0.5, 0.35], quick=[0.7, 0.5])
    caps = effort.pick(full=[1, 2, 3, 4], quick=[1, 2, 3])
    limits: list[tuple[str, float, Mapping[str, float]]] = [
        ("none", 0.0, {}),
        *(("shorter range ξ", 1 - x, {"travel_range": reach * x}) for x in factors),
        *(("lower P0", 1 - x, {"travel_reduction": 1 - x}) for x in factors),
        *(("longest trips", beyond[cap - 1], {"max_distance": cap}) for cap in caps),
        *(("any trips", beyond[cap - 1], {"travel_reduction": beyond[cap - 1]}) for cap in caps),
    ]
    grid = [{**usual, **change} for *_, change in limits]
    runs = effort.sweep("travel", grid, replicates=replicates, initial_infected=FIRST_CASES)
    runs["limit"] = np.repeat([name for name, *_ in limits], replicates)
    runs["cut"] = np.repeat([cut for _, cut, _ in limits], replicates)
    data = means_and_errors(runs, ["limit", "cut"], ["final_size"])
    size = runs.groupby(["limit", "cut"])["final_size"].get_group
    claims = [
        Claim.above(
            "Less frequent travel limits an epidemic.",
            "Fall in the mean final size when P0 is halved",
            Estimate.of_difference(size(("none", 0)), size(("lower P0", 0.5))),
        ),
        Claim.above(
            "For travel advisories, ξ has a larger effect than P0.",
            "Mean final size with P0 halved less that with ξ halved",
            Estimate.of_difference(size(("lower P0", 0.5)), size(("shorter range ξ", 0.5))),
        ),
        Claim.above(
            "Cancelling the longest trips does more than cancelling as many at random.",
            f"Mean final size with {beyond[1]:.0%} of all trips cancelled less that with a cap at "
            "distance 2, which cancels as many",
            Estimate.of_difference(
                size(("any trips", beyond[1])), size(("longest trips", beyond[1]))
            ),
            kind=OURS,
        ),
    ]
    caption = (
        "Two travel advisories: go less far, or go less often. Left: each cut by the same factor. "
        f"Right: each cancelling as many trips. {_describe(effort, replicates)} The limits act "
        f"from the start, on ξ = {reach} with a weight per destination and P0 = {FLAT_P0}."
    )
    title = "A limit on range against a limit on frequency"
    return Exhibit(title, caption, partial(_draw_limits, data), data, claims)


def _draw_limits(data: pd.DataFrame) -> Figure:
    figure, axes = panels(1, 2, size=(10, 3.6), sharey=True)
    pairs = (("shorter range ξ", "lower P0"), ("longest trips", "any trips"))
    labels = ("share by which ξ or P0 is cut", "share of trips that are cancelled")
    for panel, names, label in zip(axes, pairs, labels, strict=True):
        for index, name in enumerate(names):
            points = pd.concat([data[data["limit"] == x] for x in ("none", name)])
            values = points["cut"], points["final_size"], points["final_size_error"]
            panel.errorbar(*values, label=name, **dots(index, joined=True))
        panel.set(xlabel=label, ylabel=f"mean {SIZE}", ylim=(-0.02, 1))
        panel.legend()
        panel.label_outer()
    return figure
