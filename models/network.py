"""An epidemic on a graph, with one person at each node."""

import mmap
import os
from collections.abc import Collection, Hashable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.disease import Person
from ..agents.network import Neighbour
from ..files.readers.affiliations import read_affiliations, read_contact_network
from ..files.tables.containers import as_list
from ..files.tables.names import name_text
from ..kernels.epidemics import ledger
from ..kernels.epidemics import network as kernel
from ..kernels.epidemics.course import course_of
from ..kernels.epidemics.network import IMPORTED, REACHED, Contagion
from ..specs.core.errors import InputError, brief
from ..specs.disease.course import EXPOSED, HEALTH, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ..specs.network import GENERATED, SPEC, NetworkParameters
from .families.epidemic import NOBODY, Epidemic, starting_counts
from .families.fixed_nodes import strangers
from .structures.graph_memory import SPARSE
from .structures.network_contacts import Contacts, find_contacts

_BYTES_PER_AGENT = 950
_BYTES_TO_BUILD = {"random": 31, "small-world": 33, "identity": 60}  # per link


def _blank(size: int, kind: type) -> np.ndarray:
    """Zeros that cost nothing until they are touched. NumPy's may be wiped in full, at each run."""
    length = size * np.dtype(kind).itemsize
    if length < 2**21:
        return np.zeros(size, kind)
    return np.frombuffer(mmap.mmap(-1, length, access=mmap.ACCESS_COPY), kind)


