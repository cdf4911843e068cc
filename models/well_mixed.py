"""An epidemic in one population that mixes at random, or in groups with a contact matrix."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.continuous import pass_one_step, unused_rules
from ..agents.well_mixed import Group, Member
from ..files.readers.groups import read_contact_matrix, read_groups
from ..files.tables.names import find_name
from ..kernels.epidemics import continuous, replicates
from ..kernels.epidemics import well_mixed as kernel
from ..kernels.epidemics.ledger import books_of
from ..specs.core.errors import InputError, note_once
from ..specs.disease.table import compartments
from ..specs.well_mixed import SPEC, WellMixedParameters
from .engine.edits import note_graph
from .families.counted import CountedEpidemic
from .families.epidemic import infection_table, starting_counts
from .families.fixed_nodes import require_present
from .structures.graph_memory import GROUPS

_BYTES_PER_AGENT = 650
_MANY_EVENTS = 10**8  # people, among whom a run in continuous time takes more than some seconds
_MOST_WORK = 10**7  # of one among many runs, in about nanoseconds: Ctrl-C must be heard
_AT_RANDOM = np.empty((0, 0))


class Population(NamedTuple):
    """The state, for G groups. `CountedEpidemic` describes `people` and `infections`."""

    counts: np.ndarray  # (G, C) by compartment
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
    _same_in_replicates = frozenset({"course", "_contacts_by_group_met"})
    _mixing: WellMixedParameters  # those whose `contacts` the graph and the kernel have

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
            return each * float(parameters.sizes.sum()) + GROUPS.bytes_for(
                len(parameters.sizes), pairs
            )
        terms = 1 if parameters.disease is None else len(parameters.course().by)
        return (16 + 8 * terms) * pairs

    def set_up(self) -> Population:
        parameters = self._mixing = self.parameters
        start = parameters.start_group
        where = (
            "in all" if parameters.groups is None else f"of the group {self._home_names()[start]!r}"
        )
        counts = starting_counts(parameters.sizes, start, parameters, where)
        course, by_state = self.course, self._by_state(counts)
        if not course.substeps and counts.sum() > _MANY_EVENTS:
            note_once("substeps=inf draws every event. For so many people, substeps=100 is faster.")
        return Population(
            counts=counts,
            cases=counts @ course.infected,
            ledger=self._open_ledger(by_state),
            people=np.zeros((0, 2), np.int64),
            infections=np.zeros((0, 4), np.int64),
        )

    def build_graph(self) -> nx.DiGraph:
        graph = nx.DiGraph()
        for name, size in zip(self._home_names(), self.parameters.sizes.tolist(), strict=True):
            graph.add_node(name, population=size)
        graph.add_weighted_edges_from(self._contacts(self.parameters), weight="contacts")
        return graph

    def apply_parameters(self) -> None:
        super().apply_parameters()
        if self.parameters.contacts == self._mixing.contacts:
            return
        if self.backend == "numba":
            self.__dict__.pop("graph", None)
        elif "graph" in vars(self):
            if set(self.graph.edges(data="contacts")) != set(self._contacts(self._mixing)):
                raise InputError("A change of contacts would undo the graph's edits. Keep one.")
            self.graph.clear_edges()
            self.graph.add_weighted_edges_from(self._contacts(self.parameters), weight="contacts")
            note_graph(self.graph)
        self.__dict__.pop("_contacts_by_group_met", None)
        self._mixing = self.parameters

    # The Mesa backend

    def create_agents(self) -> None:
        groups = [self.group_class(self, *numbered) for numbered in enumerate(self._home_names())]
        self.groups = {group.name: group for group in groups}
        named = compartments(self.parameters.followed_disease)
        for number, (group, compartment) in enumerate(self.state.people.tolist()):
            health, stage = named[compartment]
            self.member_class(self, number, health, groups[group]).health_stage = stage

    def step_agents(self) -> None:
        people = self.people
        self._between_substeps(people)
        self.step_disease(people)

    def _between_substeps(self, people: list[Member]) -> None:
        causes, dead = self.rulebook.causes, self.rulebook.dead
        for group in self.groups.values():
            group.size, group.spreaders = 0, defaultdict(list)
        for person in [x for x in people if x.health not in dead] if dead else people:
            person.group.size += 1
            if person.health in causes:
                person.group.spreaders[person.health].append(person)
        for group in self.groups.values() if self.course.substeps else ():
            group.assess_risk()

    def _pass_one_step(self, people: list[Member]) -> None:
        if self.course.substeps:
            super()._pass_one_step(people)
        elif unused := unused_rules({*map(type, people), *map(type, self.groups.values())}):
            raise InputError(
                f"{unused[0]} decides by chances per step, which substeps=inf does not have. "
                "Give a number of substeps."
            )
        else:
            pass_one_step(self, people)

    def people_met(self, group: Group, other: Group) -> float:
        """Among how many people the contacts of a member of `group` with `other` are shared."""
        if self.parameters.contacts is not None or not self.rulebook.dead:
            return other.size - (other is group)
        # The edge holds the group's share of all people at the start, who mix at random still.
        sizes, living = self._sizes, sum(x.size for x in self.groups.values())
        return (sizes[other.index] - (other is group)) * (living - 1) / max(sum(sizes) - 1, 1)

    @cached_property
    def _sizes(self) -> list[int]:
        return self.parameters.sizes.tolist()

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

    def varies_in_kernel(self) -> Collection[str]:
        return self.parameters.scalar_rates()

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        (counts, cases, *_), course = self.state, self._kernel_course()
        # As on the agents, the groups keep their shares of the contacts after an edit.
        keeps_shares = self._runner.watch.edited and course.living.all()
        contacts = self._contacts_by_group_met if keeps_shares else self._kernel_contacts
        advance = kernel.advance if course.substeps else continuous.advance
        return advance(counts, cases, self._books(), course, contacts, stream, rows)

    @property
    def _stays_frozen(self) -> bool:  # type: ignore[override]
        return self.course.ends_with_infection

    def _replicate(self, seeds: np.ndarray, stretches: Iterable[Any], records: Any) -> Any:
        if not self.course.substeps or self.parameters.detailed:
            return None
        counts, ledger = self.state.counts, self._ledger
        starts = (np.repeat(x[np.newaxis], len(seeds), axis=0) for x in (counts, ledger))
        runs = replicates.Runs(seeds, np.empty((len(seeds), 4), np.uint64), *starts)
        books = books_of(ledger.copy(), self._declared_states)
        longest = _MOST_WORK // (self.course.substeps * len(counts) * (len(counts) + 100))
        groups = len(counts) if len(counts) > 1 else None
        for end, values, unsure_until in stretches:
            tables = self.parameters.course(values) if values else self.course
            rates = ("transmissions", "rates", "turnover")
            course = tables._replace(**{x: getattr(tables, x)[:1].copy() for x in rates})
            contacts = self._kernel_contacts
            replicates.replicate(
                runs, books, course, tables, contacts, records, groups, end, unsure_until, longest
            )
        return self._outcomes(runs.ledgers, self._by_state(runs.counts.sum(axis=1)))

    @property
    def _kernel_contacts(self) -> np.ndarray:
        return _AT_RANDOM if self.parameters.contacts is None else self._contacts_by_group_met

    @cached_property
    def _contacts_by_group_met(self) -> np.ndarray:
        return _contact_matrix(self.parameters).T.astype(float, order="C")

    # Outputs

    def tabulate(self) -> dict[str, pd.DataFrame]:
        tables, columns = super().tabulate(), {}
        steps, sources, targets, homes = self.state.infections.T
        if self.parameters.groups is not None:
            names, sizes, cases = (
                pd.Series(self._home_names()),
                self.parameters.sizes,
                self.state.cases,
            )
            shares = cases / np.where(sizes, sizes, np.nan)
            tables["groups"] = pd.DataFrame(
                {"name": names, "population": sizes, "cases": cases, "final_size": shares}
            )
            columns["group"] = names.array[homes]
        if self.parameters.infection_tree and self.backend == "mesa":
            tables["infections"] = infection_table(steps, sources, targets, None, **columns)
        return tables

    def _contacts(self, parameters: WellMixedParameters) -> list[tuple[Hashable, Hashable, float]]:
        names, matrix = self._home_names(), _contact_matrix(parameters).tolist()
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
