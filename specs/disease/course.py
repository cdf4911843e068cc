"""The course of disease, which the epidemic models share: its parameters and its outputs."""

import math
from typing import NamedTuple

from ..core.parameters import Parameters, parameter
from ..core.spec import Citation, Observable
from ..theory.time_scales import E_FOLDINGS, settled_length, time_for

DODDS = Citation(
    "P. S. Dodds",
    2013,
    "Biological contagion",
    "Slides for Principles of Complex Systems, University of Vermont",
)

# Agents hold the word, and arrays hold its place here.
HEALTH = ("susceptible", "exposed", "infectious", "recovered")
SUSCEPTIBLE, EXPOSED, INFECTIOUS, RECOVERED = range(4)

# The steps of an endemic run that is given no length, unless it needs longer to settle.
USUAL_ENDEMIC_RUN = 2000
# Settling takes for ever at R0 = 1, so lengths are chosen as if R0 were at least so far from it.
_NEAR_THRESHOLD = 0.02
# Counts pass through floats, and cases add up over a long run.
MOST_PEOPLE = 10**12


class Spread(NamedTuple):
    """Roughly how a model's structure passes an infection on, for choosing the length of runs.

    Attributes:
        contact_rate: Cases per step that one infectious person causes among susceptibles.
        delay: Steps that it takes to get everywhere, beyond those under random mixing.
    """

    people: int
    contact_rate: float
    delay: float = 0.0


class DiseaseParameters(Parameters):
    """SIR, SIS, SIRS, SEIR and SEIRS. A model may declare a field again, with its own bounds."""

    transmission: float = parameter(
        0.3, "Infectious contacts of an infectious person", symbol="β", unit="per step", minimum=0
    )
    recovery: float = parameter(
        0.1, "Chance of recovering", symbol="γ", unit="per step", minimum=0, maximum=1
    )
    waning: float = parameter(
        0.0, "Chance of losing immunity", symbol="ρ", unit="per step", minimum=0, maximum=1
    )
    onset: float | None = parameter(
        None,
        "Chance that an exposed person turns infectious; without it there is no exposed stage",
        unit="per step",
        above=0,
        maximum=1,
    )
    immunity: bool = parameter(True, "Whether recovery makes immune; false gives SIS")
    turnover: float = parameter(
        0.0,
        "Chance of dying and being replaced by a susceptible newborn",
        unit="per step",
        minimum=0,
        maximum=1,
    )
    initial_infected: int = parameter(
        1, "People who are infectious at the start", minimum=0, maximum=MOST_PEOPLE
    )
    initial_immune: float = parameter(
        0.0, "Share of people who are immune at the start", symbol="1 − S0", minimum=0, maximum=1
    )
    infection_tree: bool = parameter(False, "Record who infected whom")

    @property
    def renews_susceptibles(self) -> bool:
        """Whether anyone can become susceptible again."""
        return not self.immunity or self.waning > 0 or self.turnover > 0

    @property
    def may_persist(self) -> bool:
        """Whether the infection can stay for ever, so that a run needs another end."""
        return self.renews_susceptibles or self.recovery == 0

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
        return self.recovery + self.turnover - self.recovery * self.turnover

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


OBSERVABLES = (
    *(Observable(name, f"People who are {name}", count=True, averaged=False) for name in HEALTH),
    Observable(
        "incidence",
        "People infected in the step; row 0 holds the first cases",
        count=True,
        flow=True,
        averaged=False,
    ),
    Observable("prevalence", "Share of people who are infectious", in_series=False),
)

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
