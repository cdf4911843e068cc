"""An SIS infection on preference-driven couples, and the theory of its random-pairing control."""

import math
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import partnership
from .core.errors import InputError
from .core.parameters import parameter
from .core.spec import Citation, Observable, Spec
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
from .pair_sis import SLOWEST_SETTLING, deciding_rate, infected_shares_over_age
from .partnership import ZANETTE_BOUZAT, PartnershipParameters
from .tailoring import spec_for
from .theory.couple_equations import Turnover
from .theory.formulas import checked_times, formula, left_out
from .theory.time_scales import E_FOLDINGS, logistic_time, settled_length, time_for

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["control_critical_infection_rate", "control_prevalence", "solve_control_equations"]

BOUZAT_ZANETTE = Citation(
    "S. Bouzat and D. H. Zanette",
    2009,
    "Sexually transmitted infections and the marriage problem",
    "Eur. Phys. J. B 70, 557",
)

# A step cannot be interrupted, and its cost grows with the rates.
FASTEST = 10_000
_USUAL_STEPS = 2000


def _rate(default: float, help: str, symbol: str, trial: tuple[float, float]) -> Any:
    bounds: dict[str, Any] = {"minimum": 0, "maximum": FASTEST, "trial": trial}
    return parameter(default, help, symbol=symbol, unit="per step", changeable=True, **bounds)


class PartnershipSISParameters(CoupleDisease, PartnershipParameters):
    """The couples, and the infection that passes within them."""

    highest_rate: ClassVar[int] = FASTEST

    infection_rate: float = _rate(
        0.2, "Rate at which an infected person infects the partner", "β", (0, 2)
    )
    recovery_rate: float = _rate(
        0.02, "Rate at which an infected person becomes susceptible again", "γ", (0, 0.4)
    )
    initial_prevalence: float = parameter(
        0.1, "Share of people infected after the warm-up", minimum=0, maximum=1, trial=(0, 1)
    )
    warm_up: int = parameter(
        500, "Steps in which couples form before the infection starts", minimum=0, trial=(0, 10)
    )
    pairing: Literal["preferences", "random"] = parameter(
        "preferences",
        "What makes and breaks couples; random is the control",
        trial=["preferences", "random"],
    )
    separation_rate: float = _rate(
        0.0328, "With random pairing, the rate at which a couple parts", "σ", (0, 1)
    )
    pairing_rate: float = _rate(
        0.166, "With random pairing, the rate at which a single finds a partner", "ρ", (0, 2)
    )
    disease: Any = disease_parameter()

    def unused(self) -> dict[str, str]:
        if self.pairing == "random":
            ignored = dict.fromkeys(["threshold", "disorder", "durations"], "with random pairing")
        else:
            ignored = dict.fromkeys(["separation_rate", "pairing_rate"], 'unless pairing="random"')
        return super().unused() | ignored

    @property
    def people(self) -> int:
        return sum(self.sides)

    @property
    def couple_turnover(self) -> Turnover:
        """With preferences these rates are only typical, and give lengths but no predictions."""
        sigma, rho = self.separation_rate, self.pairing_rate
        paired = -math.expm1(-(rho + sigma) * self.warm_up) * time_for(rho, rho + sigma)
        return Turnover(separation=sigma, pairing=rho, paired=paired)

    @property
    def default_steps(self) -> int:
        """The length of a run that is given none: its second half has settled."""
        if self.disease is not None:
            return settled_length(_USUAL_STEPS, self.equations().settling_time())
        beta, gamma = self.infection_rate, self.recovery_rate
        sigma, rho = self.separation_rate, self.pairing_rate
        # Preferences set a pace that no formula gives, so only the infection's own counts.
        growth, couples = beta - gamma, 0.0
        if self.pairing == "random":
            # The equations of I, SI and II, for a rare infection.
            rare = [
                [-rho - gamma, sigma, 2 * sigma],
                [rho, -sigma - beta - gamma, 2 * gamma],
                [0, beta, -sigma - 2 * gamma],
            ]
            growth = float(np.linalg.eigvals(rare).real.max().round(12))
            couples = time_for(E_FOLDINGS, sigma + rho) - self.warm_up
        pace = max(abs(growth), SLOWEST_SETTLING * gamma)
        level = 1 - gamma / beta if growth > 0 and beta else 0.0
        infection = logistic_time(self.initial_prevalence, level, pace)
        return settled_length(_USUAL_STEPS, max(infection, couples))


