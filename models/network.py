"""An epidemic on a graph, with one person at each node."""

from collections.abc import Collection, Hashable
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.disease import Person
from ..agents.network import Neighbour
from ..kernels.epidemics import network as kernel
from ..kernels.epidemics.rosters import IMPORTED, REACHED, Contagion
from ..specs.core.errors import InputError, brief
from ..specs.disease.course import SUSCEPTIBLE
from ..specs.disease.table import compartments
from ..specs.network import SPEC, NetworkParameters
from .engine.edits import GRAPH_EDITED
from .engine.subclasses import overrides
from .families.epidemic import NOBODY, starting_counts
from .families.fixed_nodes import strangers
from .families.moves import number_to_move
from .families.persons import PersonalEpidemic
from .structures.graph_memory import SPARSE
from .structures.network_contacts import Contacts, find_contacts
from .structures.network_inputs import read_network, read_nodes

_BYTES_PER_AGENT = 950
_BYTES_TO_BUILD = {"random": 31, "small-world": 33, "identity": 60}  # per link
_BYTES_PER_ROW = 45  # of a timed record
_ELAPSED = "substeps_elapsed"  # of a record's graph: the moment that it shows


class Network(PersonalEpidemic[NetworkParameters]):
    """The infection passes along the links of `graph`, and sparks bring it from outside.

    The nodes of `graph` keep the user's labels; generated ones are numbered from 0. With
    `encounters` it holds the contacts of the coming step. To change a rule, set `neighbour_class`
    in a subclass.

    Attributes:
        people: The person at each node, on the Mesa backend.
    """

    spec = SPEC
    neighbour_class: type[Neighbour] = Neighbour
    _sparked: list[Neighbour]

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        return read_network(given)

    @classmethod
    def estimate_memory(cls, parameters: NetworkParameters, backend: str) -> float:
        people, links = parameters.size
        building = _BYTES_TO_BUILD.get(parameters.generator, 26) * links + 8 * people
        stages = len(compartments(parameters.followed_disease))
        running = 8 * links + (57 + 4 * stages + 75 * parameters.infection_tree) * people
        if parameters.encounters is not None:
            running += _BYTES_PER_ROW * len(parameters.encounters.pairs)
        elif parameters.weight is not None:
            running += 24 * links
        agents = _BYTES_PER_AGENT * people + SPARSE.bytes_for(people, links)
        return max(building, running + (agents if backend == "mesa" else 0))

    def set_up(self) -> Contagion:
        parameters = self.parameters
        self._contacts = find_contacts(parameters, self.rng)
        n = len(self._contacts.labels)
        totals = starting_counts(np.array([n]), 0, parameters, "in the graph")[0]
        return self._open_state(totals, self._draw_people(n - totals[SUSCEPTIBLE]))

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        return self._contacts.drawn_arrays()

    def build_graph(self) -> nx.Graph:
        contacts, parameters = self._contacts, self.parameters
        SPARSE.require_room(len(contacts.labels), parameters.size[1])
        graph = nx.Graph()
        graph.add_nodes_from(contacts.labels)
        if parameters.encounters is not None:
            steps = self._recorder.step if hasattr(self._runner, "recorder") else 0
            self._show_substep(graph, steps * parameters.substeps)
            return graph
        graph.add_edges_from(contacts.edges())
        if not parameters.generator:
            parameters.own_graph.annotate(graph)
        if parameters.weight is not None:
            (labels, edges), weights = parameters.graph
            links = zip(edges.tolist(), weights.tolist(), strict=True)
            weighted = ((labels[one], labels[other], weight) for (one, other), weight in links)
            graph.add_weighted_edges_from(weighted, parameters.weight_attribute)
        return graph

    def _show_substep(self, graph: nx.Graph, elapsed: int) -> None:
        """Give the graph the record's rows for the substep that follows so many."""
        if graph.graph.get(_ELAPSED) != elapsed:  # or else it keeps any edits
            graph.graph[_ELAPSED] = elapsed
            graph.clear_edges()
            self._contacts.link_those_who_meet(graph, elapsed)

    # The Mesa backend

    def create_agents(self) -> None:
        named = compartments(self.parameters.followed_disease)
        self._weight_attribute = self.parameters.weight_attribute  # read for every contact
        self.people: dict[Hashable, Neighbour] = {}
        for number, compartment in enumerate(self.state.health.tolist()):
            node, (health, stage) = self._contacts.labels[number], named[compartment]
            self.people[node] = self.neighbour_class(self, number, health, node)
            self.people[node].health_stage = stage
        self._traced = []
        self._store_healths(np.arange(len(self.people)), self.state.health)

    def step_agents(self) -> None:
        self._require_people_on_nodes()
        if self.parameters.infection_tree:  # with draws of its own, so that a tree changes no run
            self._tracing = np.random.default_rng([self.seed, self.present_step])
        self._elapsed = self._recorder.step * self.parameters.substeps
        self._open_substep()
        self.step_disease(self.people.values())
        self._close_substep()

    def _between_substeps(self, people: list[Any]) -> None:
        self._close_substep()
        self._open_substep()

    def _open_substep(self) -> None:
        if self.parameters.encounters is not None:
            self._show_substep(self.graph, self._elapsed)
        self._sparked = self.draw_sparks()
        for person in self._sparked:
            person.sparked = True

    def _close_substep(self) -> None:
        for person in self._sparked:
            person.sparked = False
        self._elapsed, self._sparked = self._elapsed + 1, []
        if self.parameters.encounters is not None:
            self._show_substep(self.graph, self._elapsed)

    def draw_sparks(self) -> list[Neighbour]:
        """The susceptibles who catch the infection outside in this step, or substep."""
        if not (sparks := self.rng.poisson(self.parameters.sparks / self.parameters.substeps)):
            return []
        susceptible = [x for x in self.people.values() if x.health == self.rulebook.first]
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
        self._store_people(self.people.values())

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

    def varies_in_kernel(self) -> Collection[str]:
        return [*self.parameters.scalar_rates(), "sparks"]

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        parameters, ways = self.parameters, self._contacts.ways
        sparks = np.array(self._varying.get("sparks", [parameters.sparks]), float)
        rules = self._kernel_course(), self._roles, sparks, parameters.infection_tree
        steps, tree = kernel.advance(ways, self.state, self._books(), *rules, stream, rows)
        if len(tree):
            self._add_infections(tree)
        if parameters.encounters is not None:
            self.__dict__.pop("graph", None)  # a copy, which is now stale
        return steps

    # Changes

    def move_people(
        self, source: str, target: str, count: int | None, share: float | None, where: Any
    ) -> int:
        health, nodes = self.state.health, self._find_homes(where)
        eligible = (self.course.state_of == self._codes[source, 0])[health]
        found = np.flatnonzero(eligible) if nodes is None else nodes[eligible[nodes]]
        labels = self._contacts.labels
        if self.backend == "mesa":  # where some may have been removed
            found = np.array([x for x in found.tolist() if labels[x] in self.people], np.int64)
        moved = self.rng.choice(found, number_to_move(len(found), count, share), replace=False)
        if self.backend == "numba":
            health[moved] = self._codes[target, 0]
        for number in moved.tolist() if self.backend == "mesa" else ():
            self.people[labels[number]].become(target)
        return len(moved)

    def _find_homes(self, where: Any) -> np.ndarray | None:
        """The numbers of the nodes that a `Move` is kept to."""
        if where is None:
            return None
        contacts = self._contacts
        nodes = read_nodes(where, contacts.labels)
        if isinstance(nodes, tuple) and nodes not in contacts.labels:
            nodes = list(nodes)
        labels = nodes if isinstance(nodes, list) else [nodes]
        return np.array(sorted({contacts.number_of(x, "where") for x in labels}), np.int64)

    # Outputs

    def is_frozen(self) -> bool:
        parameters, state = self.parameters, self.state
        if parameters.disease is None:
            can_import = state.totals[SUSCEPTIBLE] or parameters.waning or parameters.turnover
            return super().is_frozen() and not (parameters.sparks and can_import)
        if kernel.can_change_alone(state.totals, self.course, 0, float(parameters.sparks)):
            return False
        if self.backend == "mesa" and self._has_other_links():
            return super().is_frozen()
        steps = self._recorder.step
        return not kernel.can_transmit(self._contacts.ways, state, self.course, 0, steps)

    def _has_other_links(self) -> bool:
        """Whether the agents may meet along links that the set-up did not give them."""
        watch = self._runner.watch
        edited = watch.edited == GRAPH_EDITED
        rewired = watch.graph_has_changed if self.parameters.encounters is None else edited
        own_rules = self.neighbour_class is not Neighbour or overrides(type(self))
        return bool(rewired or own_rules)

    def summarize(self) -> dict[str, float]:
        on_graph = self.backend == "mesa" and self.parameters.encounters is None
        return super().summarize() | {
            "imported": self.state.tallies[IMPORTED],
            "people_reached": self.state.tallies[REACHED],
            "links": self.graph.size() if on_graph else self._contacts.link_count,
        }

    def tabulate(self) -> dict[str, pd.DataFrame]:
        state, names = self.state, self._contacts.names
        reached = state.reached[: state.tallies[REACHED]].astype(np.intp)
        people = {
            "name": names(reached),
            "first_case": state.reached_at[: len(reached)].copy(),
            "cases": state.cases[reached].astype(np.int64),
        }
        tables = {"people": pd.DataFrame(people, copy=False)} | super().tabulate()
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


def contacts_of(model: Network) -> Contacts:
    """The people's labels and their links as arrays, for the app."""
    return model._contacts
