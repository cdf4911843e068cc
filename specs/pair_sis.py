"""An SIS infection among recombining couples: parameters, outputs and theory.

The formulas hold for a large population. They are derived from the rules.
"""

import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from .core.parameters import parameter
from .core.spec import Observable, Spec
from .core.switch import Switch
from .disease.couples import (
    EDGE_DISEASE,
    CoupleDisease,
    declared_switch,
    endemic_switch,
    initially_infected,
    tailor_couples,
)
from .disease.declared import disease_parameter
from .tailoring import spec_for
from .theory.couple_equations import Turnover
from .theory.formulas import checked_times, formula
from .theory.recombination import MOST_PEOPLE, RECOMBINING_COUPLES, TRIAL_SIZES, require_even
from .theory.time_scales import logistic_time, settled_length, time_for

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "critical_infection_rate",
    "critical_recombination_rate",
    "endemic_prevalence",
    "infection_lifetime",
    "prevalence_by_couple_age",
    "solve_pair_equations",
]

# By the number of infected people in a couple.
KINDS = ("ss", "si", "ii")
_FASTEST = 1_000_000
_USUAL_STEPS = 200
# Settling takes for ever at the threshold, so its rate is taken as at least this share of γ.
SLOWEST_SETTLING = 1 / 15


class PairSISParameters(CoupleDisease):
    """How fast people infect, recover and change partners."""

    highest_rate: ClassVar[int] = _FASTEST

    n: int = parameter(
        10_000,
        "People, an even number",
        symbol="N",
        minimum=2,
        maximum=MOST_PEOPLE,
        trial=TRIAL_SIZES,
    )
    infection_rate: float = parameter(
        2.0,
        "Rate at which an infected person infects the partner",
        symbol="β",
        unit="per step",
        minimum=0,
        maximum=_FASTEST,
        trial=(0, 3),
        changeable=True,
    )
    recovery_rate: float = parameter(
        1.0,
        "Rate at which an infected person becomes susceptible again",
        symbol="γ",
        unit="per step",
        minimum=0,
        maximum=_FASTEST,
        trial=(0, 1),
        changeable=True,
    )
    recombination_rate: float = parameter(
        4.0,
        "Rate at which a couple exchanges partners with another",
        symbol="r",
        unit="per step",
        minimum=0,
        maximum=_FASTEST,
        trial=(0, 5),
        changeable=True,
    )
    initial_prevalence: float = parameter(
        0.1, "Share of people infected at the start", minimum=0, maximum=1, trial=(0, 1)
    )
    disease: Any = disease_parameter()

    @model_validator(mode="after")
    def _everyone_has_a_partner(self) -> "PairSISParameters":
        require_even(self.n)
        return self

    @property
    def people(self) -> int:
        return self.n

    @property
    def couple_turnover(self) -> Turnover:
        return Turnover(recombination=_recombination_rate(self))

    @property
    def default_steps(self) -> int:
        """The length of a run that is given none: its second half has settled."""
        if self.disease is not None:
            return settled_length(_USUAL_STEPS, self.equations().settling_time())
        beta, gamma, rate = self.infection_rate, self.recovery_rate, _recombination_rate(self)
        # The leading eigenvalue of the pair equations for a rare infection.
        trace, determinant = beta + 3 * gamma + rate, 2 * gamma**2 - rate * (beta - gamma)
        growth = time_for(-2 * determinant, trace + math.sqrt(trace**2 - 4 * determinant))
        slowest = SLOWEST_SETTLING * _generation_rate(beta, gamma, rate)
        level = endemic_prevalence(beta, gamma, rate)
        pace = max(abs(growth), slowest) or beta
        return settled_length(_USUAL_STEPS, logistic_time(self.initial_prevalence, level, pace))


@formula
def critical_recombination_rate(infection_rate: float, recovery_rate: float) -> float:
    """r_c = 2γ² / (β − γ), above which the infection is endemic; inf if no rate suffices."""
    if infection_rate <= recovery_rate:
        return math.inf
    return 2 * recovery_rate**2 / (infection_rate - recovery_rate)


