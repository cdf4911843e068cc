"""Figs. 5 to 8: how long couples last, and the paper's claims on it."""

import math
from functools import partial

import numpy as np
import pandas as pd

from ...analysis.estimates import Estimate
from ...specs.partnership import KINDS
from ..effort import Effort
from ..evidence import Claim, Exhibit, for_each
from .distributions import (
    DISORDERS,
    densities,
    draw_distributions,
    draw_overlaid,
    duration_runs,
)
from .network import describe_runs

_SMALL, _LARGE = DISORDERS
_R = "r = {:g}"


def links_at_small_disorder(effort: Effort) -> Exhibit:
    """Fig. 5."""
    runs = _at(duration_runs(effort), "disorder", _SMALL)

    def longest(part: pd.DataFrame) -> Estimate:
        return Estimate.of_mean(part["uu_median"] / part[["aa_median", "au_median"]].max(axis=1))

    def fewest(part: pd.DataFrame) -> Estimate:
        return Estimate.of_mean(part["uu_share"] - part[["aa_share", "au_share"]].min(axis=1))

    claims = [
        Claim.above(
            "At small c, uu-couples last longest.",
            "Median T of uu-links ÷ the larger of the medians of aa and au",
            for_each(runs, "threshold", _R, longest),
            1,
        ),
        Claim.below(
            "At small c, uu-couples contribute least.",
            "Their share of P(T) less the smaller of those of aa and au",
            for_each(runs, "threshold", _R, fewest),
        ),
    ]
    return _exhibit(5, "P", runs, claims)


def links_at_large_disorder(effort: Effort) -> Exhibit:
    """Fig. 6."""
    runs = _at(duration_runs(effort), "disorder", _LARGE)
    claims = [
        Claim.near(
            "At large c, the three kinds contribute in proportion.",
            "Median T of uu-links ÷ that of aa-links",
            _by_threshold(runs, runs["uu_median"] / runs["aa_median"]),
            1,
            0.1,
        ),
        Claim.near(
            "Eq. 4 gives the duration of a couple.",
            "Median over the links of eq. 4 ÷ the measured T",
            _by_threshold(runs, runs["eq4_ratio"]),
            1,
            0.1,
        ),
        Claim.above(
            "Eq. 6 agrees excellently over most of the range.",
            "Area that the measured P(T) and eq. 6 have in common, of 1",
            _by_threshold(runs, runs["eq6_overlap"]),
            0.9,
            needs_full_size=effort.quick,
        ),
        Claim.above(
            "With N = 1,000 and a large threshold, couples go on changing for 10⁶ steps.",
            "Blocking pairs at the end, r = 0.9",
            Estimate.of_mean(_at(runs, "threshold", 0.9)["blocking_pairs"]),
            needs_full_size=effort.quick,
        ),
    ]
    return _exhibit(6, "P", runs, claims, with_theory=True)


def weak_dependence(effort: Effort) -> Exhibit:
    """The upper panels of Figs. 5 and 6 in one, which the text compares."""
    runs = duration_runs(effort)
    low, high = runs["threshold"].min(), runs["threshold"].max()

    def gain(column: str, part: pd.DataFrame) -> Estimate:
        return Estimate.of_difference(*(_at(part, "threshold", r)[column] for r in (low, high)))

    logs = np.log(
        runs.pivot(index="replicate", columns=["disorder", "threshold"], values="P_median")
    )
    with_r = (logs[_LARGE][low] - logs[_LARGE][high]).mean()
    with_c = (logs[_SMALL] - logs[_LARGE]) / with_r
    claims = [
        Claim.near(
            "The place of P(T) does not depend strongly on c.",
            f"Shift of its log median from c/N = {_LARGE} to {_SMALL}, as a share of the shift "
            f"from r = {high} to {low}",
            {_R.format(r): Estimate.of_mean(with_c[r]) for r in with_c},
            0,
            0.5,
        ),
        Claim.above(
            "Couples last longer when people are more selective.",
            f"Median of P(T) at r = {low} less that at {high}, in steps",
            for_each(runs, "disorder", "c/N = {:g}", partial(gain, "P_median")),
        ),
        Claim.above(
            "P(T) broadens when people are more selective.",
            f"Its interquartile range at r = {low} less that at {high}, in steps",
            for_each(runs, "disorder", "c/N = {:g}", partial(gain, "P_width")),
        ),
    ]
    data = densities(runs, ["P"])
    caption = (
        "Figs. 5 and 6 on the same axes, as the density of ln T. Colours differ in the threshold, "
        f"and filled and empty markers in the disorder. {describe_runs(runs)}"
        + _describe_frozen(runs)
    )
    title = "P(T) at small and at large disorder (in the text only)"
    return Exhibit(title, caption, partial(draw_overlaid, data), data, claims)


