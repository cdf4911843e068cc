"""People who mix at random, and the groups that they belong to."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from typing import Any

import mesa
import numpy as np

from .disease import Person
from .rulebook import Route, draw_source, hazard_of
from .slips import OnlyPeople

__all__ = ["Group", "Member"]


class Group(mesa.Agent):
    """A node of `model.graph`, whose edges lead to the groups that its members have contacts with.

    Attributes:
        size: Its living members, at the start of the step.
        spreaders: Those of them in each state that a `by` names.
        infection_chance: That of a susceptible member in the present step.
        other_risks: The same for the further states at risk in a declared disease.
    """

    health = OnlyPeople()
    infected = OnlyPeople()

    def __init__(self, model: Any, index: int, name: Hashable) -> None:
        super().__init__(model)
        self.index = index
        self.name = name
        self.size = 0
        self.spreaders: dict[str, list[Member]] = defaultdict(list)
        self.infection_chance = 0.0
        self.other_risks: dict[str, float] = {}

    @property
    def infectious(self) -> list["Member"]:
        """The members in the state "infectious", at the start of the step."""
        return self.spreaders["infectious"]

    @infectious.setter
    def infectious(self, members: list["Member"]) -> None:
        self.spreaders["infectious"] = members

    def threats(
        self, state: str = "infectious", transmission: float | None = None
    ) -> Iterator[tuple["Group", float]]:
        """Each group with people in `state`, and the chance that one of them infects a member."""
        model = self.model
        if transmission is None:
            transmission = (
                model.rulebook.prospects(self.index, "susceptible").infections[0].by[state]
            )
        for name, edge in model.graph[self.name].items():
            other = model.groups[name]
            if other.spreaders[state] and (candidates := model.people_met(self, other)):
                each = transmission * edge["contacts"] / candidates
                yield other, each if model.rulebook.continuous else min(1, each)

    def exposures(
        self, health: str, infection: Route
    ) -> Iterator[tuple[list["Member"], int, float]]:
        """Who can so infect a member: people, their number without the member, and each chance."""
        declared = self.model.parameters.disease is not None
        for state, transmission in infection.by.items():
            for other, chance in self.threats(state, transmission) if declared else self.threats():
                people = other.spreaders[state]
                yield people, len(people) - (other is self and state == health), chance

    def assess_risk(self) -> None:
        """A member stays as they are only by escaping everyone who could infect them."""
        rulebook = self.model.rulebook
        for health in rulebook.at_risk:
            escape = 1.0
            for infection in rulebook.prospects(self.index, health).infections:
                for _, others, chance in self.exposures(health, infection):
                    escape *= (1 - chance) ** others
            if health == rulebook.first:
                self.infection_chance = 1 - escape
            else:
                self.other_risks[health] = 1 - escape


class Member(Person):
    """A person of one group."""

    def __init__(self, model: Any, number: int, health: str, group: Group) -> None:
        super().__init__(model, number, health)
        self.group = group

    @property
    def home_index(self) -> int:
        return self.group.index

    def infection_chance(self) -> float:
        group = self.group
        if group.other_risks:
            return group.other_risks.get(self.health, group.infection_chance)
        return group.infection_chance

    def infection_hazard(self, infection: Route) -> float:
        return sum(hazard for _, hazard in self._suspects(infection))

    def trace_source(self, rng: np.random.Generator) -> "Member | None":
        """Who infected this person: each who could have, by their part in the hazard."""
        infection = self.pending_route or self.prospects(self.model.rulebook.first).infections[0]
        if (people := draw_source(self._suspects(infection), rng)) is None:
            return None
        while (source := people[rng.integers(len(people))]) is self:
            pass
        return source

    def _suspects(self, infection: Route) -> list[tuple[list["Member"], float]]:
        continuous = self.model.rulebook.continuous
        return [
            (people, others * (each if continuous else hazard_of(each)))
            for people, others, each in self.group.exposures(self.health, infection)
        ]
