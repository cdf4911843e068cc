"""People who meet only their neighbours in a graph."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np

from .disease import Person
from .rulebook import Route, draw_source, hazard_of

__all__ = ["Neighbour"]


class Neighbour(Person):
    """The person at one node of `model.graph`.

    Attributes:
        node: The node's label.
        sparked: Whether the present step brings this person the infection from outside.
    """

    def __init__(self, model: Any, number: int, health: str, node: Hashable) -> None:
        super().__init__(model, number, health)
        self.node = node
        self.sparked = False

    def contacts(self) -> Iterator["Neighbour"]:
        """The people at the other ends of this person's links."""
        return map(self.model.people.__getitem__, self.model.graph.neighbors(self.node))

    def infectious_contacts(self) -> list["Neighbour"]:
        """Those who are in a state that can infect, in the present step."""
        causes = self.model.rulebook.causes
        return [other for other in self.contacts() if other.health in causes]

    def transmission_from(self, other: "Neighbour") -> float:
        """The chance per step that `other` infects this person, along a link of weight 1."""
        parameters = self.model.parameters
        if parameters.disease is None:
            whole = parameters.substeps == 1 or parameters.counts_rows
            return parameters.transmission / (1 if whole else parameters.substeps)
        return 1 - math.prod(1 - x.by.get(other.health, 0) for x in self.prospects().infections)

    def link_weight(self, other: "Neighbour") -> float:
        """How many chances the link to `other` is worth: its weight, or its rows of the record."""
        name = self.model._weight_attribute
        return self.model.graph.get_edge_data(self.node, other.node, {}).get(name, 1) if name else 1

    def infection_chance(self) -> float:
        escape = 1.0
        for other in self.infectious_contacts():
            escape *= (1 - self.transmission_from(other)) ** self.link_weight(other)
        return 1 - escape

    def infection_hazard(self, infection: Route) -> float:
        if self.sparked:  # a spark brings the first infection that counts as a case
            return infection is next(x for x in self.prospects().infections if x.case)
        return sum(hazard for _, hazard in self._suspects(infection))

    def catches_infection(self) -> bool:
        return self.sparked or super().catches_infection()

    def trace_source(self, rng: np.random.Generator) -> "Neighbour | None":
        """Who infected this person: each infectious contact by their part in the hazard."""
        route = self.pending_route
        if self.sparked or (route and not route.by):
            return None
        return draw_source(self._suspects(route), rng)

    def _suspects(self, infection: Route | None) -> list[tuple["Neighbour", float]]:
        """Each infectious contact, and the hazard of this infection from them."""
        suspects, has_rivals = [], len(self.prospects().infections) > 1
        for other in self.infectious_contacts():
            chance, weight, scale = self.transmission_from(other), self.link_weight(other), 1.0
            if infection and has_rivals:  # a rule of the user's own scales them all alike
                usual = hazard_of(Neighbour.transmission_from(self, other))
                scale = hazard_of(chance) / usual if usual else 0.0
                chance = infection.by.get(other.health, 0)
            if chance >= 1 and self.model.parameters.encounters is None:
                weight = weight > 0  # certain along any link
            suspects.append((other, scale * weight * hazard_of(chance)))
        return suspects

    def remove(self) -> None:
        """Take the person out of the model, and their node out of the graph."""
        self.model.graph.remove_nodes_from([self.node])
        self.model.people.pop(self.node, None)
        super().remove()
