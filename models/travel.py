"""Epidemics that travel between small contexts (Watts, Muhamad, Medina and Dodds 2005)."""

import math
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.travel import Context, Traveller
from ..kernels.epidemics.ledger import CASES
from ..kernels.metapopulation import commuting, travel
from ..kernels.metapopulation.contexts import Contexts
from ..specs.disease.table import compartments
from ..specs.travel import NEVER, SPEC, TravelParameters
from ..specs.travel_columns import columns_of
from .families.counted import COLUMN, HOME
from .families.epidemic import infection_table, starting_counts
from .families.fixed_nodes import require_present
from .families.metapopulation import Metapopulation
from .families.worlds import read_world
from .structures import geography
from .structures.graph_memory import PLACES

_CAME_FROM = 2  # the last column of the state's `people`


class Travel(Metapopulation):
    """Each context mixes at random, and after each step of the disease some people move.

    `graph` holds the contexts under their names; edit it, and the travellers' routes change. To
    change a rule, set `traveller_class` or `context_class` in a subclass.

    Attributes:
        contexts: The contexts by name, on the Mesa backend.
        responding: Whether the response has begun, on the Mesa backend.
        commuting: Whether people commute, and so never move.
    """

    spec = SPEC
    traveller_class: type[Traveller] = Traveller
    context_class: type[Context] = Context

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        return given | read_world(cls.spec, given)

    @classmethod
    def estimate_memory(cls, parameters: TravelParameters, backend: str) -> float:
        contexts = parameters.context_count
        flows = 0 if parameters.flows is None else len(parameters.flows)
        columns = len(columns_of(parameters.followed_disease).compartment)
        needed = (130.0 + 22 * columns) * contexts + 140 * flows
        if backend == "numba":
            return needed + (4 * contexts**2 if parameters.layout == "graph" else 0)
        needed += 1200 * contexts + PLACES.bytes_for(contexts, flows)
        needed += (
            9 * contexts**2 * (parameters.places is None and parameters.travel_probability > 0)
        )
        return needed + (720 + 150 * parameters.infection_tree) * parameters.population

    def set_up(self) -> Contexts:
        parameters = self.parameters
        self._names = geography.context_names(parameters)
        self._sizes = geography.context_sizes(parameters)
        self._flows = None if parameters.flows is None else geography.travel_flows(parameters)
        self._start = 0 if parameters.start is None else self._names.index(parameters.start)
        self.commuting = parameters.layout == "commuters"
        disease = parameters.followed_disease
        self._columns = columns_of(disease)
        counts = np.zeros((len(self._sizes), len(self._columns.compartment)), np.int64)
        free = starting_counts(self._sizes, self._start, parameters, "of the first context")
        counts[:, : free.shape[1]] = free
        cases = np.zeros(len(counts), np.int64)
        cases[self._start] = parameters.initial_infected
        # Only the detailed table needs the people of each context.
        by_home = free if parameters.detailed else np.einsum("ij->j", free)[np.newaxis]
        return Contexts(
            counts=counts,
            cases=cases,
            first_case=np.where(cases, 0, NEVER),
            source=np.full(len(counts), NEVER),
            carried_from=np.full((len(counts), max(len(disease.infected), 1)), NEVER),
            response_began=np.full(1, NEVER),
            left_first=np.zeros(1, np.int64),
            ledger=self._open_ledger(by_home[:, : len(disease.states)]),
            people=np.zeros((0, 3), np.int64),
            infections=np.zeros((0, 4), np.int64),
        )

    def build_graph(self) -> nx.Graph:
        flows = len(self._flows.people) if self._flows else 0
        PLACES.require_room(len(self._names), flows)
        return geography.build_graph(self.parameters, self._flows)

    # The Mesa backend

    def list_people(self) -> np.ndarray:
        people = super().list_people()
        carrier = self._columns.carrier[people[:, COLUMN]]
        return np.column_stack([people, self.state.carried_from[people[:, HOME], carrier]])

    def create_agents(self) -> None:
        state = self.state
        contexts = [
            self.context_class(self, index, name, size)
            for index, (name, size) in enumerate(
                zip(self._names, self._sizes.tolist(), strict=True)
            )
        ]
        self.contexts = {context.name: context for context in contexts}
        by_index: dict[int, Any] = dict(enumerate(contexts)) | {NEVER: None}
        for index, context in enumerate(contexts):
            context.cases, context.source = int(state.cases[index]), by_index[state.source[index]]
            if state.first_case[index] != NEVER:
                context.first_case = int(state.first_case[index])
        self.responding = bool(state.response_began[0] != NEVER)
        named, free = (
            compartments(self.parameters.followed_disease),
            self._columns.compartment.tolist(),
        )
        for number, (home, column, came_from) in enumerate(state.people.tolist()):
            health, stage = named[free[column]]
            person = self.traveller_class(self, number, health, contexts[home])
            person.health_stage, person.came_from = stage, by_index[came_from]
            person.quarantined = column != free[column]

    @property
    def travel_kept(self) -> float:
        """The share of the usual travel that goes on."""
        return 1 - self.parameters.travel_reduction if self.responding else 1

    def step_agents(self) -> None:
        people = self.people
        begins = not self.responding and self.response_is_due()
        if begins:
            self.responding, self.state.response_began[0] = True, self.present_step - 1
        if begins or self._quarantine_changed():
            for person in people:
                person.consider_quarantine()
        self._meet()
        self.step_disease(people)
        self._set_out(people)

    def _between_substeps(self, people: list[Traveller]) -> None:
        self._set_out(people)
        self._meet()

    def _meet(self) -> None:
        contexts = self.contexts.values()
        for context in contexts:
            context.take_census()
        if self.commuting:
            self.close_contexts()
            for context in contexts:
                context.send_commuters()
        for context in contexts:
            context.assess_risk()

    def _set_out(self, people: list[Traveller]) -> None:
        if not self.commuting:
            self.close_contexts()
            for context in self.contexts.values():
                context.assess_travel()
            for person in people:
                person.travel()

    def response_is_due(self) -> bool:
        """Whether the step or the count of cases has been reached; with neither, at once."""
        step, cases = self.parameters.response_step, self.parameters.response_cases
        return self.parameters.has_response and (
            (step is None and cases is None)
            or (step is not None and self.present_step > step)
            or (cases is not None and self.state.ledger[CASES] >= cases)
        )

    def close_contexts(self) -> None:
        """Close or reopen each context, before anyone sets out."""
        for context in self.contexts.values():
            context.closed = context.should_close()

    def note_case(self, person: Any) -> None:
        super().note_case(person)
        context, traced = person.context, self.parameters.infection_tree
        context.cases += 1
        source = None
        if traced and not self._by_hand:
            whose = () if self.parameters.disease is None else (person,)
            source = context.trace_source(self.tracing_rng(), *whose)
        if traced:
            self.trace(source, person, context.index)
        if context.first_case is None:
            context.first_case = self.present_step
            if source is not None:
                origin = source.context if self.commuting else source.came_from
                context.source = None if origin is context else origin

    def note_departure(self, context: Context) -> None:
        """Count an infected person who leaves a context."""
        self.state.left_first[0] += context.index == self._start

    def store_agents(self) -> None:
        people = self.people
        require_present(self, self.contexts.values(), "The contexts are fixed: remove its people.")
        codes = zip(people, self._health_codes(people), strict=True)
        # Those who are not infectious have no column in quarantine.
        withdrawn = [max(pair) for pair in enumerate(self._columns.in_quarantine.tolist())]
        self.store_people(
            [x.context.index for x in people],
            [withdrawn[code] if x.quarantined else code for x, code in codes],
            [x.came_from.index if x.came_from else NEVER for x in people],
        )
        state, contexts = self.state, self.contexts.values()
        state.cases[:] = [x.cases for x in contexts]
        state.first_case[:] = [NEVER if x.first_case is None else x.first_case for x in contexts]
        state.source[:] = [x.source.index if x.source else NEVER for x in contexts]
        column = state.people[:, COLUMN]
        carrier = self._columns.carrier[column]
        free = (carrier != NEVER) & (column < len(withdrawn))
        state.carried_from[state.people[free, HOME], carrier[free]] = state.people[free, _CAME_FROM]

    def _forget_cases(self) -> None:
        super()._forget_cases()
        self.state.first_case[:] = NEVER
        for context in self.contexts.values() if self.backend == "mesa" else ():
            context.cases, context.first_case = 0, None

    # The Numba backend

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        rules, books = self._kernel_rules(), self._books()
        if self.commuting:
            return commuting.advance(self.state, *rules, books, stream, rows)
        return travel.advance(self.state, *rules, self._start, books, stream, rows)

    # Outputs

    def summarize(self) -> dict[str, float]:
        state, began = self.state, self.state.response_began[0]
        return {
            **super().summarize(),
            "contexts_reached": np.count_nonzero(state.first_case != NEVER),
            "left_first_context": math.nan if self.commuting else state.left_first[0],
            "response_began": math.nan if began == NEVER else began,
            "population": state.counts.sum(),
            "contexts": len(state.counts),
            **({"total_flow": self._flows.people.sum()} if self._flows else {}),
        }

    def tabulate(self) -> dict[str, pd.DataFrame]:
        state, names = self.state, pd.Series(self._names)
        contexts = {"name": names, "population": self._sizes.copy(), "cases": state.cases.copy()}
        first_case = np.where(state.first_case == NEVER, np.nan, state.first_case)
        tables = {"contexts": pd.DataFrame(contexts | {"first_case": first_case}, copy=False)}
        tables |= super().tabulate()
        if self.parameters.infection_tree:
            reached = np.flatnonzero(state.first_case != NEVER)
            tables["introductions"] = infection_table(
                state.first_case[reached], state.source[reached], reached, self._names
            )
            if self.backend == "mesa":
                steps, sources, targets, homes = state.infections.T
                tables["infections"] = infection_table(
                    steps, sources, targets, context=names.array[homes]
                )
        return tables
