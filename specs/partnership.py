"""Potential-partnership networks: parameters, outputs and the paper's equations."""

import math
from fractions import Fraction
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from .core.errors import InputError, no_theory
from .core.parameters import Parameters, parameter
from .core.spec import Citation, Observable, Spec
from .core.switch import Switch

ZANETTE_BOUZAT = Citation(
    "D. H. Zanette and S. Bouzat",
    2010,
    "Potential-partnership networks and the dynamical structure of monogamous populations",
    "Eur. Phys. J. B 75, 373–379",
    "10.1140/epjb/e2010-00128-0",
)

# Ranks take 16 bits, and the last value marks someone who is not listed.
UNLISTED = 65_535
# By the number of unattractive people in a couple.
KINDS = ("aa", "au", "uu")


class PartnershipParameters(Parameters):
    """Who accepts whom."""

    n: int = parameter(
        1000, "People of each sex", symbol="N", minimum=1, maximum=UNLISTED, trial=(1, 30)
    )
    threshold: float = parameter(
        0.5,
        "Share of the other sex that a person accepts; with own lists, 1 unless given",
        symbol="r",
        minimum=0,
        maximum=1,
        trial=(0, 1),
    )
    disorder: float = parameter(
        1.0,
        "Mean transpositions per list, divided by N; inf gives random lists",
        symbol="c/N",
        minimum=0,
        infinite=True,
        trial=[0, 0.05, 0.2, 1, 5, 40, math.inf],
    )
    durations: bool = parameter(
        False, "Record how long the couples of each link last", trial=[False, True]
    )
    men: Any = parameter(None, "The men's own preferences", file=True)
    women: Any = parameter(None, "The women's own preferences", file=True)
    values: Literal["order", "rank", "score"] = parameter(
        "order", "What own preferences hold: names in order, ranks, or scores"
    )

    @model_validator(mode="before")
    @classmethod
    def _own_lists_are_acceptable(cls, given: dict[str, Any]) -> dict[str, Any]:
        return given if given.get("men") is None else {"threshold": 1.0, **given}

    @model_validator(mode="after")
    def _both_sides_or_neither(self) -> "PartnershipParameters":
        if (self.men is None) != (self.women is None):
            missing = "men" if self.men is None else "women"
            raise InputError(f"Own preferences need both sides, but {missing} is not given.")
        return self

    def unused(self) -> dict[str, str]:
        if self.men is None:
            return {}
        return dict.fromkeys(["n", "disorder"], "with own preferences")

    @property
    def sides(self) -> tuple[int, int]:
        """The numbers of men and of women."""
        return (self.n, self.n) if self.men is None else (len(self.men), len(self.women))


def accepted_count(threshold: float, candidates: int) -> int:
    """K = floor(rN), with r taken as the fraction that was meant: 0.29 × 100 gives 29."""
    return math.floor(Fraction(threshold).limit_denominator(10**12) * candidates)


def expected_degrees(n: int, threshold: float, disorder: float) -> tuple[float, float]:
    """The mean degrees of attractive and unattractive people (eqs. 1 and 2)."""
    accepted = accepted_count(threshold, n)
    untouched = 1 / (1 + disorder * (2 * n - 1) / n)
    moved_to_top = (1 - untouched) * accepted / n
    return accepted * (untouched + moved_to_top), accepted * moved_to_top


def breakup_probability(
    rank_sum: ArrayLike, *, n: int, threshold: float, singles: float, willingness: float
) -> np.ndarray:
    """The chance per attempt that a couple with g = `rank_sum` parts, for random lists (eq. 3).

    `singles` and `willingness` (p_b) have no formula: take them from a run's summary.
    """
    welcome = singles * threshold + (1 - singles) * willingness
    return (np.asarray(rank_sum, dtype=float) - 2) / (n * (n - 1)) * welcome


def expected_duration(
    rank_sum: ArrayLike, *, n: int, threshold: float, singles: float, willingness: float
) -> np.ndarray:
    """The mean duration of a couple in steps (eq. 4). Mutual first choices last for ever."""
    breakup = breakup_probability(
        rank_sum, n=n, threshold=threshold, singles=singles, willingness=willingness
    )
    with np.errstate(divide="ignore"):
        return 1 / (n * breakup)


