"""Fig. 1(c): how the population is spread over many sites."""

import itertools
import math

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from ...analysis.estimates import Estimate
from ...files.result import Result
from ...specs.dispersal import DispersalParameters, theory
from ...viz.figures.style import COLOURS, GREY, THEORY, dots, panels
from ..evidence import Claim, Effort, Exhibit
from .growth import CORRELATION_TIMES

_SITES, _MIGRATION = 10_000, 0.1
# Populations as multiples of the mean, n·y.
_SIZES = np.logspace(-1, 3.5, 46)
_LARGEST = 30  # sites from which the exponent is estimated


def tail_exponent(correlation_time: float) -> float:
    """κ in P(Y > y) ~ y^−κ, for infinitely many sites. It is our derivation, not the paper's.

    With m̄ constant, eq. 7 multiplies a share by a = (1 − φ) m / m̄ and adds a constant. Such a
    process has the κ at which diag(a^κ) P_env has the leading eigenvalue 1.
    """
    given = {"migration": _MIGRATION, "correlation_time": correlation_time}
    model = DispersalParameters.checked(given)
    factors = np.array([model.good_growth, model.bad_growth])
    factors *= (1 - _MIGRATION) / math.exp(theory(model)["log_growth"])
    fresh = np.array([1 - model.bad_probability, model.bad_probability])
    changes = (1 - model.renewal) * np.eye(2) + model.renewal * fresh

    def excess(power: float) -> float:
        return np.abs(np.linalg.eigvals(np.diag(factors**power) @ changes)).max() - 1

    return brentq(excess, 1, 100)


def _measure(result: Result) -> dict[str, float]:
    sizes = np.sort(result.tables["sites"]["share"].to_numpy()) * _SITES
    above = 1 - np.searchsorted(sizes, _SIZES, side="right") / _SITES
    return {
        **{f"above_{index}": share for index, share in enumerate(above)},
        # Hill's estimate of 1/κ.
        "heaviness": np.log(sizes[-_LARGEST:] / sizes[-_LARGEST - 1]).mean(),
        "largest": math.log10(sizes[-1]),
        **{f"over_{size}": np.mean(sizes > size) for size in (3, 30)},
    }


def tails(effort: Effort) -> Exhibit:
    """Fig. 1(c), with the tail measured in several ways."""
    steps, replicates = effort.pick(full=(10_000, 100), quick=(400, 60))
    runs = effort.sweep(
        "dispersal",
        {"correlation_time": CORRELATION_TIMES},
        replicates=replicates,
        sites=_SITES,
        migration=_MIGRATION,
        steps=steps,
        every=steps,
        measure=_measure,
    )
    groups = dict(list(runs.groupby("correlation_time")))
    figure, (spread, exponents) = panels(1, 2, size=(11.5, 5), width_ratios=[3, 2])
    parts = []
    for index, (time, group) in enumerate(groups.items()):
        above = group.filter(like="above_")
        columns = {"share": _SIZES / _SITES, "above": above.mean(), "above_error": above.sem()}
        part = pd.DataFrame({"correlation_time": time, **columns})
        seen = part[part["above"] > 0]
        style = dots(index, joined=True, size=3.5)
        spread.loglog(seen["share"], seen["above"], label=f"$τ_c$ = {time:g}", **style)
        hill = Estimate.of_mean(group["heaviness"])
        bars = [[1 / hill.value - 1 / hill.high], [1 / hill.low - 1 / hill.value]]
        exponents.errorbar([time], [1 / hill.value], bars, **dots(index))
        parts.append(part.assign(exponent=1 / hill.value, exponent_theory=tail_exponent(time)))
    spread.axvline(1 / _SITES, color=GREY, linestyle=":", label="mean share")
    spread.set(xlabel="share of the population, y", ylabel="share of sites above y")
    spread.legend()
    times = np.linspace(0, CORRELATION_TIMES[-1], 50)
    limit = [tail_exponent(time) for time in times]
    exponents.plot(times, limit, color=COLOURS[6], label="infinitely many sites", **THEORY)
    exponents.set(xlabel="correlation time $τ_c$", ylabel="tail exponent κ (larger is lighter)")
    exponents.legend()

    moderate = runs.groupby("correlation_time")["over_3"].mean()
    caption = (
        f"{_SITES:,} sites, q = {_MIGRATION}, r = 0; the last state of {replicates} realizations "
        f"of {steps:,} steps. Only the far tail is lighter, and the curves cross: "
        f"{moderate[0]:.1%} of the sites exceed 3 times the mean at τ_c = 0, and {moderate[2]:.1%} "
        f"at τ_c = 2. Right: Hill's estimate from the {_LARGEST} largest sites, "
        "with 99% intervals, and the limit that we derive from eq. 7, which is not in the paper. "
        "The estimate falls short of the limit where the curves are still bending."
    )
    title, data = "Fig. 1(c). Tails of the distribution", pd.concat(parts, ignore_index=True)
    return Exhibit("fig1c", title, caption, figure, data, _claims(groups))


def _claims(groups: dict[float, pd.DataFrame]) -> list[Claim]:
    def lighter(short: float, long: float, column: str, measured: str) -> Claim:
        return Claim.below(
            f"The tail is lighter at τ_c = {long:g} than at {short:g}.",
            f"Change in {measured}",
            Estimate.of_difference(groups[long][column], groups[short][column]),
        )

    hill = f"1/κ, by Hill's estimate from the {_LARGEST} largest sites"
    return [
        *(lighter(*pair, "heaviness", hill) for pair in itertools.pairwise(CORRELATION_TIMES)),
        lighter(0, 2, "largest", "log₁₀ of the largest share"),
        lighter(0, 2, "over_30", "the share of sites above 30 times the mean"),
    ]
