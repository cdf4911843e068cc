"""Our comparison of a hierarchy with a lattice: how finely must travel be tuned?"""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import CONFIDENCE, Estimate, means_and_errors
from ...viz.figures.style import COLOURS, GREY, dots, panels
from ..effort import Effort
from ..evidence import OURS, Claim, Exhibit
from .world import (
    FIRST_CASES,
    FLAT_P0_BY_R0,
    FLAT_RANGE,
    depth,
    disease,
    hierarchy,
    is_intermediate,
    population,
    travel_for,
)

_LATTICE_RANGE = 0.5
_BROAD = 0.3  # the share of intermediate sizes from which we call them broad
_WORLDS = ("hierarchy", "lattice", "hierarchy, R0 = 12")


def lattice_and_hierarchy(effort: Effort) -> Exhibit:
    """Both give intermediate sizes near their thresholds, so we compare the widths of those."""
    side, (replicates, points) = 2 ** depth(effort), effort.pick(full=(120, 21), quick=(25, 11))
    values = np.geomspace(1.5, 15, points).round(3).tolist()
    torus: dict[str, Any] = {"geography": "lattice", "side": side, "travel_range": _LATTICE_RANGE}
    grids = (
        [hierarchy(effort, p0=p0) for p0 in values],
        [torus | disease() | {"travel_probability": travel_for(p0)} for p0 in values],
        [hierarchy(effort, p0=p0, r0=12) for p0 in values],
    )
    runs = pd.concat(
        effort.sweep("travel", grid, replicates=replicates, initial_infected=FIRST_CASES).assign(
            world=world, p0=np.repeat(values, replicates)
        )
        for world, grid in zip(_WORLDS, grids, strict=True)
    )
    runs["intermediate"] = is_intermediate(runs)
    data = means_and_errors(runs, ["world", "p0"], ["intermediate", "final_size"])

    shares = [data.loc[data["world"] == world, "intermediate"].to_numpy() for world in _WORLDS[:2]]
    on_tree, on_lattice = (_width(values, x) for x in shares)
    rng = np.random.default_rng(effort.seed)
    resampled = [
        [_width(values, x) for x in rng.binomial(replicates, own, (1000, points)) / replicates]
        for own in shares
    ]
    tails = (1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2
    low, high = np.quantile(np.subtract(resampled[0], resampled[1]), tails).tolist()
    claim = Claim.above(
        "A hierarchy gives broad sizes over a wider range of P0 than a lattice does.",
        f"Width in ln P0 over which more than {_BROAD:.0%} of the runs end between 0.1 and 0.7: "
        "hierarchy less lattice",
        Estimate(on_tree - on_lattice, low, high),
        kind=OURS,
        chosen="the hierarchy's ξ, as one at which sizes are flat.",
        needs_full_size=effort.quick,
    )
    caption = (
        "The slides credit broad sizes to structure on many scales. A lattice has one scale, and "
        "gives them too near its threshold. They are broad (above the line) while P0 varies by a "
        f"factor of {math.exp(on_tree):.2f} on the hierarchy, and of {math.exp(on_lattice):.2f} on "
        f"the lattice. Arrows mark the P0 that we chose for the other figures. N = "
        f"{population(effort):,}, R0 = 3, {FIRST_CASES} first cases, {replicates} runs per point; "
        f"ξ = {FLAT_RANGE} on the hierarchy, and {_LATTICE_RANGE} on the {side} × {side} torus."
    )
    title = "Where sizes are broad: hierarchy and lattice (our figure)"
    return Exhibit(title, caption, partial(_draw, data), data, [claim])


def _width(values: list[float], shares: np.ndarray) -> float:
    """The length in ln P0 over which the shares, joined by straight lines, are broad."""
    logs = np.log(values)
    fine = np.linspace(logs[0], logs[-1], 1000)
    return float(np.mean(np.interp(fine, logs, shares) > _BROAD) * (logs[-1] - logs[0]))


def _draw(data: pd.DataFrame) -> Figure:
    figure, (axes,) = panels(size=(9, 3.8))
    for index, world in enumerate(_WORLDS):
        points = data[data["world"] == world]
        values = points["p0"], points["intermediate"], points["intermediate_error"]
        axes.errorbar(*values, label=world, **dots(index, filled=index < 2, joined=True))
    for p0, colour in zip(FLAT_P0_BY_R0.values(), (COLOURS[0], COLOURS[2]), strict=True):
        axes.plot(p0, 1.04, marker="$↓$", markersize=12, color=colour)
    axes.axhline(_BROAD, color=GREY, linestyle=":")
    axes.set(xscale="log", xlabel="P0", ylabel="share of runs of intermediate size")
    axes.set_xticks([2, 3, 4, 6, 10, 15], ["2", "3", "4", "6", "10", "15"])
    axes.minorticks_off()
    axes.legend(loc="upper right")
    return figure
