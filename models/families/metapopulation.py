"""`travel` on counts: what its kernels take, its changes and moves, and the end of a run."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from ...kernels.metapopulation.contexts import Contexts, can_change
from ...kernels.metapopulation.responses import Response
from ...specs.disease.table import Course
from ...specs.travel import NEVER, TravelParameters
from ...specs.travel_columns import Columns, with_quarantine
from ..structures import geography
from .counted import CountedEpidemic
from .moves import draw_from_cells, number_to_move

_UNREACHABLE = 2**63 - 1
# A table with rates by step and by place grows with both. Beyond this it is made step by step.
_MOST_VARYING_PLACES, _CELLS_AT_ONCE = 100, 10**5


class Metapopulation(CountedEpidemic[TravelParameters, Contexts]):
    """The part of `Travel` that needs no agents. Its `set_up` gives these attributes."""

    _home_noun = "context"
    commuting: bool
    _names: Sequence[Hashable]
    _flows: geography.Flows | None
    _start: int
    _columns: Columns
    _weighed: tuple[Any, Any] = (None, None)  # the routes or commutes, and for which values
    _same_in_replicates = frozenset({"course", "_weighed"})

    # Counts

    def _home_names(self) -> Sequence[Hashable]:
        return self._names

    @property
    def _column_states(self) -> np.ndarray:
        return self.course.state_of[self._columns.compartment]

    def health_totals(self) -> np.ndarray:
        return self._by_state(np.einsum("ij->j", self.state.counts))

    def quarantined(self) -> np.ndarray:
        """How many people are in quarantine in each context."""
        return self.state.counts[:, len(self._columns.in_quarantine) :].sum(axis=1)

    def _add_cases(self, by_home: np.ndarray) -> None:
        super()._add_cases(by_home)
        first_case = self.state.first_case
        first_case[(by_home > 0) & (first_case == NEVER)] = self.present_step

    # The kernels

    def _kernel_rules(self) -> tuple[Any, Course, Columns, Response]:
        rates = self._varying.keys() & self.parameters.scalar_rates() if self._varying else ()
        course = self._for_columns(self._kernel_course() if rates else self.course)
        return self._network(), course, self._columns, self._response()

    def _for_columns(self, course: Course) -> Course:
        in_use = self.parameters.quarantine or self.state.counts[:, len(course.state_of) :].any()
        return with_quarantine(course, self._columns) if in_use else course

    def _network(self) -> Any:
        """The routes or the commutes. A change only weighs them anew."""
        p, flows, (network, weighed_for) = self.parameters, self._flows, self._weighed
        values = p.away_share, p.travel_range, p.weighting
        if values == weighed_for:
            return network
        if flows is None or not self.commuting:
            network = (
                geography.weigh_rings(network, p) if network else geography.build_routes(p, flows)
            )
        elif network:
            network = network._replace(share=geography.commuting_shares(p, flows))
        else:
            network = geography.build_commutes(p, flows)
        self._weighed = network, values
        return network

    def _response(self) -> Response:
        p = self.parameters
        step, cases = (
            _UNREACHABLE if x is None else x for x in (p.response_step, p.response_cases)
        )
        probability = self._varying.get("travel_probability", p.travel_probability)
        return Response(
            np.array(geography.usual_travel(p, probability), float, ndmin=1),
            np.array(self._varying.get("travel_reduction", p.travel_reduction), float, ndmin=1),
            0 if step == cases == _UNREACHABLE else step,
            cases,
            p.max_distance,
            p.closure_threshold * p.close_contexts,
            p.quarantine,
            self._quarantine_changed(),
        )

    # Changes

    def _quarantine_changed(self) -> bool:
        if self.state.response_began[0] == NEVER:
            return False
        return self.parameters.quarantine != self._runner.changer.value_in_last_step("quarantine")

    def varies_in_kernel(self) -> Collection[str]:
        fits = self.course.rates.shape[1] <= _MOST_VARYING_PLACES
        rates = self.parameters.scalar_rates() if fits else []
        return [*rates, "travel_reduction", "travel_probability"]

    def check_varying(self, values: Mapping[str, np.ndarray]) -> None:
        rows, part = (
            max(map(len, values.values())),
            1 + _CELLS_AT_ONCE // self.course.rates.shape[1],
        )
        for first in range(0, rows, part):
            super().check_varying({name: x[first : first + part] for name, x in values.items()})

    def _move_in_state(
        self, old: int, new: int, count: int | None, share: float | None, homes: np.ndarray | None
    ) -> int:
        """As in a transition, the infectious stay in quarantine or out, and others decide."""
        counts, infectious = self.state.counts, self.course.infectious
        homes = np.arange(len(counts)) if homes is None else homes
        columns = np.flatnonzero(self._column_states == old)
        cells = np.ix_(homes, columns)
        moved = number_to_move(int(counts[cells].sum()), count, share)
        taken = draw_from_cells(self.rng, counts[cells], moved)
        counts[cells] -= taken
        counts[homes, new] += taken.sum(axis=1)
        if infectious[new]:
            if infectious[old]:
                withdrawn = taken[:, columns >= len(infectious)].sum(axis=1)
            else:
                chance = self.parameters.quarantine * (self.state.response_began[0] != NEVER)
                withdrawn = self.rng.binomial(taken.sum(axis=1), chance)
            counts[homes, new] -= withdrawn
            counts[homes, self._columns.in_quarantine[new]] += withdrawn
        return moved

    # The end of a run

    def is_frozen(self) -> bool:
        p, counts, columns = self.parameters, self.state.counts, self._columns
        if self.course.ends_with_infection:
            return super().is_frozen()
        course, responding = self._for_columns(self.course), self.state.response_began[0] != NEVER
        if p.quarantine < 1 and self.quarantined().any() and self._quarantine_changed():
            counts = counts @ np.eye(counts.shape[1], dtype=np.int64)[columns.compartment]
        totals = np.einsum("ij->j", counts)[: len(course.state_of)]
        stopped = responding and p.travel_reduction == 1
        meeting = bool(geography.usual_travel(p, p.travel_probability) > 0 and not stopped)
        moving = meeting and not self.commuting
        return not can_change(counts, totals, course, columns, 0, meeting, moving)
