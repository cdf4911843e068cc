"""Figs. 5 to 8: how long couples last."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...analysis.durations import duration_distribution
from ...analysis.estimates import Estimate, means_and_errors
from ...files.result import Result
from ...specs.partnership import KINDS, duration_density, expected_duration
from ...viz.figures.style import COLOURS, GREY, dots, merged, panels
from ..evidence import Claim, Effort, Exhibit
from .network import N, describe_runs

THRESHOLDS = [0.2, 0.5, 0.9]
_EDGES = np.geomspace(0.3, 3000, 65)
_DURATION = "mean duration T (steps)"


def duration_exhibits(effort: Effort) -> Iterator[Exhibit]:
    """P(T) and then Q(T), each at small and at large disorder."""
    steps = effort.pick(full=1_000_000, quick=10_000)
    runs = effort.sweep(
        "partnership",
        {"threshold": THRESHOLDS, "disorder": [0.2, 40]},
        replicates=effort.pick(full=4, quick=3),
        n=N,
        durations=True,
        steps=steps,
        every=steps,
        measure=_measure,
    )
    figures = (("P", 0.2), ("P", 40), ("Q", 0.2), ("Q", 40))
    for number, (name, disorder) in enumerate(figures, 5):
        chosen = runs[runs["disorder"] == disorder]
        bins = pd.concat(row.bins.assign(threshold=row.threshold) for row in chosen.itertuples())
        columns = [name, *(f"{name}_{kind}" for kind in KINDS)]
        with_theory = (name, disorder) == ("P", 40)
        data = means_and_errors(bins, ["threshold", "low", "high"], columns + ["eq6"] * with_theory)
        unseen = (chosen["links_without_episode"] / chosen["links"]).groupby(chosen["threshold"])
        caption = (
            f"{describe_runs(chosen)} Runs last {steps:,} steps. Left out are the links that never "
            "completed an episode: "
            + ", ".join(f"{share:.1%} at r = {r}" for r, share in unseen.mean().items())
            + ". The inset shows the tails on logarithmic axes."
            + "".join(
                f" At r = {r}, {count:.0f} runs froze, and show only the transient."
                for r, count in chosen.groupby("threshold")["nash"].sum().items()
                if count
            )
            + " Lines are eq. 6, with s and p_b from the runs." * with_theory
        )
        if name == "Q":
            claims = _claims_on_present_couples(chosen)
        else:
            claims = _claims_on_links(chosen)
            claims += _claims_on_random_lists(chosen) if with_theory else _claims_on_kinds(chosen)
        # With few episodes per link, the scatter of their means passes for spread between links.
        # Q(T) against P(T) survives that, but little else does.
        claims = [claim.only_if(name == "Q" or not effort.quick) for claim in claims]
        whose = "all links" if name == "P" else "the couples present"
        title = f"Fig. {number}. Durations of {whose}, {name}(T), at c/N = {disorder}"
        yield Exhibit(f"fig{number}", title, caption, _draw(data, name), data, claims)


def _measure(result: Result) -> dict[str, Any]:
    links = result.tables["durations"]
    durations = links["mean_duration"].to_numpy()
    measured = {name: result.summary[name] for name in ("singles", "willingness")}
    inputs: dict[str, Any] = {"n": N, "threshold": result.parameters["threshold"], **measured}

    bins = duration_distribution(links, _EDGES)
    inside = np.linspace(_EDGES[:-1], _EDGES[1:], 41)[1::2]
    bins["eq6"] = duration_density(inside, **inputs).mean(axis=0)
    predicted = expected_duration(links["rank_sum"], **inputs)
    columns = {
        "bins": bins,
        "eq6_overlap": (np.minimum(bins["P"], bins["eq6"]) * np.diff(_EDGES)).sum(),
        "eq4_ratio": np.median(predicted / durations),
    }
    for name, weights in (("P", None), ("Q", durations * links["episodes"].to_numpy())):
        low, median, high, tail = np.quantile(
            durations, [0.25, 0.5, 0.75, 0.99], weights=weights, method="inverted_cdf"
        )
        columns |= {f"{name}_median": median, f"{name}_width": high - low, f"{name}_tail": tail}
    for kind, group in links.groupby("kind")["mean_duration"]:
        columns |= {f"{kind}_median": group.median(), f"{kind}_share": len(group) / len(links)}
    return columns


def _draw(data: pd.DataFrame, name: str) -> Figure:
    figure, axes = panels(2, 3, size=(10, 7.5), height_ratios=[1.7, 1])
    top = merged(merged(axes[0], axes[1]), axes[2])
    inset = top.inset_axes((0.62, 0.42, 0.36, 0.55))
    for index, (threshold, bins) in enumerate(data.groupby("threshold")):
        middles = np.sqrt(bins["low"] * bins["high"])
        style = dots(index, size=3.5)
        top.errorbar(middles, bins[name], bins[f"{name}_error"], label=f"r = {threshold}", **style)
        inset.loglog(middles, bins[name].where(bins[name] > 0), **dots(index, size=2.5))
        if "eq6" in bins:
            top.plot(middles, bins["eq6"], color=COLOURS[index], linewidth=1)
            inset.plot(
                middles, bins["eq6"].where(bins["eq6"] > 0), color=COLOURS[index], linewidth=1
            )
        else:
            top.plot(middles, bins[name], color=COLOURS[index], linewidth=0.4)

        panel = axes[3 + index]
        for shade, kind in zip(("black", COLOURS[4], COLOURS[3]), KINDS, strict=True):
            part = f"{name}_{kind}"
            marks = dots(KINDS.index(kind), joined=True, size=2.5)
            marks |= {"color": shade, "markerfacecolor": shade}
            # A bin that only one run reaches has an error bar that no logarithmic axis can show.
            density = bins[part].where(bins[part] > 1.01 * bins[f"{part}_error"])
            panel.errorbar(middles, density, bins[f"{part}_error"], label=kind, **marks)
        panel.set(xscale="log", yscale="log", ylim=(1e-7, 1), xlim=(_EDGES[0], _EDGES[-1]))
        panel.set(xlabel=_DURATION, title=f"r = {threshold}")
    if "eq6" in data:
        top.plot([], [], color=GREY, linewidth=1, label="eq. 6")
    top.set(xlim=(0, 100), ylim=(0, None), xlabel=_DURATION, ylabel=f"{name}(T)")
    top.legend(loc=(0.3, 0.65))
    inset.set(xlabel="T", ylabel=f"{name}(T)", xlim=(10, _EDGES[-1]), ylim=(1e-8, 0.2))
    axes[3].set_ylabel(f"contribution to {name}(T)")
    axes[5].legend(loc="upper right")
    return figure


def _at(runs: pd.DataFrame, threshold: float) -> pd.DataFrame:
    return runs[runs["threshold"] == threshold]


def _claims_on_links(runs: pd.DataFrame) -> list[Claim]:
    choosy, easy = _at(runs, 0.2), _at(runs, 0.9)
    return [
        Claim.above(
            "At a large threshold, couples go on changing for 10⁶ steps.",
            "Blocking pairs at the end, r = 0.9",
            Estimate.of_mean(easy["blocking_pairs"]),
        ),
        Claim.above(
            "Couples last longer when people are more selective.",
            "Median of P(T) at r = 0.2 less that at 0.9, in steps",
            Estimate.of_difference(choosy["P_median"], easy["P_median"]),
        ),
        Claim.above(
            "P(T) broadens when people are more selective.",
            "Its interquartile range at r = 0.2 less that at 0.9, in steps",
            Estimate.of_difference(choosy["P_width"], easy["P_width"]),
        ),
    ]


def _claims_on_kinds(runs: pd.DataFrame) -> list[Claim]:
    claims = []
    for threshold, part in runs.groupby("threshold"):
        claims += [
            Claim.above(
                f"At small c, uu-couples last longest (r = {threshold}).",
                "Median T of uu-links ÷ the larger of the medians of aa and au",
                Estimate.of_mean(part["uu_median"] / part[["aa_median", "au_median"]].max(axis=1)),
                1,
            ),
            Claim.below(
                f"At small c, uu-couples contribute least (r = {threshold}).",
                "Their share of P(T) less the smaller of those of aa and au",
                Estimate.of_mean(part["uu_share"] - part[["aa_share", "au_share"]].min(axis=1)),
            ),
        ]
    return claims


def _claims_on_random_lists(runs: pd.DataFrame) -> list[Claim]:
    middle = _at(runs, 0.5)
    claims = [
        Claim.near(
            "At large c, the three kinds contribute in proportion.",
            "Median T of uu-links ÷ that of aa-links, r = 0.5",
            Estimate.of_mean(middle["uu_median"] / middle["aa_median"]),
            1,
            0.1,
        )
    ]
    for threshold, part in runs.groupby("threshold"):
        claims += [
            Claim.near(
                f"Eq. 4 gives the duration of a couple (r = {threshold}).",
                "Median over the links of eq. 4 ÷ the measured T",
                Estimate.of_mean(part["eq4_ratio"]),
                1,
                0.1,
            ),
            Claim.above(
                f"Eq. 6 agrees excellently over most of the range (r = {threshold}).",
                "Area that the measured P(T) and eq. 6 have in common, of 1",
                Estimate.of_mean(part["eq6_overlap"]),
                0.9,
            ),
        ]
    return claims


def _claims_on_present_couples(runs: pd.DataFrame) -> list[Claim]:
    measures = {
        "width": ("Q(T) is broader than P(T)", "log₁₀ of the ratio of their interquartile ranges"),
        "tail": (
            "Q(T) has a fatter tail than P(T)",
            "log₁₀ of the ratio of their 99th percentiles",
        ),
    }
    return [
        Claim.above(
            f"{statement} (r = {threshold}).",
            measured,
            Estimate.of_mean(np.log10(part[f"Q_{column}"] / part[f"P_{column}"])),
        )
        for column, (statement, measured) in measures.items()
        for threshold, part in runs.groupby("threshold")
    ]
