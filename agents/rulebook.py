"""The table of a disease, by the names of its states, as agents look it up."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from ..specs.disease.declaration import Disease
from ..specs.disease.table import CERTAIN, Course, compartments

T = TypeVar("T")


class Route(NamedTuple):
    """A transition that is open to a person, with its numbers for one substep."""

    target: str
    stage: int  # of the target; above 0 the person only moves on within their state
    case: bool
    chance: float  # if it is spontaneous
    by: Mapping[str, float]  # otherwise, the β of each state that causes it


class Prospects(NamedTuple):
    """What can befall a person in one stage of one state."""

    infections: tuple[Route, ...]
    exits: tuple[Route, ...]
    leaving: float  # the chance of any of the exits


class Rulebook:
    """What can befall people under the present parameters.

    Attributes:
        first: The state of newborns.
        infected, infectious, dead, immobile: Those states; the dead are immobile too.
        at_risk, transient: The states that have an infection, and a spontaneous exit.
        causes: The states that any `by` names.
        plain_exits: The chance of leaving each state that has one stage and no values by home.
        only_exit, only_infection: The route out of each such state, if it has just one of the kind.
        turnover: Its chance in one substep.
        continuous: Whether the numbers are rates in continuous time, and not chances.
    """

    def __init__(self, disease: Disease, course: Course) -> None:
        self._course, self._compartments = course, compartments(disease)
        self.first = disease.states[0]
        self.infected, self.infectious = set(disease.infected), set(disease.infectious)
        self.dead, self.immobile = set(disease.dead), {*disease.dead, *disease.immobile}
        self.at_risk = {x.source for x in disease.transitions if x.by}
        self.transient = {x.source for x in disease.transitions if not x.by}
        self.causes = {state for x in disease.transitions for state in x.by}
        self.turnover = float(course.turnover[0])
        self.continuous = not course.substeps
        self._by_home = course.rates.shape[1] > 1
        self._homes = {0: self._read(0)}
        plain = {
            state: stages[0]
            for state, stages in self._homes[0].items()
            if len(stages) == 1 and not self._by_home
        }.items()
        self.plain_exits = {state: x.leaving for state, x in plain}
        self.only_exit = {state: x.exits[0] for state, x in plain if len(x.exits) == 1}
        self.only_infection = {k: x.infections[0] for k, x in plain if len(x.infections) == 1}

    def prospects(self, home: int, health: str, stage: int = 0) -> Prospects:
        """Those of a person of this group or place."""
        if (home := home * self._by_home) not in self._homes:
            self._homes[home] = self._read(home)
        return self._homes[home][health][stage]

    def _read(self, home: int) -> dict[str, list[Prospects]]:
        course, names = self._course, self._compartments
        prospects: dict[str, list[Prospects]] = {}
        for compartment, (state, _) in enumerate(names):
            rows = (course.source == compartment).nonzero()[0].tolist()
            routes = [self._route(row, home) for row in rows]
            exits = tuple(route for route in routes if not route.by)
            infections = tuple(route for route in routes if route.by)
            leaving = sum(route.chance for route in exits)
            prospects.setdefault(state, []).append(Prospects(infections, exits, leaving))
        return prospects

    def _route(self, row: int, home: int) -> Route:
        course, names = self._course, self._compartments
        terms = range(*course.first_term[row : row + 2]) if row < course.infections else ()
        by = {names[course.by[k]][0]: float(course.transmissions[0, home, k]) for k in terms}
        target, stage = names[course.target[row]]
        return Route(target, stage, bool(course.case[row]), float(course.rates[0, home, row]), by)


def hazard_of(chance: float) -> float:
    """The hazard that gives this chance in one substep."""
    return -math.log1p(-chance) if chance < 1 else CERTAIN


def draw_source(suspects: Sequence[tuple[T, float]], rng: np.random.Generator) -> T | None:
    """One of the suspects, by their part in the hazard; None if nobody has any."""
    hazards = [hazard for _, hazard in suspects]
    if not sum(hazards):
        return None
    return suspects[rng.choice(len(suspects), p=np.divide(hazards, sum(hazards)))][0]
