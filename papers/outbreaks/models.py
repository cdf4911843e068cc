"""Size distributions on standard networks, in the forest fire, and with travel."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.estimates import Estimate
from ...analysis.sizes import (
    bimodality,
    likelihood_exponent,
    size_distribution,
)
from ...files.result import Result
from ...specs.network import FOREST_FIRE
from ...viz.figures.sizes import draw_at_least, draw_histogram, draw_power_law
from ...viz.figures.style import COLOURS, dots, panels
from ..effort import Effort, shared
from ..evidence import Claim, Exhibit
from ..travel.world import FLAT_P0, FLAT_RANGE, flat_runs, population

Sizes = dict[str, np.ndarray]

NETWORKS = ("random", "small-world", "scale-free")
# Far enough below and above the threshold of all three graphs.
TRANSMISSIONS = {"weak": 0.02, "strong": 0.35}
FITTED = (5, 300)  # forest fires: above the lattice's grain, below the cutoff


def is_middling(sizes: np.ndarray) -> np.ndarray:
    """For each outbreak above a tenth of the largest, whether it stays below seven tenths."""
    return sizes[sizes > 0.1 * sizes.max()] < 0.7 * sizes.max()


def as_table(sizes: Sizes) -> pd.DataFrame:
    """The distribution of each set of sizes."""
    tables = {name: size_distribution(values) for name, values in sizes.items()}
    return pd.concat(tables, names=["model"]).reset_index(level=0).reset_index(drop=True)


def _people(effort: Effort) -> int:
    return effort.pick(full=10_000, quick=2000)


@shared
def network_sizes(effort: Effort) -> Sizes:
    """By graph and strength, such as "random, weak"."""
    n, replicates = _people(effort), effort.pick(full=2000, quick=400)
    grid = {"graph": NETWORKS, "transmission": list(TRANSMISSIONS.values())}
    runs = effort.sweep("network", grid, replicates=replicates, n=n, degree=8, recovery=1)
    sizes = runs.groupby(["graph", "transmission"])["cases"]
    return {
        f"{graph}, {strength}": sizes.get_group((graph, transmission)).to_numpy()
        for graph in NETWORKS
        for strength, transmission in TRANSMISSIONS.items()
    }


def standard_networks(effort: Effort) -> Exhibit:
    """One mode below the threshold, and two above it."""
    sizes, n = network_sizes(effort), _people(effort)
    claims = [
        Claim.below(
            "On standard networks a weak disease has one mode, near zero.",
            "Share of outbreaks that reach 5% of the people",
            {x: Estimate.of_share(sizes[f"{x}, weak"] >= 0.05 * n) for x in NETWORKS},
            0.05,
        ),
        Claim.above(
            "A strong disease has two modes.",
            "Bimodality: the widest empty stretch of sizes, as a share of the largest",
            {
                x: Estimate.resampled(sizes[f"{x}, strong"], bimodality, effort.seed)
                for x in NETWORKS
            },
            0.5,
        ),
    ]
    caption = (
        "On each kind of network, an outbreak is tiny or reaches most people. The parameters are "
        f"ours: N = {n:,}, mean degree 8, one step of illness and one first case. "
        f"{len(sizes['random, weak']):,} runs of each, every one on a new graph."
    )
    draw = partial(_draw_networks, sizes, n)
    return Exhibit("Standard networks", caption, draw, as_table(sizes), claims)


def _draw_networks(sizes: Sizes, n: int) -> Figure:
    figure, axes = panels(1, 3, sharey=True, size=(10, 3.4))
    for panel, graph in zip(axes, NETWORKS, strict=True):
        for index, (strength, transmission) in enumerate(TRANSMISSIONS.items()):
            cases, label = sizes[f"{graph}, {strength}"], f"β = {transmission}"
            look: Any = {"fill": True, "alpha": 0.7} if index else {"linewidth": 2, "zorder": 3}
            draw_histogram(panel, cases / n, 1, color=COLOURS[1 - index], label=label, **look)
        panel.set(title=graph, xlabel="final size", ylim=(0.5 / len(cases), 1.3))
        panel.label_outer()
    axes[0].legend(loc="upper center")
    return figure


def fire_sizes(result: Result) -> dict[str, Any]:
    """The outbreaks of a run after its burn-in, found as in a record of real cases."""
    cases = result.series["incidence"].to_numpy()[result.burn_in :]
    totals = np.cumsum(cases)[cases == 0]
    return {"sizes": np.diff(np.unique(totals))}


@shared
def fires(effort: Effort) -> dict[int, list[np.ndarray]]:
    """By dimension, the sizes of the outbreaks in each run."""
    steps, replicates = effort.pick(full=(2_000_000, 8), quick=(1_000_000, 6))
    runs = effort.fresh.sweep(
        "network",
        {"dimensions": [3, 5]},
        replicates=replicates,
        preset="forest-fire",
        steps=steps,
        burn_in=50_000,
        measure=fire_sizes,
    )
    return {dimensions: list(x) for dimensions, x in runs.groupby("dimensions")["sizes"]}


def pooled_fires(effort: Effort) -> Sizes:
    """The sizes of all runs together."""
    return {f"forest fire, {d}-d": np.concatenate(runs) for d, runs in fires(effort).items()}


def forest_fires(effort: Effort) -> Exhibit:
    """Sizes over three decades, in 3 and 5 dimensions."""
    runs, sizes = fires(effort), pooled_fires(effort)

    def bend(cases: np.ndarray) -> float:
        small, large = (FITTED[0], 39), (40, FITTED[1])
        return likelihood_exponent(cases, *small)[0] - likelihood_exponent(cases, *large)[0]

    claims = [
        Claim.below(
            "The forest fire is an exception: it is not bimodal.",
            "Bimodality, in each run",
            {f"{d}-d": Estimate.of_mean([*map(bimodality, x)]) for d, x in runs.items()},
            0.2,
        ),
        Claim.near(
            "Its sizes follow a power law.",
            "Likelihood exponent for sizes 5 to 39, less that for 40 to 300",
            {f"{d}-d": Estimate.of_mean([*map(bend, x)]) for d, x in runs.items()},
            0,
            0.25,
            chosen="the sizes fitted, as those above the lattice's grain and below the cutoff.",
            needs_full_size=effort.quick,
        ),
    ]
    caption = (
        f"Outbreaks of every size. Dashed: the likelihood's power law for sizes {FITTED[0]} to "
        f"{FITTED[1]}. The parameters are ours: {FOREST_FIRE['n']:,} people, waning "
        f"{FOREST_FIRE['waning']:g} and {FOREST_FIRE['sparks']} sparks per step. "
        f"{sum(map(len, sizes.values())):,} outbreaks, from {len(runs[3])} runs of each lattice."
    )
    draw = partial(_draw_fires, sizes)
    cover = partial(_draw_cover, network_sizes(effort)["random, strong"], sizes["forest fire, 3-d"])
    return Exhibit("Forest fires", caption, draw, as_table(sizes), claims, cover)


def _draw_fires(sizes: Sizes) -> Figure:
    figure, (left, right) = panels(1, 2, size=(10, 4))
    for index, (name, cases) in enumerate(sizes.items()):
        exponent = likelihood_exponent(cases, *FITTED).exponent
        draw_at_least(right, cases, label=name, **dots(index, size=3))
        edges = np.unique(np.geomspace(1, cases.max() + 1, 24).round())
        density = np.histogram(cases, edges, density=True)[0]
        middles = np.sqrt(edges[:-1] * (edges[1:] - 1))
        label = f"{name}, γ = {exponent:.2f}"
        left.loglog(middles, np.where(density, density, np.nan), label=label, **dots(index))
        within = (middles >= FITTED[0]) & (middles <= FITTED[1])
        draw_power_law(left, middles[within], density[within], -exponent, color="black")
    left.set(xlabel="size Ψ (cases)", ylabel="probability of a size")
    for axes in (left, right):
        axes.legend(loc="lower left")
    return figure


def _draw_cover(on_network: np.ndarray, in_fires: np.ndarray, axes: Any) -> None:
    edges = 2.0 ** np.arange(15)
    looks: dict[str, Any] = {
        "forest fire": (in_fires, {"fill": True, "color": COLOURS[0]}),
        "network": (on_network, {"linewidth": 1.5, "color": COLOURS[1]}),
    }
    for label, (cases, look) in looks.items():
        axes.stairs(np.histogram(cases, edges)[0] / len(cases), edges, label=label, **look)
    axes.set(xscale="log", yscale="log", ylim=(0.002, 1.5))
    axes.set(xlabel="cases in an outbreak", ylabel="share of outbreaks")
    axes.legend(loc="upper left", frameon=False, handlelength=1, borderpad=0, labelspacing=0.2)


def travel(effort: Effort) -> Exhibit:
    """A broad distribution, from small contexts in a hierarchy."""
    cases, n = flat_runs(effort, 3)["cases"].to_numpy(), population(effort)
    caption = (
        "The runs of “Travelling epidemics” in its flat regime, drawn as the slides draw real "
        f"outbreaks. Their claims are judged there. N = {n:,} in contexts of 100, R0 = 3, "
        f"P0 = {FLAT_P0}, ξ = {FLAT_RANGE} with a weight for each destination; {len(cases):,} runs."
    )
    draw = partial(_draw_travel, cases, n)
    return Exhibit("Travel", caption, draw, as_table({"travel": cases}))


def _draw_travel(cases: np.ndarray, n: int) -> Figure:
    figure, (left, right) = panels(1, 2, size=(10, 3.6))
    draw_histogram(left, cases / n, 1, fill=True, color=COLOURS[0])
    left.set_xlabel("final size")
    draw_at_least(right, cases, **dots(0, size=3))
    return figure