def rank_sum_probability(rank_sum: ArrayLike, accepted: int) -> np.ndarray:
    """The share of links with a given g (eq. 5, corrected: g runs from 2 to 2K)."""
    g = np.asarray(rank_sum, dtype=float)
    return np.maximum(np.minimum(g - 1, 2 * accepted + 1 - g), 0) / accepted**2


def duration_density(
    duration: ArrayLike, *, n: int, threshold: float, singles: float, willingness: float
) -> np.ndarray:
    """P(T) for random lists (eq. 6, with the absolute value of dg/dT)."""
    time = np.asarray(duration, dtype=float)
    # By eq. 4, (g − 2) T is a constant, which is T at g = 3.
    scale = expected_duration(3, n=n, threshold=threshold, singles=singles, willingness=willingness)
    return rank_sum_probability(2 + scale / time, accepted_count(threshold, n)) * scale / time**2


def theory(parameters: PartnershipParameters) -> dict[str, float]:
    """What the paper predicts for generated lists."""
    if parameters.men is not None:
        return no_theory("it is for generated lists, not for own preferences")
    n, accepted = parameters.n, accepted_count(parameters.threshold, parameters.n)
    attractive, unattractive = expected_degrees(n, parameters.threshold, parameters.disorder)
    predicted = {"links": float(accepted**2)}
    if accepted > 0:
        predicted["degree_attractive"] = attractive
    if accepted < n:
        predicted["degree_unattractive"] = unattractive
    if parameters.disorder == 0:
        predicted["singles"] = 1 - accepted / n
    return predicted


def switch(parameters: PartnershipParameters) -> Switch:
    """The Nash boundary. It has no formula, and moves with the length of the runs."""
    return Switch("nash", 0.5, {"steps": 20_000})


SPEC = Spec(
    name="partnership",
    title="Couples form and part by preference, on a network of mutual acceptance",
    parameters=PartnershipParameters,
    observables=(
        Observable("singles", "Share of people who are single"),
        Observable("formed", "Couples formed in the step", count=True, flow=True),
        Observable("aa", "Share of couples with two attractive people"),
        Observable("au", "Share of couples with one attractive person"),
        Observable("uu", "Share of couples with no attractive person"),
        Observable(
            "willingness",
            "p_b: the mean of (rank of partner − 1)/(N − 1) over partnered people",
            in_series=False,
        ),
    ),
    outcomes={
        "links": "Links of the potential-partnership network",
        "degree_attractive": "Mean links of an attractive person; NaN if there is none",
        "degree_unattractive": "Mean links of an unattractive person; NaN if there is none",
        "nash": "1 if the run ends in a Nash state, else 0",
        "blocking_pairs": "Linked pairs who would both rather be together, at the end",
        "links_without_episode": "With `durations`: links that never completed an episode",
    },
    tables={
        "couples": "`man`, `woman`: the couples at the end",
        "links": "`kind`, `links`: how many links are aa, au and uu",
        "durations": "With `durations`: `man`, `woman`, `kind`, `rank_sum`, `episodes`, "
        "`mean_duration` for each link that completed an episode",
    },
    citations=(ZANETTE_BOUZAT,),
    plot="sojourn.viz.figures.models.partnership:plot",
    view="sojourn.viz.app.views.partnership:PartnershipView",
    theory=theory,
    switch=switch,
    edge_cases=(
        {"n": 1, "threshold": 1},
        {"n": 1, "threshold": 0.5},
        {"n": 8, "threshold": 0},
        {"n": 12, "threshold": 1, "disorder": math.inf, "durations": True},
        {"n": 10, "threshold": 0.7, "disorder": 0},
        {
            "men": {"a": [["x", "y"], "z"], "b": [["x", "y", "z"]], "c": ["y", "x"], "d": []},
            "women": {"x": [["a", "b", "c"]], "y": [["a", "b"], "c"], "z": [["a", "b"], "d"]},
            "durations": True,
        },
    ),
)
