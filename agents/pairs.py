"""People and couples on the pair graph, in which everyone has exactly one neighbour."""

from typing import Any, Self

import mesa

from ..specs.core.errors import InputError
from .slips import OnlyPeople

__all__ = ["Couple", "Partner"]


class Partner(mesa.Agent):
    """Someone at a node of the pair graph. The graph alone says who is with whom."""

    def __init__(self, model: Any, node: int) -> None:
        super().__init__(model)
        self.node = node

    @property
    def partner(self) -> Self:
        """The one neighbour in the graph."""
        neighbours = self.model.graph[self.node]
        if len(neighbours) != 1:
            raise InputError(
                f"Node {self.node} has {len(neighbours)} neighbours, but everyone needs exactly "
                "one partner. Change couples with exchange_partners()."
            )
        return self.model.people[next(iter(neighbours))]

    @property
    def couple(self) -> Any:
        """The couple on the edge to the partner."""
        edge = self.model.graph[self.node][self.partner.node]
        if "couple" not in edge:
            raise InputError(
                f"The edge from node {self.node} to {self.partner.node} has no couple. "
                "Change couples with exchange_partners(), not in the graph."
            )
        return edge["couple"]

    def exchange_partners(self, stranger: Self) -> None:
        """Pair with someone from another couple. The two who are left behind pair as well."""
        left, abandoned = self.partner, stranger.partner
        if stranger is self or stranger is left:
            raise InputError(
                f"Node {self.node} cannot exchange partners within its own couple. Pick another."
            )
        self.couple.dissolve()
        stranger.couple.dissolve()
        self.model.form_couple(self, stranger)
        self.model.form_couple(left, abandoned)


class Couple(mesa.Agent):
    """An edge of the pair graph, for as long as it lasts. `members` are in the order of nodes."""

    health = OnlyPeople()
    infected = OnlyPeople()
    partner = OnlyPeople()

    def __init__(self, model: Any, one: Any, other: Any) -> None:
        super().__init__(model)
        self.members = (one, other) if one.node < other.node else (other, one)
        model.graph.add_edge(one.node, other.node, couple=self)

    def dissolve(self) -> None:
        """Remove the edge. Both members must be paired again before the step goes on."""
        self.model.graph.remove_edge(*(member.node for member in self.members))
        self.remove()
