"""Broad sizes and resurgence, on the hierarchy and on a lattice."""

import math
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ...analysis.estimates import CONFIDENCE, Estimate
from ...analysis.waves import find_waves
from ...experiments.run import run
from ...viz.figures.models.epidemic import draw_incidence
from ...viz.figures.style import COLOURS, panels
from ..evidence import Claim, Effort, Exhibit
from .world import (
    FLAT_P0,
    FLAT_P0_BY_R0,
    FLAT_RANGE,
    depth,
    disease,
    draw_sizes,
    hierarchy,
    is_intermediate,
    population,
    took_off,
    travel_for,
)

Runs = dict[int, pd.DataFrame]  # by R0
_LATTICE_RANGE = 0.5


def _draw_side_by_side(runs: dict[str, pd.DataFrame]) -> tuple[Figure, pd.DataFrame]:
    figure, axes = panels(1, len(runs), sharey=True)
    parts = []
    for panel, (label, sample), colour in zip(axes, runs.items(), COLOURS, strict=False):
        parts.append(draw_sizes(panel, sample, label, colour))
        panel.label_outer()
    axes[0].set_ylim(0.5 / max(map(len, runs.values())), 1)
    figure.get_layout_engine().set(wspace=0.06)  # type: ignore[union-attr, call-arg]
    return figure, pd.concat(parts)


def flat_distributions(runs: Runs, effort: Effort) -> Exhibit:
    """Sizes at two reproduction numbers."""
    replicates = effort.pick(full=300, quick=50)
    shown = {f"R0 = {r0}, P0 = {p0}": runs[r0] for r0, p0 in FLAT_P0_BY_R0.items()}
    shown[f"R0 = 12, P0 = {FLAT_P0}"] = effort.sweep(
        "travel", replicates=replicates, **hierarchy(effort, r0=12)
    )
    figure, data = _draw_side_by_side(shown)
    claims = []
    for r0, sample in runs.items():
        middle = sample.loc[is_intermediate(sample), "final_size"]
        claims += [
            Claim.above(
                f"Sizes are broad at R0 = {r0}.",
                "Share of runs with a final size from 0.1 to 0.7",
                Estimate.of_share(is_intermediate(sample)),
                0.2,
            ),
            Claim.near(
                f"Beyond the spike near 0, they are roughly flat at R0 = {r0}.",
                "Share of those runs that lie below 0.4; a half if flat",
                Estimate.of_share(middle < 0.4),
                0.5,
                0.25,
            ),
        ]
    mild, severe = (took_off(sample)["final_size"] for sample in runs.values())
    gap = float(stats.ks_2samp(mild, severe).statistic)
    # The Dvoretzky–Kiefer–Wolfowitz band of each sample, with half of the error rate each.
    margin = sum(math.sqrt(math.log(4 / (1 - CONFIDENCE)) / (2 * len(x))) for x in (mild, severe))
    claims += [
        Claim.below(
            "Different R0 may give similar distributions.",
            "Largest gap between the two cumulative distributions, among outbreaks that took off",
            Estimate(gap, max(gap - margin, 0), min(gap + margin, 1)),
            0.25,
        ),
        Claim.above(
            "The same size may arise from different R0.",
            "Share of pairs of runs in which R0 = 3 gives the larger epidemic",
            Estimate.of_share(runs[3]["final_size"] > runs[12]["final_size"]),
            0.05,
        ),
    ]
    caption = (
        f"N = {population(effort):,}, ξ = {FLAT_RANGE} with a weight for each destination, from "
        f"one case. The claims are judged on the first two panels, of {len(runs[3]):,} runs each, "
        "whose P0 we chose for flatness: the slides claim it only for certain ξ and P. The third "
        f"({replicates} runs) shows that at equal P0 the larger R0 does give larger epidemics."
    )
    return Exhibit("flat", "Flat distributions of size", caption, figure, data, claims)


def lattice_and_hierarchy(flat: Runs, effort: Effort) -> Exhibit:
    """One scale of distance beside many."""
    side, replicates = 2 ** depth(effort), effort.pick(full=500, quick=100)
    lattice = {"geography": "lattice", "side": side, "travel_range": _LATTICE_RANGE, **disease()}
    runs = {f"hierarchy, P0 = {FLAT_P0}": flat[3]} | {
        f"lattice, P0 = {p0}": effort.sweep(
            "travel", replicates=replicates, travel_probability=travel_for(p0), **lattice
        )
        for p0 in (FLAT_P0, 3)
    }
    figure, data = _draw_side_by_side(runs)
    on_tree, on_lattice, _ = map(is_intermediate, runs.values())
    claims = [
        Claim.above(
            "It is structure on many scales that makes sizes broad.",
            f"Share of final sizes from 0.1 to 0.7 at P0 = {FLAT_P0}: hierarchy less lattice",
            Estimate.of_difference_in_shares(on_tree, on_lattice),
        )
    ]
    caption = (
        f"R0 = 3. The lattice is a {side} × {side} torus with ξ = {_LATTICE_RANGE} and a weight "
        f"for each distance; {replicates} runs each. With less travel it nears its percolation "
        "threshold, and there it gives intermediate sizes too."
    )
    title = "The lattice beside the hierarchy"
    return Exhibit("lattice", title, caption, figure, data, claims)


def resurgence(flat: Runs, mixed: pd.DataFrame, effort: Effort) -> Exhibit:
    """Waves with travel and without."""
    travelling, replicates = hierarchy(effort), effort.pick(full=1000, quick=200)
    isolated: dict[str, Any] = travelling | {"travel_probability": 0}
    alone = took_off(effort.sweep("travel", replicates=replicates, **isolated))
    moving, mixed = took_off(flat[3]), took_off(mixed)
    examples = [
        ("one well-mixed population", "well-mixed", {"n": population(effort), **disease()}, mixed),
        ("contexts without travel", "travel", isolated, alone),
        ("with travel: a typical run", "travel", travelling, moving[is_intermediate(moving)]),
        ("with travel: most waves", "travel", travelling, moving.nlargest(1, "peaks")),
    ]
    figure, axes = panels(2, 2, size=(10, 6.2))
    curves = []
    for panel, (label, model, parameters, sample) in zip(axes, examples, strict=True):
        seed = int(sample.sort_values("peaks", kind="stable")["seed"].iloc[len(sample) // 2])
        result = run(model, seed=seed, **parameters)
        incidence = result.series["incidence"]
        draw_incidence(panel, result)
        tops = find_waves(incidence)
        panel.plot(tops, [1.08 * incidence.max()] * len(tops), "v", color=COLOURS[1])
        panel.set(title=label, ylim=(0, 1.15 * incidence.max()))
        curves.append(incidence.reset_index().assign(run=label, seed=seed))
    claims = [
        Claim.below(
            "The standard model has one wave.",
            "Share of well-mixed outbreaks with more than one",
            Estimate.of_share(mixed["peaks"] > 1),
            0.05,
        ),
        Claim.above(
            "Travel between contexts brings resurgence.",
            "Share of outbreaks with more than one wave: with travel less without",
            Estimate.of_difference_in_shares(moving["peaks"] > 1, alone["peaks"] > 1),
            0.1,
        ),
    ]
    caption = (
        f"N = {population(effort):,}, R0 = 3; triangles mark the waves. The first three runs have "
        "the median number of waves among outbreaks that took off (the third: among those of "
        f"intermediate size). The last has the most of {len(moving):,}."
    )
    return Exhibit("resurgence", "Resurgence", caption, figure, pd.concat(curves), claims)