def couples_at_small_disorder(effort: Effort) -> Exhibit:
    """Fig. 7."""
    return _exhibit(7, "Q", _at(duration_runs(effort), "disorder", _SMALL), [])


def couples_at_large_disorder(effort: Effort) -> Exhibit:
    """Fig. 8, with the claims on both figures of Q(T)."""
    runs = duration_runs(effort)
    measures = {
        "width": ("Q(T) is broader than P(T).", "interquartile ranges"),
        "tail": ("Q(T) has a fatter tail than P(T).", "99th percentiles"),
    }
    claims = [
        Claim.above(
            statement,
            f"The ratio of their {measured}, ÷ that ratio if all couples had one mean duration, "
            "where length bias alone acts",
            {
                f"c/N = {c:g}, r = {r:g}": _geometric_mean(part[f"{column}_over_null"])
                for (c, r), part in runs.groupby(["disorder", "threshold"])
            },
            1.05,
        )
        for column, (statement, measured) in measures.items()
    ]
    return _exhibit(8, "Q", _at(runs, "disorder", _LARGE), claims)


def _geometric_mean(ratios: pd.Series) -> Estimate:
    logs = Estimate.of_mean(np.log(ratios))
    return Estimate(*map(math.exp, (logs.value, logs.low, logs.high)))


def _at(runs: pd.DataFrame, column: str, value: float) -> pd.DataFrame:
    return runs[runs[column] == value]


def _by_threshold(runs: pd.DataFrame, values: pd.Series) -> dict[str, Estimate]:
    return {_R.format(r): Estimate.of_mean(part) for r, part in values.groupby(runs["threshold"])}


def _describe_frozen(runs: pd.DataFrame) -> str:
    frozen = runs.groupby(["threshold", "disorder"])["nash"].agg(["sum", "size"])
    return "".join(
        f" At r = {r} and c/N = {c:g}, {count:.0f} of {total:.0f} runs froze, and show only their "
        "way into a Nash state."
        for (r, c), count, total in frozen.itertuples()
        if count
    )


def _exhibit(
    number: int, name: str, runs: pd.DataFrame, claims: list[Claim], with_theory: bool = False
) -> Exhibit:
    data = densities(runs, [name, *(f"{name}_{kind}" for kind in KINDS), *["eq6"] * with_theory])
    unseen = (runs["links_without_episode"] / runs["links"]).groupby(runs["threshold"]).mean()
    meaning = {
        "P": "T is the mean time that a link's two people stay together. P counts each link once.",
        "Q": "Q weights each link by the time that it is a couple, as a snapshot would. The claims "
        "on it, at both disorders, are under Fig. 8.",
    }
    caption = (
        f"{meaning[name]} Below, the parts of the three kinds of couple. "
        + "The lines are eq. 6, with s and p_b from the runs. " * with_theory
        + f"{describe_runs(runs)} Runs last {runs['steps'].iloc[0]:,} steps. Left out are the "
        "links that never completed an episode: "
        + ", ".join(f"{share:.1%} at r = {r}" for r, share in unseen.items())
        + "."
        + _describe_frozen(runs)
    )
    whose = "all links" if name == "P" else "the couples present"
    title = f"Fig. {number}. Durations of {whose}, {name}(T), at c/N = {runs['disorder'].iloc[0]:g}"
    return Exhibit(title, caption, partial(draw_distributions, data, name), data, claims)
