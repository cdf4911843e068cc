"""Travellers, who live in contexts and move between them."""

import math
from collections.abc import Mapping
from typing import Any

from .contexts import Context, draw_weighted
from .disease import Person
from .rulebook import Route

__all__ = ["Context", "Traveller"]


class Traveller(Person):
    """A person who lives in a context, and may move to another after each step of the disease.

    Attributes:
        quarantined: Infectious, but neither infecting nor travelling.
        came_from: The last context with cases that the person left while infected, or None.
    """

    def __init__(self, model: Any, number: int, health: str, context: Context) -> None:
        super().__init__(model, number, health)
        self.context = context
        self.quarantined = False
        self.came_from: Context | None = None
        context.people.add(self)

    @property
    def home_index(self) -> int:
        return self.context.index

    @property
    def mobile(self) -> bool:
        """Whether the person may travel or commute."""
        return not (self.quarantined or self.health in self.model.rulebook.immobile)

    def infection_chance(self) -> float:
        if self.health == self.model.rulebook.first:
            return self.context.infection_chance
        return self.context.risk(self.health, self.quarantined)

    def infection_hazard(self, infection: Route) -> float:
        return sum(self.context.hazards(infection, self.health, self.quarantined).values())

    def become(self, health: str) -> None:
        infectious, before = self.model.rulebook.infectious, self.health
        if not self.infected and self.model.parameters.disease is not None:
            self.came_from = None  # whatever the person catches now, they have not brought it
        super().become(health)
        if not (health in infectious and before in infectious and health != before):
            self.consider_quarantine()

    def consider_quarantine(self) -> None:
        """Decided on turning infectious, and again whenever the share in quarantine is set."""
        asked = self.health in self.model.rulebook.infectious and self.model.responding
        self.quarantined = asked and self.self_quarantines()

    def self_quarantines(self) -> bool:
        """Whether an infectious person withdraws, for as long as they are infectious."""
        return self.happens(self.model.parameters.quarantine)

    def wants_to_travel(self) -> bool:
        """Whether the person sets out in this step."""
        return self.mobile and self.happens(self.context.travel_chance)

    def choose_distance(self, rings: Mapping[int, list[Context]]) -> int:
        """A distance d by the weight exp(−d/ξ), which it has once or for each of its contexts."""
        parameters, nearest = self.model.parameters, min(rings)
        weights = {
            distance: math.exp((nearest - distance) / parameters.travel_range)
            * (len(ring) if parameters.weighting == "destination" else 1)
            for distance, ring in rings.items()
        }
        return draw_weighted(weights, self.model.rng)

    def choose_trip(self) -> tuple[Context, float] | None:
        """A destination and its distance; None if there is nowhere to go."""
        if self.model.parameters.places is not None:
            if not (flows := self.context.flows()):
                return None
            chosen = draw_weighted({to: edge["flow"] for to, edge in flows.items()}, self.model.rng)
            return chosen, flows[chosen].get("distance", 0)
        if not (rings := self.context.rings()):
            return None
        distance = self.choose_distance(rings)
        return rings[distance][int(self.model.rng.random() * len(rings[distance]))], distance

    def travel(self) -> None:
        """Perhaps move. A trip that the response forbids is cancelled, not replaced."""
        if self.wants_to_travel() and (trip := self.choose_trip()):
            destination, distance = trip
            if self.context.allows_trip(destination, distance):
                self.move_to(destination)

    def move_to(self, destination: Context) -> None:
        """Leave the present context for another."""
        if self.infected:
            self.model.note_departure(self.context)
            if self.context.first_case is not None:
                self.came_from = self.context
        self.context.people.remove(self)
        destination.people.add(self)
        self.context = destination

    def remove(self) -> None:
        """Leave the model."""
        self.context.people.discard(self)
        super().remove()