@formula
def critical_infection_rate(recovery_rate: float, recombination_rate: float) -> float:
    """β_c = γ (1 + 2γ/r): the same boundary, seen along β."""
    if recombination_rate == 0:
        return math.inf
    return recovery_rate * (1 + 2 * recovery_rate / recombination_rate)


@formula
def endemic_prevalence(
    infection_rate: float, recovery_rate: float, recombination_rate: float
) -> float:
    """1 − (γ/β)(1 + 2γ/r) above the threshold, and 0 below: the pair equations at rest."""
    critical = critical_infection_rate(recovery_rate, recombination_rate)
    return 1 - critical / infection_rate if infection_rate > critical else 0.0


def _decay_rates(infection_rate: float, recovery_rate: float) -> tuple[float, float]:
    """|μ₊| and |μ₋| of one isolated couple. Their product is 2γ², which spares a cancellation."""
    beta, gamma = infection_rate, recovery_rate
    fast = (beta + 3 * gamma + math.sqrt(beta**2 + 6 * beta * gamma + gamma**2)) / 2
    return (2 * gamma**2 / fast if fast else 0.0), fast


@formula
def infection_lifetime(infection_rate: float, recovery_rate: float) -> float:
    """1/|μ₊|: the time over which an infection that is confined to one couple dies out."""
    slow, _ = _decay_rates(infection_rate, recovery_rate)
    return 1 / slow if slow else math.inf


def infected_shares_over_age(
    infection_rate: float, recovery_rate: float, ending_rate: float
) -> tuple[float, float]:
    """The infected share of couples that began as SI, and as II, averaged over their ages.

    Within a couple that share is a sum of two exponentials, fixed by its first value and slope.
    Ages are exponential, at the rate at which couples end.
    """
    slow, fast = _decay_rates(infection_rate, recovery_rate)

    def average(start: float, slope: float) -> float:
        lasting = (slope + fast * start) / (fast - slow) if fast else start
        parts = ((lasting, slow), (start - lasting, fast))
        return sum(size * ending_rate / (ending_rate + decay) for size, decay in parts)

    return average(0.5, (infection_rate - recovery_rate) / 2), average(1, -recovery_rate)


@formula
def prevalence_by_couple_age(
    infection_rate: float, recovery_rate: float, recombination_rate: float
) -> float:
    """The endemic prevalence by the paper's other route, a sum over the ages of couples.

    At prevalence x a new couple is SI with chance 2x(1 − x) and II with chance x². What these
    contribute over their lives must add up to x again.
    """
    if recombination_rate == 0 or infection_rate <= recovery_rate:
        return 0.0
    mixed, both = infected_shares_over_age(infection_rate, recovery_rate, recombination_rate)
    return (2 * mixed - 1) / (2 * mixed - both) if 2 * mixed > 1 else 0.0


def solve_pair_equations(times: ArrayLike, **parameters: float) -> "pd.DataFrame":
    """The series that the pair equations predict at `times`, given the model's parameters."""
    import pandas as pd
    from scipy.integrate import solve_ivp

    given: Any = spec_for(SPEC, parameters).parameters.checked(parameters)
    times = checked_times(times)
    if given.disease is not None:
        return given.solve_equations(times)
    beta, gamma, rate = given.infection_rate, given.recovery_rate, _recombination_rate(given)

    # In si and ii, a vanishing infection keeps its precision.
    def change(_: float, shares: np.ndarray) -> tuple[float, float]:
        si, ii = shares
        sorting = rate * (si**2 / 4 - (1 - si - ii) * ii)
        return (
            -2 * sorting - (beta + gamma) * si + 2 * gamma * ii,
            sorting + beta * si - 2 * gamma * ii,
        )

    share = initially_infected(given.initial_prevalence, given.n) / given.n
    start, span = (2 * share * (1 - share), share**2), (0, max(times[-1], 1))
    si, ii = solve_ivp(change, span, start, "LSODA", times, rtol=1e-9, atol=1e-14).y.clip(0, 1)
    columns = {"prevalence": si / 2 + ii, "ss": 1 - si - ii, "si": si, "ii": ii}
    return pd.DataFrame(columns, index=pd.Index(times, name="step"))


def _recombination_rate(parameters: PairSISParameters) -> float:
    return parameters.recombination_rate if parameters.n > 2 else 0.0