class Network(Epidemic[NetworkParameters, Contagion]):
    """The infection passes along the links of `graph`, and sparks bring it from outside.

    The nodes of `graph` keep the user's labels; generated ones are numbered from 0. To change a
    rule, set `neighbour_class` in a subclass.

    Attributes:
        people: The person at each node, on the Mesa backend.
    """

    spec = SPEC
    neighbour_class: type[Neighbour] = Neighbour

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        given = given | _read_own_graph(given)
        if given.get("start") is None:
            return given
        return given | {"start": _read_start(given["start"], given.get("graph"))}

    @classmethod
    def estimate_memory(cls, parameters: NetworkParameters, backend: str) -> float:
        people, links = parameters.size
        building = _BYTES_TO_BUILD.get(parameters.generator, 26) * links + 8 * people
        running = 8 * links + (65 + 75 * parameters.infection_tree) * people
        agents = _BYTES_PER_AGENT * people + SPARSE.bytes_for(people, links)
        return max(building, running + (agents if backend == "mesa" else 0))

    def set_up(self) -> Contagion:
        parameters = self.parameters
        self._contacts, self._course = find_contacts(parameters, self.rng), course_of(parameters)
        n = len(self._contacts.labels)
        totals = starting_counts(np.array([n]), 0, parameters, "in the graph")[0]
        first, immune = np.split(
            self._draw_people(totals[INFECTIOUS] + totals[RECOVERED]), [totals[INFECTIOUS]]
        )
        roots = first if parameters.infection_tree else first[:0]
        state = Contagion(
            health=_blank(n, np.uint8),
            totals=totals,
            rosters=_blank(4 * (n + 1), np.uint32).reshape(4, -1),
            cases=_blank(n, np.uint32),
            reached=_blank(n, np.uint32),
            reached_at=_blank(n, np.int64),
            tallies=np.array([len(first), 0], np.int64),
            ledger=ledger.open_ledger(len(first)),
            infections=np.column_stack([0 * roots, 0 * roots + NOBODY, roots]),
        )
        for health, people in ((INFECTIOUS, first), (RECOVERED, immune)):
            state.health[people], state.rosters[health, : len(people)] = health, people
        state.cases[first], state.reached[: len(first)] = 1, first
        return state

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        return self._contacts.links

    def build_graph(self) -> nx.Graph:
        contacts = self._contacts
        SPARSE.require_room(len(contacts.labels), contacts.link_count)
        graph = nx.Graph()
        graph.add_nodes_from(contacts.labels)
        graph.add_edges_from(contacts.edges())
        return graph if self.parameters.generator else self.parameters.graph.annotate(graph)

    # The Mesa backend

    def create_agents(self) -> None:
        healths = zip(self._contacts.labels, self.state.health.tolist(), strict=True)
        self.people: dict[Hashable, Neighbour] = {
            node: self.neighbour_class(self, number, HEALTH[health], node)
            for number, (node, health) in enumerate(healths)
        }
        self._traced: list[tuple[int, int, int]] = []
        self._store_healths(np.arange(len(self.people)), self.state.health)

    def step_agents(self) -> None:
        self._require_people_on_nodes()
        if self.parameters.infection_tree:  # with draws of its own, so that a tree changes no run
            self._tracing = np.random.default_rng([self.seed, self.present_step])
        sparked = self.draw_sparks()
        for person in sparked:
            person.sparked = True
        self.step_disease(self.people.values())
        for person in sparked:
            person.sparked = False

    def draw_sparks(self) -> list[Neighbour]:
        """The susceptibles who catch the infection outside in this step."""
        if not (sparks := self.rng.poisson(self.parameters.sparks)):
            return []
        susceptible = [x for x in self.people.values() if x.health == "susceptible"]
        return [susceptible[i] for i in self.rng.permutation(len(susceptible))[:sparks]]

    def note_case(self, person: Any) -> None:
        super().note_case(person)
        self._add_case(person.number)
        self.state.tallies[IMPORTED] += person.sparked
        if self.parameters.infection_tree:
            source = None if self._by_hand else person.trace_source(self._tracing)
            number = NOBODY if source is None else source.number
            self._traced.append((self.present_step, number, person.number))

    def store_agents(self) -> None:
        self._require_people_on_nodes()
        people = self.people.values()
        numbers = np.array([person.number for person in people], np.int64)
        self._store_healths(numbers, np.array(self._health_codes(people), np.uint8))
        if self._traced:
            self._add_infections(np.array(self._traced))
            self._traced.clear()
        self._enter_late_cases()

    def _everyone(self) -> Collection[Person]:
        return self.people.values()

    def _require_people_on_nodes(self) -> None:
        """`state` has a place for each node of the start. People may leave, but none may come."""
        people, labels = self.people, self._contacts.labels
        added = [x.node for x in strangers(self, people.values(), Neighbour)]
        added += [x.node for x in people.values() if x.number >= len(labels)]
        if "graph" in vars(self) and len(self.graph) != len(people):
            added += self.graph.nodes ^ people.keys()
        if added:
            raise InputError(
                f"Node {brief(added[0])} or its person has been added, or one of them removed. "
                "Nobody can join the network: put them in the graph that the model is made with. "
                "To take someone out, call person.remove()."
            )

    # The Numba backend

    def _count_edited_cases(self, before: Contagion) -> int:
        health = self.state.health
        if health.max() >= len(HEALTH):
            raise InputError(f"state.health must be from 0 to {len(HEALTH) - 1}.")
        if not np.array_equal(before.totals, self.state.totals):
            raise InputError("state.totals follows from state.health, so edit only that.")
        infected = np.isin(health, (EXPOSED, INFECTIOUS))
        if self._is_at_start():
            self._forget_cases()
        else:
            infected &= ~np.isin(before.health, (EXPOSED, INFECTIOUS))
        cases = np.flatnonzero(infected)
        for number in cases.tolist():
            self._add_case(number)
        if self.parameters.infection_tree:
            self._add_infections(
                np.column_stack(np.broadcast_arrays(self.present_step, NOBODY, cases))
            )
        self._store_healths(np.arange(len(health)), health)
        return len(cases)

    def apply_parameters(self) -> None:
        super().apply_parameters()
        self._course = course_of(self.parameters)

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        parameters, state = self.parameters, self.state
        state.ledger[ledger.STEP] = self._recorder.step
        # Room that is never written to costs nothing.
        tree = np.empty(((len(state.health) + 4096) * parameters.infection_tree, 3), np.int64)
        rules = self._course, parameters.transmission, parameters.sparks
        steps, traced = kernel.advance(self._contacts.links, state, *rules, stream, rows, tree)
        if traced:
            self._add_infections(tree[:traced])
        return steps

    # Outputs

    def health_totals(self) -> np.ndarray:
        return self.state.totals

    def is_frozen(self) -> bool:
        parameters = self.parameters
        can_import = self.state.totals[SUSCEPTIBLE] or parameters.waning or parameters.turnover
        return super().is_frozen() and not (parameters.sparks and can_import)

    def summarize(self) -> dict[str, float]:
        return super().summarize() | {
            "imported": self.state.tallies[IMPORTED],
            "people_reached": self.state.tallies[REACHED],
            "links": self.graph.size() if self.backend == "mesa" else self._contacts.link_count,
        }

    def tabulate(self) -> dict[str, pd.DataFrame]:
        state, names = self.state, self._contacts.names
        reached = state.reached[: state.tallies[REACHED]].astype(np.intp)
        people = {
            "name": names(reached),
            "first_case": state.reached_at[: len(reached)].copy(),
            "cases": state.cases[reached].astype(np.int64),
        }
        tables = {"people": pd.DataFrame(people, copy=False)}
        if self.parameters.infection_tree:
            steps, sources, targets = state.infections.T
            source, target = names(sources.clip(0)), names(targets)
            if source.dtype.kind in "iu":
                source, target = source.convert_dtypes(), target.convert_dtypes()
            source[sources == NOBODY] = None
            tables["infections"] = pd.DataFrame({"step": steps, "source": source, "target": target})
        return tables

    def _draw_people(self, count: int) -> np.ndarray:
        """So many different people: those of `start`, and then random ones."""
        start, contacts = self.parameters.start, self._contacts
        labels = start if isinstance(start, list) else [] if start is None else [start]
        named = np.array(sorted({contacts.number_of(label) for label in labels}), np.int64)
        if not len(labels) == len(named) <= self.parameters.initial_infected:
            raise InputError(
                f"start={brief(start)} must name each node once, and no more than "
                f"initial_infected={self.parameters.initial_infected}. Shorten it."
            )
        others = self.rng.choice(len(contacts.labels) - len(named), count - len(named), False)
        others += np.searchsorted(named - np.arange(len(named)), others, side="right")
        return np.concatenate([named, others])

    def _store_healths(self, numbers: np.ndarray, healths: np.ndarray) -> None:
        state = self.state
        state.health[numbers], state.totals[:] = healths, np.bincount(healths, minlength=4)
        for health in (EXPOSED, INFECTIOUS, RECOVERED):
            state.rosters[health, : state.totals[health]] = numbers[healths == health]

    def _add_case(self, number: int) -> None:
        state = self.state
        if not state.cases[number]:
            place = state.tallies[REACHED]
            state.reached[place], state.reached_at[place] = number, self.present_step
            state.tallies[REACHED] += 1
        state.cases[number] += 1

    def _forget_cases(self) -> None:
        self.state.cases[:] = self.state.tallies[:] = 0
        self.state = self.state._replace(infections=self.state.infections[:0])

    def _add_infections(self, rows: np.ndarray) -> None:
        self.state = self.state._replace(infections=np.concatenate([self.state.infections, rows]))


