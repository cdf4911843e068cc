"""Fig. 1(c): how the population is spread over many sites."""

import itertools
import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import brentq

from ...analysis.estimates import Estimate
from ...files.result import Result
from ...specs.dispersal import DispersalParameters, theory
from ...viz.figures.style import COLOURS, GREY, THEORY, dots, panels
from ..effort import Effort
from ..evidence import Claim, Exhibit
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
        "over_3": np.mean(sizes > 3),
    }


def tails(effort: Effort) -> Exhibit:
    """Fig. 1(c). The shares settle within some tens of steps, so many short runs do best."""
    steps, replicates = effort.pick(full=(500, 1000), quick=(300, 40))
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
    parts = []
    for time, group in groups.items():
        above, hill = group.filter(like="above_"), Estimate.of_mean(group["heaviness"])
        columns = {"share": _SIZES / _SITES, "above": above.mean(), "above_error": above.sem()}
        kappa = {"": hill.value, "_low": hill.high, "_high": hill.low}
        exponents = {f"exponent{end}": 1 / value for end, value in kappa.items()}
        exponents["exponent_theory"] = tail_exponent(time)
        parts.append(pd.DataFrame({"correlation_time": time, **columns, **exponents}))
    data = pd.concat(parts)

    compared: tuple[float, ...] = effort.pick(full=CORRELATION_TIMES, quick=(0, 2))
    claim = Claim.below(
        "The tail is lighter for stronger correlation.",
        f"Change in 1/κ, by Hill's estimate from the {_LARGEST} largest sites",
        {
            f"τ_c = {a:g} to {b:g}": Estimate.of_difference(
                *(groups[x]["heaviness"] for x in (b, a))
            )
            for a, b in itertools.pairwise(compared)
        },
    )
    moderate = runs.groupby("correlation_time")["over_3"].mean()
    caption = (
        "How unevenly the population is spread. Only the far tail gets lighter, and the curves "
        f"cross: {moderate[0]:.1%} of the sites exceed 3 times the mean at τ_c = 0, and "
        f"{moderate[2]:.1%} at τ_c = 2. Right: the tail's exponent, and the limit that we derive "
        "from eq. 7. The estimate falls short of it where the curves are still bending. "
        f"{_SITES:,} sites, q = {_MIGRATION}, r = 0; {replicates:,} realizations of {steps} steps."
    )
    title = "Fig. 1(c). Tails of the distribution"
    return Exhibit(title, caption, partial(_draw, data), data, [claim])


def _draw(data: pd.DataFrame) -> Figure:
    figure, (spread, exponents) = panels(1, 2, size=(10, 4.2), width_ratios=[3, 2])
    for index, (time, part) in enumerate(data.groupby("correlation_time")):
        seen, style = part[part["above"] > 0], dots(index, joined=True, size=3.5)
        spread.loglog(seen["share"], seen["above"], label=f"$τ_c$ = {time:g}", **style)
        kappa, low, high = part[["exponent", "exponent_low", "exponent_high"]].iloc[0]
        exponents.errorbar([time], [kappa], [[kappa - low], [high - kappa]], **dots(index))
    spread.axvline(1 / _SITES, color=GREY, linestyle=":", label="mean share")
    spread.set(xlabel="share of the population, y", ylabel="share of sites above y")
    spread.legend()
    times = np.linspace(0, CORRELATION_TIMES[-1], 50)
    limit = [tail_exponent(time) for time in times]
    exponents.plot(times, limit, color=COLOURS[6], label="infinitely many sites", **THEORY)
    exponents.set(xlabel="correlation time $τ_c$", ylabel="tail exponent κ (larger is lighter)")
    exponents.legend()
    return figure