def _final_shares(parameters: PairSISParameters) -> tuple[float, float]:
    """The prevalence and the share of SI couples after a long time."""
    beta, gamma = parameters.infection_rate, parameters.recovery_rate
    rate = _recombination_rate(parameters)
    start = initially_infected(parameters.initial_prevalence, parameters.n) / parameters.n
    if start == 0 or beta == gamma == 0:
        return start, 2 * start * (1 - start)
    if gamma == rate == 0:
        return 1 - (1 - start) ** 2, 0.0
    prevalence = endemic_prevalence(beta, gamma, rate)
    return prevalence, (2 * gamma * prevalence / beta if prevalence else 0.0)


def theory(parameters: PairSISParameters) -> dict[str, float]:
    """The long-time state of a large population, the thresholds, and the lifetime."""
    if parameters.disease is not None:
        return parameters.declared_theory()
    beta, gamma = parameters.infection_rate, parameters.recovery_rate
    prevalence, si = _final_shares(parameters)
    critical_rate = critical_recombination_rate(beta, gamma)
    return {
        "prevalence": prevalence,
        "ss": 1 - prevalence - si / 2,
        "si": si,
        "ii": prevalence - si / 2,
        "critical_recombination_rate": critical_rate if parameters.n > 2 else math.inf,
        "critical_infection_rate": critical_infection_rate(gamma, _recombination_rate(parameters)),
        "infection_lifetime": infection_lifetime(beta, gamma),
    }


def _generation_rate(infection_rate: float, recovery_rate: float, ending_rate: float) -> float:
    """γ; or less, if partners reinfect each other for long and couples end at a low rate."""
    return min(recovery_rate, 2 * max(_decay_rates(infection_rate, recovery_rate)[0], ending_rate))


def deciding_rate(infection_rate: float, recovery_rate: float, ending_rate: float) -> float:
    """The pace at which a run shows whether the infection lasts, if couples end at this rate."""
    # Far below the critical γ the infection plainly lasts, and long runs would be wasted.
    critical = (math.sqrt(ending_rate * (ending_rate + 8 * infection_rate)) - ending_rate) / 4
    return _generation_rate(infection_rate, max(recovery_rate, critical / 5), ending_rate)


def switch(p: PairSISParameters) -> Switch:
    """The infection becomes endemic, or one that cannot last causes an outbreak."""
    if p.disease is not None:
        return declared_switch(p)
    rates = p.infection_rate, p.recovery_rate, _recombination_rate(p)
    return endemic_switch(p.n, deciding_rate(*rates))


SPEC = Spec(
    name="pair-sis",
    title="An SIS infection among couples who exchange partners at random",
    parameters=PairSISParameters,
    observables=(
        Observable("prevalence", "Share of people who are infected"),
        Observable("ss", "Share of couples with nobody infected"),
        Observable("si", "Share of couples with one infected partner"),
        Observable("ii", "Share of couples with both infected"),
    ),
    outcomes={"extinct": "1 if nobody is infected at the end, else 0"},
    tables={"couples": "`first`, `second`, `first_infected`, `second_infected`, at the end"},
    citations=(RECOMBINING_COUPLES,),
    plot="sojourn.viz.figures.models.pair_sis:plot",
    view="sojourn.viz.app.views.pair_sis:PairSISView",
    theory=theory,
    switch=switch,
    tailor=tailor_couples,
    steps=_USUAL_STEPS,
    edge_cases=(
        {"n": 2, "initial_prevalence": 0.5, "recovery_rate": 0.2},
        {"n": 4, "initial_prevalence": 0.5, "recovery_rate": 0.1},
        {"n": 8, "infection_rate": 0, "recovery_rate": 0, "recombination_rate": 0},
        {"n": 8, "initial_prevalence": 0},
        {"n": 8, "initial_prevalence": 1, "recovery_rate": 0},
        {"n": 12, "initial_prevalence": 1, "recombination_rate": 0},
        {"n": 2, "disease": "bass", "initial_prevalence": 0, "innovation": 0.3},
        {"n": 16, "disease": EDGE_DISEASE, "infection_tree": True},
        {"n": 20, "initial_prevalence": 0.5, "recovery_rate": 0.3},
    ),
)
