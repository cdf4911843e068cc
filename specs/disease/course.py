"""The course of disease, which the epidemic models share: its parameters and its outputs."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import field_validator, model_validator

from ..core.errors import InputError
from ..core.parameters import Declaration, parameter
from ..core.spec import Citation
from ..theory.rough_course import has_cycle, has_lasting_cases, rough_seirs, slowest_exit
from ..theory.time_scales import E_FOLDINGS, settled_length, time_for
from .declaration import Disease
from .declared import TakesDisease, disease_parameter
from .outputs import observables_of
from .rates import is_number
from .seirs import HEALTH, RATES, seirs, seirs_course
from .table import Course, build_course

DODDS = Citation(
    "P. S. Dodds",
    2013,
    "Biological contagion",
    "Slides for Principles of Complex Systems, University of Vermont",
)

SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED = range(len(HEALTH))
# The parameters that give way to a declared disease.
SEIRS_ONLY = (*RATES, "immunity", "initial_immune")

# The steps of an endemic run that is given no length, unless it needs longer to settle.
USUAL_ENDEMIC_RUN = 2000
# Settling takes for ever at R0 = 1, so lengths are chosen as if R0 were at least so far from it.
_NEAR_THRESHOLD = 0.02
# Counts pass through floats, and cases add up over a long run.
MOST_PEOPLE = 10**12
_MOST_SUBSTEPS = 10**6


class Spread(NamedTuple):
    """Roughly how a model's structure passes an infection on, for choosing the length of runs.

    Attributes:
        contact_rate: Cases per step that one infectious person causes among susceptibles.
        delay: Steps that it takes to get everywhere, beyond those under random mixing.
    """

    people: int
    contact_rate: float
    delay: float = 0.0


def is_chance(declaration: Declaration) -> bool:
    """Whether a parameter is a chance per step, which `substeps` divides."""
    return declaration.unit == "per step" and declaration.maximum is not None


def _as_number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


class DiseaseParameters(TakesDisease):
    """SIR to SEIRS, or a declared disease. A model may declare a field again, with its own bounds.

    The rates and periods here are those of SIR to SEIRS. Of a declared disease, ask `as_seirs()`.
    """

    transmission: float = parameter(
        0.3,
        "Infectious contacts of an infectious person",
        symbol="β",
        unit="per step",
        minimum=0,
        changeable=True,
    )
    recovery: float = parameter(
        0.1,
        "Chance of recovering",
        symbol="γ",
        unit="per step",
        minimum=0,
        maximum=1,
        changeable=True,
    )
    waning: float = parameter(
        0.0,
        "Chance of losing immunity",
        symbol="ρ",
        unit="per step",
        minimum=0,
        maximum=1,
        changeable=True,
    )
    onset: float | None = parameter(
        None,
        "Chance that an exposed person turns infectious; without it there is no exposed stage",
        unit="per step",
        above=0,
        maximum=1,
        changeable=True,
    )
    immunity: bool = parameter(True, "Whether recovery makes immune; false gives SIS")
    turnover: float = parameter(
        0.0,
        "Chance of dying and being replaced by a susceptible newborn",
        unit="per step",
        minimum=0,
        maximum=1,
        changeable=True,
    )
    initial_infected: int = parameter(
        1, "People who are infectious at the start", minimum=0, maximum=MOST_PEOPLE
    )
    initial_immune: float = parameter(
        0.0, "Share of people who are immune at the start", symbol="1 − S0", minimum=0, maximum=1
    )
    infection_tree: bool = parameter(False, "Record who infected whom")
    disease: Any = disease_parameter()
    substeps: int | float = parameter(
        1,
        "Split each step into this many parts, to approach continuous time",
        minimum=1,
        infinite=True,
    )
    detailed: bool | tuple[str, ...] = parameter(
        False, "Also record the series for each group or place; or for those in a list"
    )

    @field_validator("detailed", mode="before")
    @classmethod
    def _one_home(cls, given: Any) -> Any:
        is_home = isinstance(given, str) and given.lower() not in ("true", "false")
        return (given,) if is_home else given

    @field_validator("substeps")
    @classmethod
    def _whole_substeps(cls, substeps: float) -> float:
        if math.isinf(substeps):
            return substeps
        if substeps % 1 or substeps > _MOST_SUBSTEPS:
            raise ValueError(f"it must be a whole number up to {_MOST_SUBSTEPS:,}, or inf")
        return int(substeps)

    @model_validator(mode="after")
    def _possible_rates(self) -> Self:
        if self.disease is not None and self.homes is not None:
            self.course()
        return self

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        try:
            return super().checked(given)
        except InputError as error:
            name = str(error).partition("=")[0]
            if name in cls.model_fields and is_chance(declaration := cls.declaration(name)):
                value = _as_number(given.get(name))
                if (declaration.maximum or 1) < value <= _MOST_SUBSTEPS:
                    fix = f"For a rate so high, give substeps={math.ceil(value)}."
                    raise InputError(f"{error} {fix}") from None
            raise

    @property
    def followed_disease(self) -> Disease:
        """The declared disease, or else the declaration of this one of SIR to SEIRS."""
        return self.disease or seirs(self.onset is not None, self.immunity)

    def course(self, varying: Mapping[str, np.ndarray] | None = None) -> Course:
        """The table of the disease. `varying` gives some parameters a value for each step."""
        disease, declared = self.followed_disease, self.disease is not None
        if declared:
            values = self.disease_values()
        else:
            values = {name: getattr(self, name) for name in RATES} | {"onset": self.onset or 1.0}
            if not varying:
                return seirs_course(disease, self.substeps, self.turnover, *values.values())
        values |= {"turnover": self.turnover, **(varying or {})}
        homes = (self.homes or ()) if declared else ()
        return build_course(disease, values, homes, self.substeps, values["turnover"], not declared)

    def scalar_rates(self) -> list[str]:
        """The parameters of the table that are one number, and so can be given for each step."""
        names = (*self.followed_disease.parameters, "turnover")
        return [name for name in names if is_number(getattr(self, name))]

    def as_seirs(self) -> Self:
        """For choosing lengths and levels: a declared disease as the nearest of SIR to SEIRS."""
        if self.disease is None:
            return self
        return self.model_copy(update=rough_seirs(self.course()) | {"disease": None})

    @property
    def renews_susceptibles(self) -> bool:
        """Whether anyone can return to a state that they have left."""
        if self.disease is not None:
            return has_cycle(self.course())
        return not self.immunity or self.waning > 0 or self.turnover > 0

    @property
    def may_persist(self) -> bool:
        """Whether the infection can stay for ever, so that a run needs another end."""
        lasting = has_lasting_cases(self.course()) if self.disease else self.recovery == 0
        return lasting or self.renews_susceptibles

    @property
    def renewal_rate(self) -> float:
        """The rate at which the immune are replaced by susceptibles."""
        return self.waning + self.turnover

    @property
    def immunity_fades(self) -> bool:
        """Whether some are immune at the start, but do not stay so."""
        return self.initial_immune > 0 and self.renewal_rate > 0

    @property
    def lasting_susceptible(self) -> float:
        """The share of people who are susceptible after a long time without infection."""
        return 1.0 if self.immunity_fades else 1 - self.initial_immune

    @property
    def ending_rate(self) -> float:
        """The chance per step that an infectious person recovers or dies."""
        return self.recovery + self.turnover - self.recovery * self.turnover / self.substeps

    @property
    def infectious_period(self) -> float:
        """The mean steps for which a person stays infectious."""
        return 1 / self.ending_rate if self.ending_rate else math.inf

    @property
    def latent_period(self) -> float:
        """The mean steps for which a person stays exposed, if they live."""
        return 1 / self.onset if self.onset else 0.0

    def spread(self) -> Spread:
        """A model with a structure of its own says here how that changes the pace."""
        return Spread(MOST_PEOPLE, self.transmission)

    def growth_rate(self, contact_rate: float) -> float:
        """The growth of ln(cases) per step while they are few, or its decay, as a positive rate."""
        ending, latent = self.ending_rate, self.latent_period
        excess = max(abs(contact_rate - ending), _NEAR_THRESHOLD * ending)
        # The root of (1 + g·latent)(g + ending) = ending + excess.
        linear = 1 + ending * latent
        return math.log1p(2 * excess / (linear + math.sqrt(linear**2 + 4 * latent * excess)))

    def settling_time(self) -> float:
        """Roughly the steps until the prevalence is at rest."""
        if self.disease is not None:
            slowest = time_for(E_FOLDINGS, slowest_exit(self.course()))
            return max(self.as_seirs().settling_time(), slowest)
        people, contacts, delay = self.spread()
        contacts *= self.lasting_susceptible
        ending, renewal, growth = self.ending_rate, self.renewal_rate, self.growth_rate(contacts)
        first = max(self.initial_infected, 1)
        if contacts <= ending:
            return time_for(math.log(first) + E_FOLDINGS, growth)
        climb = max(math.log(max(people * (1 - ending / contacts), 1) / first), 0)
        approach = time_for(E_FOLDINGS, growth)
        if self.immunity and self.recovery:
            # Waves die away at the rate ρ·R0/2, less what whole steps take from it. They also
            # cancel in an average, so they need not die away as far.
            damping = renewal * max(contacts / ending - contacts + ending, 1) / 2
            approach = max(approach, time_for(E_FOLDINGS / 2, damping))
        if self.immunity_fades:
            approach = max(approach, time_for(E_FOLDINGS * self.initial_immune**0.5, renewal))
        return time_for(climb, growth) + delay + approach

    @property
    def open_run_length(self) -> float:
        """The most steps that a run makes if it is given no length."""
        if not self.may_persist:
            return math.inf
        return settled_length(USUAL_ENDEMIC_RUN, self.settling_time())


OBSERVABLES = observables_of(None)

OUTCOMES = {
    "final_size": "Cases ÷ population; above 1 if people are infected again and again",
    "cases": "Infections, with the first cases",
    "duration": "Steps until nobody was exposed or infectious; all steps if that never came",
    "peak": "The most people who were infectious at once",
    "peaks": "Waves: prominent peaks of the smoothed incidence",
    "ended": "1 if nobody is exposed or infectious at the end, else 0",
}

# Courses for a cross-check to combine with its model's own choices.
COURSES: tuple[dict[str, float], ...] = (
    {},
    {"immunity": False},
    {"waning": 0.15},
    {"onset": 0.6},
    {"onset": 0.7, "waning": 0.2},
    {"turnover": 0.06, "initial_immune": 0.25},
)
