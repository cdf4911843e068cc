"""Broad sizes and resurgence."""

import math
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ...analysis.estimates import CONFIDENCE, Estimate
from ...analysis.waves import find_waves
from ...experiments.run import run
from ...viz.figures.style import COLOURS, GREY, panels
from ..effort import Effort
from ..evidence import Claim, Exhibit
from .mixing import well_mixed_runs
from .world import (
    CHOSEN,
    FLAT_P0,
    FLAT_P0_BY_R0,
    FLAT_RANGE,
    disease,
    draw_histograms,
    flat_runs,
    hierarchy,
    is_intermediate,
    population,
    size_shares,
    took_off,
)


def flat_distributions(effort: Effort) -> Exhibit:
    """Sizes at two reproduction numbers."""
    runs = {r0: flat_runs(effort, r0) for r0 in FLAT_P0_BY_R0}
    replicates = effort.pick(full=300, quick=50)
    shown = {f"R0 = {r0}, P0 = {p0}": runs[r0] for r0, p0 in FLAT_P0_BY_R0.items()}
    shown[f"R0 = 12, P0 = {FLAT_P0}"] = effort.sweep(
        "travel", replicates=replicates, **hierarchy(effort, r0=12)
    )
    mild, severe = (took_off(sample)["final_size"] for sample in runs.values())
    gap = float(stats.ks_2samp(mild, severe).statistic)
    # The Dvoretzky–Kiefer–Wolfowitz band of each sample, with half of the error rate each.
    margin = sum(math.sqrt(math.log(4 / (1 - CONFIDENCE)) / (2 * len(x))) for x in (mild, severe))
    claims = [
        Claim.above(
            "For certain ξ and P, sizes are broad.",
            "Share of runs with a final size from 0.1 to 0.7",
            {f"R0 = {r0}": Estimate.of_share(is_intermediate(x)) for r0, x in runs.items()},
            0.2,
            chosen=CHOSEN,
        ),
        Claim.near(
            "Beyond the spike near 0, they are roughly flat.",
            "Share of those runs that lie below 0.4; a half if flat",
            {
                f"R0 = {r0}": _share_below(x.loc[is_intermediate(x), "final_size"], 0.4)
                for r0, x in runs.items()
            },
            0.5,
            0.25,
            chosen=CHOSEN,
        ),
        Claim.below(
            "Different R0 may give similar distributions.",
            "Largest gap between the two cumulative distributions, among outbreaks that took off",
            Estimate(gap, max(gap - margin, 0), min(gap + margin, 1)),
            0.25,
            chosen=CHOSEN,
            needs_full_size=effort.quick,
        ),
        Claim.above(
            "The same size may arise from different R0.",
            "Share of pairs of runs in which R0 = 3 gives the larger epidemic",
            Estimate.of_share(runs[3]["final_size"] > runs[12]["final_size"]),
            0.05,
            chosen=CHOSEN,
        ),
    ]
    caption = (
        "With travel, an outbreak can stop at any size. The claims are judged on the first two "
        f"panels, of {len(runs[3]):,} runs each, whose P0 we chose for flatness; the next figure "
        f"shows how much that matters. The third ({replicates} runs) shows the larger R0 at the "
        f"first one's P0. N = {population(effort):,}, ξ = {FLAT_RANGE} with a weight for each "
        "destination, from one case."
    )
    data = size_shares(shown)
    beside = size_shares({"no groups": well_mixed_runs(effort), "with travel": runs[3]})
    draw, cover = partial(draw_histograms, data), partial(_draw_cover, beside)
    return Exhibit("Flat distributions of size", caption, draw, data, claims, cover)


def _share_below(sizes: pd.Series, limit: float) -> Estimate:
    return Estimate.of_share(sizes < limit) if len(sizes) else Estimate(math.nan, 0, 1)


def _draw_cover(data: pd.DataFrame, axes: Any) -> None:
    mixed, travelling = (bins for _, bins in data.groupby("model", sort=False))
    edges = [*mixed["low"], 1]
    axes.stairs(travelling["share"], edges, fill=True, color=COLOURS[0], label="with travel")
    axes.stairs(mixed["share"], edges, color=COLOURS[1], linewidth=1.5, label="all mix")
    axes.set(xlabel="share infected in the end", ylabel="share of runs", yscale="log")
    axes.set_ylim(0.003, 1)
    axes.legend(loc="upper center", frameon=False, handlelength=1)


def resurgence(effort: Effort) -> Exhibit:
    """Waves with travel and without."""
    travelling, replicates = hierarchy(effort), effort.pick(full=1000, quick=200)
    isolated: dict[str, Any] = travelling | {"travel_probability": 0}
    alone = took_off(effort.sweep("travel", replicates=replicates, **isolated))
    moving, mixed = took_off(flat_runs(effort, 3)), took_off(well_mixed_runs(effort))
    examples = [
        ("one well-mixed population", "well-mixed", {"n": population(effort), **disease()}, mixed),
        ("contexts without travel", "travel", isolated, alone),
        ("with travel: a typical run", "travel", travelling, moving),
        ("with travel: most waves", "travel", travelling, moving.nlargest(1, "peaks")),
    ]
    curves = []
    for label, model, parameters, sample in examples:
        seed = int(sample.sort_values("peaks", kind="stable")["seed"].iloc[len(sample) // 2])
        incidence = run(model, seed=seed, **parameters).series["incidence"]
        curves.append(incidence.reset_index().assign(run=label, seed=seed))
    data = pd.concat(curves)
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
            chosen=CHOSEN,
        ),
    ]
    caption = (
        "An epidemic slows, and then finds new contexts. Triangles mark the waves. The first three "
        "runs have the median number of waves among outbreaks that took off, and the last has the "
        f"most of {len(moving):,}. N = {population(effort):,}, R0 = 3."
    )
    return Exhibit("Resurgence", caption, partial(_draw_waves, data), data, claims)


def _draw_waves(data: pd.DataFrame) -> Figure:
    figure, axes = panels(2, 2, size=(10, 4.8))
    for panel, (label, curve) in zip(axes, data.groupby("run", sort=False), strict=True):
        cases = curve["incidence"].to_numpy()
        panel.fill_between(curve["step"], cases, step="mid", color=GREY, alpha=0.6, linewidth=0)
        tops = find_waves(cases)
        panel.plot(tops, [1.08 * cases.max()] * len(tops), "v", color=COLOURS[1])
        panel.set(title=label, ylim=(0, 1.15 * cases.max()), xlabel="step", ylabel="new cases")
    return figure
