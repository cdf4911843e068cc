"""The base of the models in which everyone has one partner, and couples exchange them."""

from typing import Any

import networkx as nx
import numpy as np

from ...agents.pairs import Couple, Partner
from ...specs.core.errors import InputError
from ..engine.base import Model
from ..engine.rules import P, State
from ..structures.graph_memory import PAIRS
from .fixed_nodes import require_present, require_same_nodes


class PairModel(Model[P, State]):
    """A model on the pair graph. Its parameters have `n`, and its state has `occupant`.

    Draws pick people by *seat*, and partners sit side by side. The rules know nothing of seats;
    they spare the kernels a look-up for every partner.

    Attributes:
        people: The agents by node, on the Mesa backend.
    """

    couple_class: type[Couple] = Couple
    people: list[Any]

    def build_graph(self) -> nx.Graph:
        graph = self._bare_nodes()
        # On Mesa, the couples add their own edges.
        if self.backend == "numba":
            graph.add_edges_from(self._stored_couples())
        return graph

    def form_couple(self, one: Any, other: Any) -> None:
        """Make a couple of two agents that have no partner."""
        self.couple_class(self, one, other)
        self._seat_beside(one, other)

    def couples(self) -> list[Any]:
        """The couple agents."""
        self._require_agents()
        return [person.couple for person in self._seated[::2]]

    def draw_stranger(self, person: Any) -> Any:
        """Anyone but the person and the partner, each as likely."""
        seat = int(self.rng.random() * (len(self.people) - 2))
        return self._seated[seat + 2 if seat // 2 >= self._seat_of[person.node] // 2 else seat]

    def take_in_edits(self, before: State) -> None:
        occupants = self._occupants()
        if not np.array_equal(np.sort(occupants), np.arange(len(occupants))):
            raise InputError("state.occupant must hold every node once.")

    def _require_same_nodes(self) -> None:
        require_same_nodes(self, self._agents_on_nodes(), Partner)

    def _agents_on_nodes(self) -> list[Any]:
        return self.people

    def _create_couples(self) -> None:
        self._seated = [self.people[node] for node in self._occupants().tolist()]
        self._seat_of = np.argsort(self._occupants()).tolist()
        for one, other in self._stored_couples():
            self.form_couple(self.people[one], self.people[other])

    def _store_couples(self) -> None:
        for person in self.people:  # the graph may have been rewired by hand
            self._seat_beside(person, person.partner)
        self._occupants()[:] = [person.node for person in self._seated]
        if not self._runner.mid_step:
            couples = (x for *_, x in self.graph.edges(data="couple") if x is not None)
            require_present(self, couples, "Change couples with exchange_partners().")

    def _seat_beside(self, one: Any, other: Any) -> None:
        old, new = self._seat_of[one.node], _seat_next_to(self._seat_of[other.node])
        displaced = self._seated[new]
        self._seated[old], self._seated[new] = displaced, one
        self._seat_of[displaced.node], self._seat_of[one.node] = old, new

    def _occupants(self) -> np.ndarray:
        return self.state.occupant  # type: ignore[attr-defined]

    def _stored_couples(self) -> list[list[int]]:
        return self._occupants().reshape(-1, 2).tolist()

    def _bare_nodes(self) -> nx.Graph:
        n = self.parameters.n  # type: ignore[attr-defined]
        PAIRS.require_room(n, n / 2)
        return nx.empty_graph(n)

    def _forget_graph(self) -> None:
        """On Numba the graph is a copy, which a step makes stale."""
        self.__dict__.pop("graph", None)


def _seat_next_to(seat: int) -> int:
    return seat - 1 if seat % 2 else seat + 1
