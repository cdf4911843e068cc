"""An epidemic in one population that mixes at random, or in groups with a contact matrix."""

from collections.abc import Hashable
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.well_mixed import Group, Member
from ..files.readers.groups import read_contact_matrix, read_groups
from ..files.tables.names import find_name
from ..kernels.epidemics import well_mixed as kernel
from ..kernels.epidemics.course import course_of
from ..kernels.epidemics.ledger import open_ledger
from ..specs.disease.course import HEALTH, INFECTIOUS
from ..specs.well_mixed import SPEC, WellMixedParameters
from .families.counted import CountedEpidemic
from .families.epidemic import infection_table, starting_counts
from .families.fixed_nodes import require_present

_BYTES_PER_AGENT, _BYTES_PER_EDGE = 620, 400


class Population(NamedTuple):
    """The state, for G groups. `CountedEpidemic` describes `people` and `infections`."""

    counts: np.ndarray  # (G, 4) by health
    cases: np.ndarray  # (G,)
    ledger: np.ndarray
    people: np.ndarray
    infections: np.ndarray


class WellMixed(CountedEpidemic[WellMixedParameters, Population]):
    """Every infectious person can infect every susceptible one.

    `graph` has a node per group, and an edge with `contacts` from each row of the matrix to each
    column. To change a rule, set `member_class` or `group_class` in a subclass.

    Attributes:
        groups: The groups by name, on the Mesa backend.
    """

    spec = SPEC
    member_class: type[Member] = Member
    group_class: type[Group] = Group

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("groups") is None:
            return given
        groups = read_groups(given["groups"])
        read: dict[str, Any] = {"groups": groups}
        if given.get("contacts") is not None:
            read["contacts"] = read_contact_matrix(given["contacts"], list(groups))
        if given.get("start") is not None:
            read["start"] = list(groups)[find_name(given["start"], list(groups), "group")]
        return given | read

    @classmethod
    def estimate_memory(cls, parameters: WellMixedParameters, backend: str) -> float:
        each = _BYTES_PER_AGENT + 150 * parameters.infection_tree
        pairs = len(parameters.sizes) ** 2  # of groups: a matrix, and on Mesa the graph's edges
        if backend == "mesa":
            return each * float(parameters.sizes.sum()) + _BYTES_PER_EDGE * pairs
        return 24 * pairs

    def set_up(self) -> Population:
        parameters = self.parameters
        start = parameters.start_group
        where = "in all" if parameters.groups is None else f"of the group {self._names()[start]!r}"
        counts = starting_counts(parameters.sizes, start, parameters, where)
        self._pair_chances, self._course = parameters.pair_chances, course_of(parameters)
        return Population(
            counts=counts,
            cases=counts[:, INFECTIOUS].copy(),
            ledger=open_ledger(parameters.initial_infected),
            people=np.zeros((0, 2), np.int64),
            infections=np.zeros((0, 4), np.int64),
        )

    def build_graph(self) -> nx.DiGraph:
        graph = nx.DiGraph()
        for name, size in zip(self._names(), self.parameters.sizes.tolist(), strict=True):
            graph.add_node(name, population=size)
        graph.add_weighted_edges_from(self._contacts(), weight="contacts")
        return graph

    # The Mesa backend

    def create_agents(self) -> None:
        groups = [self.group_class(self, *numbered) for numbered in enumerate(self._names())]
        self.groups = {group.name: group for group in groups}
        for number, (group, health) in enumerate(self.state.people.tolist()):
            self.member_class(self, number, HEALTH[health], groups[group])

    def step_agents(self) -> None:
        people = self.people
        for group in self.groups.values():
            group.size, group.infectious = 0, []
        for person in people:
            person.group.size += 1
            if person.health == "infectious":
                person.group.infectious.append(person)
        for group in self.groups.values():
            group.assess_risk()
        self.step_disease(people)

    def note_case(self, person: Any) -> None:
        super().note_case(person)
        self.state.cases[person.group.index] += 1
        if self.parameters.infection_tree:
            source = None if self._by_hand else person.trace_source(self.tracing_rng())
            self.trace(source, person, person.group.index)

    def store_agents(self) -> None:
        people = self.people
        require_present(self, self.groups.values(), "The groups are fixed: remove its members.")
        self.store_people([x.group.index for x in people], self._health_codes(people))

    # The Numba backend

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        counts, cases, ledger, *_ = self.state
        chances = self._pair_chances
        if self._runner.watch.edited:  # people may have come, gone or changed groups
            chances = _pair_chances_among(counts.sum(axis=1), self.parameters)
        return kernel.advance(counts, cases, ledger, chances, self._course, stream, rows)

    # Outputs

    def health_totals(self) -> np.ndarray:
        return self.state.counts.sum(axis=0)

    def tabulate(self) -> dict[str, pd.DataFrame]:
        tables, columns = {}, {}
        steps, sources, targets, homes = self.state.infections.T
        if self.parameters.groups is not None:
            names, sizes, cases = pd.Series(self._names()), self.parameters.sizes, self.state.cases
            shares = cases / np.where(sizes, sizes, np.nan)
            tables["groups"] = pd.DataFrame(
                {"name": names, "population": sizes, "cases": cases, "final_size": shares}
            )
            columns["group"] = names.array[homes]
        if self.parameters.infection_tree and self.backend == "mesa":
            tables["infections"] = infection_table(steps, sources, targets, None, **columns)
        return tables

    def _names(self) -> list[Hashable]:
        return ["everyone"] if self.parameters.groups is None else list(self.parameters.groups)

    def _contacts(self) -> list[tuple[Hashable, Hashable, float]]:
        names, matrix = self._names(), _contact_matrix(self.parameters).tolist()
        return [
            (row, column, matrix[i][j])
            for i, row in enumerate(names)
            for j, column in enumerate(names)
            if matrix[i][j]
        ]


def _others(sizes: np.ndarray) -> np.ndarray:
    """The people of the column's group whom one of the row's can meet."""
    return np.maximum(sizes - np.eye(len(sizes)), 0)


def _contact_matrix(parameters: WellMixedParameters) -> np.ndarray:
    if parameters.contacts is not None:
        return np.array(parameters.contacts)
    return _others(parameters.sizes) / max(parameters.sizes.sum() - 1, 1)


def _pair_chances_among(sizes: np.ndarray, parameters: WellMixedParameters) -> np.ndarray:
    """As on the agents, the contacts stay what they were, and are shared among those present."""
    shares = _contact_matrix(parameters) / np.maximum(_others(sizes), 1)
    return np.minimum(parameters.transmission * shares, 1)