@formula
def control_critical_infection_rate(
    recovery_rate: float, separation_rate: float, pairing_rate: float
) -> float:
    """The β above which the control is endemic; inf if none suffices, as when ρ ≤ γ."""
    gamma, sigma, rho = recovery_rate, separation_rate, pairing_rate
    if sigma == 0 or rho <= gamma:
        return math.inf
    return gamma * (sigma + 2 * gamma) * (sigma + rho + gamma) / (sigma * (rho - gamma))


@formula
def control_prevalence(
    infection_rate: float, recovery_rate: float, separation_rate: float, pairing_rate: float
) -> float:
    """The endemic prevalence of the control: its five equations at rest."""
    gamma, sigma, rho = recovery_rate, separation_rate, pairing_rate
    if infection_rate <= control_critical_infection_rate(gamma, sigma, rho):
        return 0.0
    # People leave a couple infected as often as they are infected within one, and a share
    # `carried` of these is still infected on finding the next partner.
    mixed, both = infected_shares_over_age(infection_rate, gamma, sigma)
    carried = rho / (rho + gamma)
    among_singles = (2 * mixed - 1 / carried) / (2 * mixed - both)
    return among_singles * (sigma + rho / carried) / (sigma + rho)


def solve_control_equations(times: ArrayLike, **parameters: Any) -> "pd.DataFrame":
    """The control's five equations at `times` after the warm-up, given the model's parameters.

    `single_s` and `single_i` are shares of people, and `ss`, `si` and `ii` are couples per person.
    `prevalence` and `singles` follow from them. A declared disease gives its people by state, and
    `prevalence`.
    """
    import pandas as pd
    from scipy.integrate import solve_ivp

    given: Any = spec_for(SPEC, parameters).parameters.checked({"pairing": "random", **parameters})
    if given.men is not None and not isinstance(given.men, dict):
        raise InputError("The five equations use only the number of people. Give n, not files.")
    if given.pairing != "random" or len(set(given.sides)) > 1:
        raise InputError('The five equations need pairing="random", and as many men as women.')
    times = checked_times(times)
    if given.disease is not None:
        return given.solve_equations(times)
    beta, gamma = given.infection_rate, given.recovery_rate
    sigma, rho = given.separation_rate, given.pairing_rate

    def change(_: float, state: np.ndarray) -> tuple[float, ...]:
        single_s, single_i, ss, si, ii = state
        meeting = rho / (single_s + single_i) if single_s + single_i > 0 else 0.0
        return (
            sigma * (2 * ss + si) - rho * single_s + gamma * single_i,
            sigma * (2 * ii + si) - (rho + gamma) * single_i,
            meeting * single_s**2 / 2 - sigma * ss + gamma * si,
            meeting * single_s * single_i - (sigma + beta + gamma) * si + 2 * gamma * ii,
            meeting * single_i**2 / 2 - (sigma + 2 * gamma) * ii + beta * si,
        )

    people = sum(given.sides)
    ill = initially_infected(given.initial_prevalence, people) / people
    couples = given.couple_turnover.paired / 2
    start = [
        *((1 - 2 * couples) * share for share in (1 - ill, ill)),
        *(couples * share for share in ((1 - ill) ** 2, 2 * ill * (1 - ill), ill**2)),
    ]
    span = (0, max(times[-1], 1))
    solution = solve_ivp(change, span, start, "LSODA", times, rtol=1e-9, atol=1e-14).y.clip(0, 1)
    names = ["single_s", "single_i", "ss", "si", "ii"]
    table = pd.DataFrame(solution.T, pd.Index(times, name="step"), names)
    return table.assign(
        prevalence=table["single_i"] + table["si"] + 2 * table["ii"],
        singles=table["single_s"] + table["single_i"],
    )


