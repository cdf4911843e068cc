"""Size distributions on standard networks, in the forest fire, and with travel."""

from typing import Any

import numpy as np
import pandas as pd

from ...analysis.estimates import Estimate
from ...analysis.sizes import (
    bimodality,
    flatness,
    least_squares_exponent,
    likelihood_exponent,
    size_distribution,
)
from ...files.result import Result
from ...specs.network import FOREST_FIRE
from ...viz.figures.sizes import draw_at_least, draw_histogram, draw_power_law
from ...viz.figures.style import COLOURS, dots, panels
from ..evidence import Claim, Effort, Exhibit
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


def standard_networks(effort: Effort) -> tuple[Exhibit, Sizes]:
    """One mode below the threshold, and two above it."""
    n, runs = effort.pick(full=(10_000, 2000), quick=(2000, 150))
    grid = {"graph": NETWORKS, "transmission": list(TRANSMISSIONS.values())}
    table = effort.sweep("network", grid, replicates=runs, n=n, degree=8, recovery=1)
    figure, axes = panels(1, 3, sharey=True, size=(11, 4))
    sizes, claims = {}, []
    for panel, graph in zip(axes, NETWORKS, strict=True):
        for index, (strength, transmission) in enumerate(TRANSMISSIONS.items()):
            rows = table[(table["graph"] == graph) & (table["transmission"] == transmission)]
            sizes[f"{graph}, {strength}"] = cases = rows["cases"].to_numpy()
            look: Any = {"fill": True, "alpha": 0.7} if index else {"linewidth": 2, "zorder": 3}
            label = f"β = {transmission}"
            draw_histogram(panel, cases / n, 1, color=COLOURS[1 - index], label=label, **look)
        panel.set(title=graph, xlabel="final size", ylim=(0.5 / runs, 1.3))
        panel.label_outer()
        weak, strong = (sizes[f"{graph}, {strength}"] for strength in TRANSMISSIONS)
        claims += [
            Claim.below(
                f"On a {graph} network a weak disease has one mode, near zero.",
                "Share of outbreaks that reach 5% of the people",
                Estimate.of_share(weak >= 0.05 * n),
                0.05,
            ),
            Claim.above(
                f"On a {graph} network a strong disease has two modes.",
                "Bimodality: the widest empty stretch of sizes, as a share of the largest",
                Estimate.resampled(strong, bimodality, effort.seed),
                0.5,
            ),
        ]
    axes[0].legend(loc="upper center")
    caption = (
        f"N = {n:,}, mean degree 8, γ = 1, one first case; {runs:,} runs of each, every one on a "
        "new graph. The slides give no parameters: these are ours."
    )
    exhibit = Exhibit("networks", "Standard networks", caption, figure, as_table(sizes), claims)
    return exhibit, {"random network": sizes["random, strong"]}


def fire_sizes(result: Result) -> dict[str, Any]:
    """The outbreaks of a run after its burn-in, found as in a record of real cases."""
    cases = result.series["incidence"].to_numpy()[result.burn_in :]
    totals = np.cumsum(cases)[cases == 0]
    return {"sizes": np.diff(np.unique(totals))}


def forest_fires(effort: Effort) -> tuple[Exhibit, Sizes]:
    """Sizes over three decades, in 3 and 5 dimensions."""
    steps, runs = effort.pick(full=(2_000_000, 8), quick=(250_000, 4))
    table = effort.sweep(
        "network",
        {"dimensions": [3, 5]},
        replicates=runs,
        preset="forest-fire",
        steps=steps,
        burn_in=50_000,
        measure=fire_sizes,
    )
    figure, (left, right) = panels(1, 2, size=(10, 4.4))
    sizes, claims = {}, []
    for index, (dimensions, rows) in enumerate(table.groupby("dimensions")):
        name = f"forest fire, {dimensions}-d"
        sizes[name] = cases = np.concatenate(list(rows["sizes"]))
        exponents = Estimate.of_mean([likelihood_exponent(x, *FITTED)[0] for x in rows["sizes"]])
        style = dots(index, size=3)
        draw_at_least(right, cases, label=f"{dimensions} dimensions", **style)
        edges = np.unique(np.geomspace(1, cases.max() + 1, 24).round())
        density = np.histogram(cases, edges, density=True)[0]
        middles = np.sqrt(edges[:-1] * (edges[1:] - 1))
        label = f"{dimensions} dimensions, γ = {exponents.value:.2f}"
        left.loglog(middles, np.where(density, density, np.nan), label=label, **dots(index))
        within = (middles >= FITTED[0]) & (middles <= FITTED[1])
        draw_power_law(left, middles[within], density[within], -exponents.value, color="black")
        halves = [
            [likelihood_exponent(x, *window)[0] for x in rows["sizes"]]
            for window in ((FITTED[0], 39), (40, FITTED[1]))
        ]
        claims += [
            Claim.below(
                f"The forest fire in {dimensions} dimensions is an exception: it is not bimodal.",
                "Bimodality, in each run",
                Estimate.of_mean([bimodality(x) for x in rows["sizes"]]),
                0.2,
            ),
            Claim.near(
                f"Its sizes follow a power law in {dimensions} dimensions.",
                "Likelihood exponent for sizes 5 to 39, less that for 40 to 300",
                Estimate.of_mean(np.subtract(halves[0], halves[1])),
                0,
                0.25,
            ),
        ]
    left.set(xlabel="size Ψ (cases)", ylabel="probability of a size")
    for axes in (left, right):
        axes.legend(loc="lower left")
    slopes = " and ".join(f"{least_squares_exponent(x, *FITTED):.2f}" for x in sizes.values())
    caption = (
        f"The preset: {FOREST_FIRE['n']:,} people, waning {FOREST_FIRE['waning']:g} and "
        f"{FOREST_FIRE['sparks']} sparks per step; {runs} runs of {steps:,} steps each. Dashed: "
        f"the likelihood's exponent for sizes {FITTED[0]} to {FITTED[1]}. Least squares on the "
        f"right-hand curves gives {slopes} there, as the cutoff bends them down."
    )
    return Exhibit("forest-fire", "Forest fires", caption, figure, as_table(sizes), claims), sizes


def travel(effort: Effort) -> tuple[Exhibit, Sizes]:
    """A broad distribution, from small contexts in a hierarchy."""
    cases = flat_runs(effort, 3)["cases"].to_numpy()
    n, runs = population(effort), len(cases)
    figure, (left, right) = panels(1, 2)
    draw_histogram(left, cases / n, 1, fill=True, color=COLOURS[0])
    left.set_xlabel("final size")
    draw_at_least(right, cases, **dots(0, size=3))
    claims = [
        Claim.above(
            "Travel between contexts gives a broad distribution.",
            "Flatness: the entropy of sizes over the upper nine tenths of the largest",
            Estimate.resampled(cases, flatness, effort.seed),
            0.75,
        ),
        Claim.above(
            "Outbreaks of middling size are common.",
            "Of the outbreaks above a tenth of the largest, the share below seven tenths",
            Estimate.of_share(is_middling(cases)),
            0.25,
        ),
    ]
    caption = (
        f"N = {n:,} in contexts of 100, R0 = 3, P0 = {FLAT_P0}, ξ = {FLAT_RANGE} with a weight "
        f"for each destination; {runs:,} runs."
    )
    sizes = {"travel": cases}
    return Exhibit("travel", "Travel", caption, figure, as_table(sizes), claims), sizes