def contacts_of(model: Network) -> Contacts:
    """The people's labels and their links as arrays, for the app."""
    return model._contacts


def _read_own_graph(given: dict[str, Any]) -> dict[str, Any]:
    graph = given.get("graph", "random")
    if given.get("affiliations") is not None:
        if "graph" in given:
            raise InputError("Both graph and affiliations say who is linked. Give one.")
        graph = read_affiliations(given["affiliations"], "affiliations")
        return {"graph": graph, "affiliations": None}
    if isinstance(graph, str) and graph in GENERATED:
        return {}
    is_word = isinstance(graph, str) and graph.replace("-", "_").isidentifier()
    if is_word and not os.path.exists(graph):  # noqa: PTH110 (it never raises)
        raise InputError(
            f"graph={brief(graph)} is neither a file nor one of {', '.join(GENERATED)}."
        )
    return {"graph": read_contact_network(graph, "graph")}


def _read_start(start: Any, graph: Any) -> Any:
    """One node, or a list. A flag gives several as "3,4", which may also be one node's name."""
    if isinstance(start, str) and "," in start:
        names = map(name_text, getattr(graph, "labels", ()))
        return start if name_text(start) in names else [x.strip() for x in start.split(",")]
    return start if isinstance(start, frozenset) else as_list(start)