def theory(parameters: PartnershipSISParameters) -> dict[str, float]:
    """The long-time state of a large control. Preferences have formulas for the network only."""
    if parameters.pairing == "preferences":
        return partnership.theory(parameters)
    beta, gamma = parameters.infection_rate, parameters.recovery_rate
    sigma, rho = parameters.separation_rate, parameters.pairing_rate
    men, women = parameters.sides
    couples = min(men, women) * rho / (rho + sigma) if rho else 0.0
    predicted = {"singles": 1 - 2 * couples / (men + women), "formed": sigma * couples}
    if men != women:
        return predicted | left_out("the infection", "its equations need as many men as women")
    if parameters.disease is not None:
        return parameters.declared_theory() | predicted
    predicted["critical_infection_rate"] = control_critical_infection_rate(gamma, sigma, rho)
    if parameters.initial_prevalence == 0:
        return {"prevalence": 0.0} | predicted
    if gamma == 0 and not (beta and sigma and rho):
        return predicted | left_out("prevalence", "without recovery it depends on the start")
    return {"prevalence": control_prevalence(beta, gamma, sigma, rho)} | predicted


def switch(p: PartnershipSISParameters) -> Switch:
    """The infection becomes endemic, or one that cannot last causes an outbreak."""
    if p.disease is not None:
        return declared_switch(p)
    beta, gamma, sigma, rho = p.infection_rate, p.recovery_rate, p.separation_rate, p.pairing_rate
    if p.pairing == "random":
        pace = deciding_rate(beta, gamma, time_for(sigma * rho, sigma + rho))
    else:
        # With γ far below β and the couples' usual turnover, the infection plainly lasts.
        pace = max(gamma, min(beta / 10, 0.01))
    return endemic_switch(sum(p.sides), pace)


_OWN = {
    "men": {"a": [["x", "y"], "z"], "b": ["y", "x"], "c": ["y", "x", "z"], "d": []},
    "women": {"x": ["c", "b", "a"], "y": [["a", "b"], "c"], "z": ["a", "c", "d"]},
}
_LIVELY = {"infection_rate": 1.5, "recovery_rate": 0.2, "initial_prevalence": 0.5, "warm_up": 2}
_DECLARED = {"disease": EDGE_DISEASE, "infection_tree": True, "warm_up": 2}
_RANDOM = {"pairing": "random", "separation_rate": 0.5, "pairing_rate": 1}


SPEC = Spec(
    name="partnership-sis",
    title="An SIS infection on couples that form by preference, or at random",
    parameters=PartnershipSISParameters,
    observables=(
        Observable("prevalence", "Share of people who are infected"),
        *(item for item in partnership.SPEC.observables if item.name in ("singles", "formed")),
    ),
    outcomes={"extinct": "1 if nobody is infected at the end, else 0", **partnership.SPEC.outcomes},
    tables={"infected": "`sex`, `name`: who is infected at the end", **partnership.SPEC.tables},
    citations=(ZANETTE_BOUZAT, BOUZAT_ZANETTE),
    plot="sojourn.viz.figures.models.partnership_sis:plot",
    view="sojourn.viz.app.views.partnership_sis:PartnershipSISView",
    theory=theory,
    switch=switch,
    tailor=tailor_couples,
    steps=_USUAL_STEPS,
    edge_cases=(
        {"n": 1, "threshold": 1, **_LIVELY},
        {"n": 6, "threshold": 0, "initial_prevalence": 1, "warm_up": 0},
        {"n": 6, "infection_rate": 0, "recovery_rate": 0, "warm_up": 3},
        {"n": 10, "threshold": 1, "disorder": math.inf, "initial_prevalence": 0, "warm_up": 3},
        {**_OWN, **_LIVELY, "durations": True},
        {"n": 1, **_LIVELY, **_RANDOM},
        {"n": 5, "pairing": "random", "separation_rate": 0, "pairing_rate": 0, "warm_up": 1},
        {"n": 10, **_LIVELY, **_RANDOM},
        {**_OWN, **_LIVELY, **_RANDOM},
        {"n": 8, "threshold": 0.9, "disorder": 5, **_DECLARED},
        {**_OWN, **_DECLARED, **_RANDOM},
        {"n": 12, "threshold": 0.9, "disorder": 5, **_LIVELY},
    ),
)
