"""Epidemics that travel between small contexts (Watts, Muhamad, Medina and Dodds 2005)."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.travel import Context, Traveller
from ..files.readers.flows import read_geography
from ..files.readers.graphs import read_graph
from ..files.tables.names import find_name
from ..kernels.epidemics.course import course_of
from ..kernels.epidemics.ledger import CASES, open_ledger
from ..kernels.metapopulation import commuting, travel
from ..kernels.metapopulation.contexts import Contexts, response_of
from ..specs.core.errors import InputError, brief, suggest
from ..specs.disease.course import EXPOSED, HEALTH, INFECTIOUS
from ..specs.travel import GEOGRAPHIES, NEVER, QUARANTINED, SPEC, TravelParameters
from .families.counted import COLUMN, HOME, CountedEpidemic
from .families.epidemic import check_first_cases, infection_table, starting_counts
from .families.fixed_nodes import require_present
from .structures import geography
from .structures.graph_memory import PLACES

_CAME_FROM = 2  # the last column of the state's `people`


class Travel(CountedEpidemic[TravelParameters, Contexts]):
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
        checked: Any = cls.spec.parameters.checked(given)
        read: dict[str, Any] = {}
        if checked.places is not None:
            own = read_geography(checked.places, checked.flows, checked.flows_are)
            read["places"], read["flows"] = own
        elif checked.layout == "graph":
            read["geography"] = _read_contexts(checked.geography)
        checked = checked.model_copy(update=read)
        names = geography.context_names(checked)
        if checked.start is not None:
            read["start"] = names[find_name(checked.start, names, "place" if read else "context")]
        elif checked.places is not None:
            read["start"] = names[int(geography.context_sizes(checked).argmax())]
        start, size = read.get("start", names[0]), checked.context_size
        if checked.places is not None:
            size = geography.context_sizes(checked)[names.index(start)]
        check_first_cases(checked.initial_infected, size, f"of the start, {start!r}")
        capped = checked.places is not None and checked.max_distance < math.inf
        if capped and not (geography.travel_flows(checked).distance >= 0).all():
            raise InputError(
                f"max_distance={checked.max_distance:g} needs the length of every flow. Give all "
                "places a shape or a longitude and latitude, or give flows a column 'distance'."
            )
        return given | read

    @classmethod
    def estimate_memory(cls, parameters: TravelParameters, backend: str) -> float:
        contexts = parameters.context_count
        flows = 0 if parameters.flows is None else len(parameters.flows)
        needed = 170.0 * contexts + 130 * flows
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
        self._course, self._response = course_of(parameters), response_of(parameters)
        self.commuting = parameters.layout == "commuters"
        counts = starting_counts(self._sizes, self._start, parameters, "of the first context")
        return Contexts(
            counts=np.column_stack([counts, np.zeros(len(counts), np.int64)]),
            cases=counts[:, INFECTIOUS].copy(),
            first_case=np.where(counts[:, INFECTIOUS], 0, NEVER),
            source=np.full(len(counts), NEVER),
            carried_from=np.full((len(counts), 2), NEVER),
            response_began=np.full(1, NEVER),
            left_first=np.zeros(1, np.int64),
            ledger=open_ledger(parameters.initial_infected),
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
        stage = (people[:, COLUMN] != EXPOSED).astype(int)
        return np.column_stack([people, self.state.carried_from[people[:, HOME], stage]])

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
        for number, (home, column, came_from) in enumerate(state.people.tolist()):
            health = HEALTH[INFECTIOUS if column == QUARANTINED else column]
            person = self.traveller_class(self, number, health, contexts[home])
            person.quarantined, person.came_from = column == QUARANTINED, by_index[came_from]

    @property
    def travel_kept(self) -> float:
        """The share of the usual travel that goes on."""
        return 1 - self.parameters.travel_reduction if self.responding else 1

    def step_agents(self) -> None:
        people, contexts = self.people, self.contexts.values()
        if not self.responding and self.response_is_due():
            self.responding, self.state.response_began[0] = True, self.present_step - 1
            for person in people:
                person.consider_quarantine()
        for context in contexts:
            context.take_census()
        if self.commuting:
            self.close_contexts()
            for context in contexts:
                context.send_commuters()
        for context in contexts:
            context.assess_risk()
        self.step_disease(people)
        if not self.commuting:
            self.close_contexts()
            for context in contexts:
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
        source = context.trace_source(self.tracing_rng()) if traced and not self._by_hand else None
        if traced:
            self.trace(source, person, context.index)
        if context.first_case is None:
            context.first_case = self.present_step
            if source is not None:
                context.source = source.context if self.commuting else source.came_from

    def note_departure(self, context: Context) -> None:
        """Count an infected person who leaves a context."""
        self.state.left_first[0] += context.index == self._start

    def store_agents(self) -> None:
        people = self.people
        require_present(self, self.contexts.values(), "The contexts are fixed: remove its people.")
        healths = zip(people, self._health_codes(people), strict=True)
        self.store_people(
            [x.context.index for x in people],
            [QUARANTINED if x.quarantined and x.infected else code for x, code in healths],
            [x.came_from.index if x.came_from else NEVER for x in people],
        )
        state, contexts = self.state, self.contexts.values()
        state.cases[:] = [x.cases for x in contexts]
        state.first_case[:] = [NEVER if x.first_case is None else x.first_case for x in contexts]
        state.source[:] = [x.source.index if x.source else NEVER for x in contexts]
        for stage, health in enumerate((EXPOSED, INFECTIOUS)):
            carriers = state.people[state.people[:, COLUMN] == health]
            state.carried_from[carriers[:, HOME], stage] = carriers[:, _CAME_FROM]

    def _forget_cases(self) -> None:
        super()._forget_cases()
        self.state.first_case[:] = NEVER
        for context in self.contexts.values() if self.backend == "mesa" else ():
            context.cases, context.first_case = 0, None

    # The Numba backend

    def _add_cases(self, by_home: np.ndarray) -> None:
        super()._add_cases(by_home)
        first_case = self.state.first_case
        first_case[(by_home > 0) & (first_case == NEVER)] = self.present_step

    @cached_property
    def _network(self) -> Any:
        if self._flows is not None and self.commuting:
            return geography.build_commutes(self.parameters, self._flows)
        return geography.build_routes(self.parameters, self._flows)

    @property
    def _column_states(self) -> np.ndarray:
        return np.append(self.course.state_of, INFECTIOUS)  # those in quarantine

    def apply_parameters(self) -> None:
        super().apply_parameters()
        self._course = course_of(self.parameters)

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        rules = self._network, self.parameters.transmission, self._course, self._response
        if self.commuting:
            return commuting.advance(self.state, *rules, stream, rows)
        return travel.advance(self.state, *rules, self._start, stream, rows)

    # Outputs

    def health_totals(self) -> np.ndarray:
        totals = np.einsum("ij->j", self.state.counts)
        totals[INFECTIOUS] += totals[QUARANTINED]
        return totals[:QUARANTINED]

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


def _read_contexts(source: Any) -> Any:
    if (
        isinstance(source, str)
        and source.isalpha()
        and len(source) < 99
        and not Path(source).exists()
    ):
        raise InputError(
            f"geography={brief(source)} is neither a geography nor a file of edges. "
            f"{suggest(source, GEOGRAPHIES)}"
        )
    return read_graph(source, "geography")
