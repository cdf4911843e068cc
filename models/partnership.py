"""Partnership dynamics on a potential-partnership network (Zanette and Bouzat 2010)."""

import math
from array import array
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.partnership import Couple, Individual
from ..files.readers.preferences.preferences import read_preferences
from ..kernels.couples import partnership as kernel
from ..kernels.couples.partnership import SINGLE, Couples
from ..kernels.couples.preferences import Market, count_links
from ..specs.core.errors import InputError
from ..specs.partnership import KINDS, SPEC, PartnershipParameters
from .engine.base import Model
from .engine.subclasses import overrides, replaced_on
from .families.draws import draw_two_below
from .families.fixed_nodes import require_present, require_same_nodes
from .structures import partnership_outputs as outputs
from .structures.graph_memory import DENSE
from .structures.market import build_market


class Partnership(Model[PartnershipParameters, Couples]):
    """Men and women meet at random, and pair when both like each other better than what they have.

    `graph` is the potential-partnership network: the men are nodes 0 to M − 1, and the women
    follow. To change a rule, set `individual_class` or `couple_class` in a subclass.

    Attributes:
        men, women: The individuals, on the Mesa backend.
        people: The same, by node.
    """

    spec = SPEC
    individual_class: type[Individual] = Individual
    couple_class: type[Couple] = Couple

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        checked: Any = cls.spec.parameters.checked(given)
        if checked.men is None:
            return given
        men, women = read_preferences(checked.men, checked.women, checked.values)
        return {**given, "men": men, "women": women, "values": "order"}

    @classmethod
    def estimate_memory(cls, parameters: PartnershipParameters, backend: str) -> float:
        pairs = math.prod(parameters.sides)
        links = pairs * parameters.threshold**2
        if parameters.men is not None:
            ties = (c for choices in parameters.men.values() for c in choices)
            links = sum(len(tie) if isinstance(tie, list) else 1 for tie in ties)
        needed = pairs * (6 + max(4 * parameters.threshold, 2))
        if parameters.durations:
            needed += 12 * pairs + 100 * links
        return needed + (DENSE.bytes_for(0, links) if backend == "mesa" else 0)

    def set_up(self) -> Couples:
        self._market = build_market(self.parameters, self.rng)
        self._built_links = outputs.links_by_kind(self._market, *count_links(self._market))
        return self._all_single()

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        return self._market.man_ranks, self._market.woman_ranks

    def _all_single(self) -> Couples:
        men, women = self.parameters.sides
        recorded = (men, women) if self.parameters.durations else (0, 0)
        return Couples(
            man_partner=np.full(men, SINGLE),
            woman_partner=np.full(women, SINGLE),
            since=np.zeros(men, np.int64),
            attempts=np.zeros(1, np.int64),
            formed=np.zeros(1, np.int64),
            episodes=np.zeros(recorded, np.uint32),
            time_together=np.zeros(recorded, np.int64),
        )

    def build_graph(self) -> nx.Graph:
        graph = self._bare_nodes()
        if self.backend == "mesa":
            graph.add_edges_from(
                (man.node, woman.node)
                for man in self.men
                for woman in self.women
                if man.accepts(woman) and woman.accepts(man)
            )
        else:
            DENSE.require_room(len(graph), self._built_links.sum())
            graph.add_edges_from(outputs.links(self._market))
        return graph

    # The Mesa backend

    def create_agents(self) -> None:
        men = self.parameters.sides[0]
        self.people = [
            self.individual_class(
                self,
                **person,
                **self._preferences(node),
                index=node if node < men else node - men,
                node=node,
            )
            for node, person in enumerate(self._describe_people())
        ]
        self.men, self.women = self.people[:men], self.people[men:]
        self.attempts, self.formed = int(self.state.attempts[0]), int(self.state.formed[0])
        for man, woman, since in zip(
            self.men, self.state.man_partner, self.state.since, strict=True
        ):
            if woman != SINGLE:
                self.couple_class(self, man, self.women[woman], int(since))
        self._witness: tuple[Individual, Individual] | None = None

    def step_agents(self) -> None:
        require_same_nodes(self, self.people, Individual)
        self.formed = 0
        for _ in range(math.ceil(len(self.people) / 2)):
            self._make_attempt()

    def _make_attempt(self) -> None:
        """A man and a woman meet."""
        self.attempts += 1
        man, woman = self.draw_pair()
        man.meet(woman)

    def draw_pair(self) -> tuple[Individual, Individual]:
        """A man and a woman, each uniformly at random.

        She is drawn by her place in his list, which lets the kernel drop most attempts unseen.
        """
        man, place = draw_two_below(len(self.men), len(self.women), self.rng)
        return self.men[man], self.women[self._market.man_lists.item(man, place)]

    def form_couple(self, man: Individual, woman: Individual) -> None:
        """Make two singles a couple."""
        self.couple_class(self, man, woman, since=self.attempts)
        self.formed += 1

    def record_episode(self, couple: Couple) -> None:
        """Note how long a couple lasted."""
        if self.parameters.durations:
            link = couple.man.index, couple.woman.index
            self.state.episodes[link] += 1
            self.state.time_together[link] += self.attempts - couple.since

    def blocking_pairs(self) -> Iterator[tuple[Individual, Individual]]:
        """The men and women who would pair if they met."""
        self._require_agents()
        require_same_nodes(self, self.people, Individual)
        for man in self.men:
            yield from ((man, w) for w in man.potential_partners() if man.would_pair_with(w))

    def store_agents(self) -> None:
        require_same_nodes(self, self.people, Individual)
        couples = (man.couple for man in self.men if man.couple)
        require_present(self, couples, "To part two people, call couple.dissolve().")
        state = self.state
        state.man_partner[:] = [x.couple.woman.index if x.couple else SINGLE for x in self.men]
        state.woman_partner[:] = [x.couple.man.index if x.couple else SINGLE for x in self.women]
        state.since[:] = [man.couple.since if man.couple else 0 for man in self.men]
        state.attempts[0], state.formed[0] = self.attempts, self.formed

    # The Numba backend

    def take_in_edits(self, before: Couples) -> None:
        sides = self.state.man_partner, self.state.woman_partner
        for own, others in (sides, sides[::-1]):
            paired = np.flatnonzero(own != SINGLE)
            known = np.all((own[paired] >= 0) & (own[paired] < len(others)))
            if not (known and np.array_equal(others[own[paired]], paired)):
                raise InputError("Someone's partner is not their partner's: edit both sides.")

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        return kernel.advance(self._market, self.state, stream, rows)

    # Outputs

    def is_frozen(self) -> bool:
        if self.backend == "numba":
            matching = kernel.summarize_matching(self._market, self._couples())
            return kernel.find_blocking_pair(self._market, matching)[0] == SINGLE
        # One blocking pair disproves a Nash state, so search only when the last one is gone.
        if self._witness is None or not self._witness[0].would_pair_with(self._witness[1]):
            self._witness = next(self.blocking_pairs(), None)
        return self._witness is None

    def observe(self) -> dict[str, float]:
        return {
            "singles": outputs.single_share(self.state),
            "formed": self.state.formed[0],
            **outputs.describe_couples(self._market, self.state),
        }

    def summarize(self) -> dict[str, float]:
        market, couples = self._market, self._couples()
        if self._arrays_tell_all():
            # Far faster than asking every agent, which would slow each `step()` many times over.
            blocking = kernel.count_blocking_pairs(
                market, kernel.summarize_matching(market, couples)
            )
        else:
            blocking = sum(1 for _ in self.blocking_pairs())
        summary = outputs.describe_network(market, self._links_by_kind())
        summary |= {"nash": self.frozen_at is not None, "blocking_pairs": blocking}
        if self.parameters.durations:
            completed = int(np.count_nonzero(couples.episodes))
            summary["links_without_episode"] = summary["links"] - completed
        return summary

    def tabulate(self) -> dict[str, pd.DataFrame]:
        tables = {
            "couples": outputs.couples_table(self.parameters, self.state),
            "links": pd.DataFrame({"kind": KINDS, "links": self._links_by_kind()}),
        }
        if self.parameters.durations:
            tables["durations"] = outputs.durations_table(self.parameters, self._market, self.state)
        return tables

    def _couples(self) -> Couples:
        """The part of `state` that the partnership kernels take."""
        return self.state

    def _unattractive(self) -> tuple[np.ndarray, np.ndarray]:
        return self._market.man_unattractive, self._market.woman_unattractive

    def _describe_people(self) -> Iterator[dict[str, Any]]:
        names = outputs.names(self.parameters)
        for sex, side, flags in zip(("man", "woman"), names, self._unattractive(), strict=True):
            for name, flag in zip(side, flags, strict=True):
                yield {"sex": sex, "name": name, "attractive": not flag}

    def _preferences(self, node: int) -> dict[str, Any]:
        market, men = self._market, self.parameters.sides[0]
        if node < men:
            ranks, lowest = market.man_ranks[node], market.man_accepts[node]
        else:
            ranks, lowest = market.woman_ranks[node - men], market.woman_accepts[node - men]
        return {"ranks": array("H", ranks.tobytes()), "lowest_accepted": int(lowest)}

    def _bare_nodes(self) -> nx.Graph:
        graph = nx.Graph()
        graph.add_nodes_from(
            (node, {**person, "bipartite": int(person["sex"] == "woman")})
            for node, person in enumerate(self._describe_people())
        )
        return graph

    def _arrays_tell_all(self) -> bool:
        """Whether the rules and the network are still those that the arrays describe."""
        if self.backend == "numba":
            return True
        return self._graph_is_as_built() and not (overrides(type(self)) or replaced_on(self))

    def _links_by_kind(self) -> np.ndarray:
        if self._arrays_tell_all():
            return self._built_links
        unattractive = [[not w.attractive for w in man.potential_partners()] for man in self.men]
        return outputs.links_by_kind(
            self._market, np.array([*map(len, unattractive)]), np.array([*map(sum, unattractive)])
        )


def market_of(model: Partnership) -> Market:
    """Everyone's preferences as arrays, for the app."""
    return model._market
