"""Maps, and the couples or the ensemble that pull them together."""

from typing import Any

import mesa

from . import pairs
from .slips import OnlyPeople

__all__ = ["Couple", "Ensemble", "Map"]


class Map(pairs.Partner):
    """One chaotic element. With global coupling it has no partner and no couple.

    Attributes:
        x: Its state.
        image: f(x), between the two halves of a step.
    """

    def __init__(self, model: Any, node: int, x: float) -> None:
        super().__init__(model, node)
        self.x = self.image = x

    def iterate(self) -> None:
        """Apply the map, as if alone."""
        self.image = self.model.function(self.x)

    def move_towards(self, mean: float) -> None:
        """Take a state between the own image and the mean image of those coupled together."""
        coupling = self.model.parameters.coupling
        self.x = (1 - coupling) * self.image + coupling * mean


class Couple(pairs.Couple):
    """Two maps that are coupled to each other alone."""

    x = OnlyPeople()

    def pull_together(self) -> None:
        """Move both members towards the mean of their images."""
        one, other = self.members
        mean = (one.image + other.image) / 2
        one.move_towards(mean)
        other.move_towards(mean)

    def wants_to_swap(self) -> bool:
        """Whether this couple starts an exchange in this step."""
        return self.model.rng.random() < self.model.parameters.swap_probability


class Ensemble(mesa.Agent):
    """Global coupling: the hub of a star, which stands in for N(N − 1)/2 edges."""

    x = OnlyPeople()

    def __init__(self, model: Any, node: int) -> None:
        super().__init__(model)
        self.node = node

    def pull_together(self) -> None:
        """Move the hub's neighbours towards the mean of their images."""
        members = [self.model.people[node] for node in self.model.graph[self.node]]
        # From Python 3.12 `sum` compensates for rounding, and so would part from the kernel.
        total = 0.0
        for member in members:
            total += member.image
        for member in members:
            member.move_towards(total / len(members))
