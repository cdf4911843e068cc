"""An infection among couples who exchange partners at random."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..agents.pair_sis import Individual
from ..kernels.couples import pair_sis as kernel
from ..kernels.couples.pair_sis import DeclaredPopulation, Population
from ..kernels.couples.pairs import by_node
from ..specs.pair_sis import SPEC, PairSISParameters
from .families.couple_infection import CoupleInfection
from .families.draws import build_clock, draw_count, draw_in_blocks, to_event
from .families.pairs import PairModel

_EVENTS_PER_PART = 2**24  # so that Ctrl-C is heard during a long step


class PairSIS(CoupleInfection[PairSISParameters, Any], PairModel[PairSISParameters, Any]):
    """Everyone has one partner, and the infection can leave a couple only when couples recombine.

    `graph` has an edge for each present couple. To change a rule, set `individual_class` or
    `couple_class` in a subclass.
    """

    spec = SPEC
    individual_class: type[Individual] = Individual

    # Set-up, for both backends

    @classmethod
    def estimate_memory(cls, parameters: PairSISParameters, backend: str) -> float:
        return parameters.n * (1600 if backend == "mesa" else 16)

    def set_up(self) -> Any:
        self._wind_clock()
        occupant, health = np.arange(self.parameters.n, dtype=np.uint32), self._draw_first_cases()
        if self.parameters.disease is None:
            return Population(occupant, health)
        return DeclaredPopulation(occupant, health, *self._open_records(health))

    def _wind_clock(self) -> None:
        n = self.parameters.n
        # An event moves four people, each of whom must be moved at rate r.
        recombination = self.parameters.recombination_rate / 4 if n > 2 else 0.0
        self._clock = build_clock(n, float(self.fastest_change()), recombination, _EVENTS_PER_PART)

    def _stored_health(self, state: Any) -> np.ndarray:
        return state.infected_by_seat if self.parameters.disease is None else state.health_by_seat

    def _health_by_node(self, state: Any) -> np.ndarray:
        return by_node(state.occupant, self._stored_health(state))

    def _store_health(self, health: np.ndarray) -> None:
        self._stored_health(self.state)[:] = health[self.state.occupant]

    # The Mesa backend

    def create_agents(self) -> None:
        self.people = [self.individual_class(self, node) for node in range(self.parameters.n)]
        self._load_infection()
        self._create_couples()

    def step_agents(self) -> None:
        self._require_same_nodes()
        with self._step_of_infection():
            for person, mark in self.draw_events():
                if mark < self._clock.infection:
                    person.face_infection_event(mark)
                else:
                    person.exchange_partners(self.draw_stranger(person))

    def draw_events(self) -> Iterator[tuple[Individual, float]]:
        """A step's events in order: whom each reaches, and its mark.

        Their total rate is constant, so their number is Poisson and their times are not needed.
        """
        for part in range(self._clock.parts):
            if part and self.parameters.disease is None and not self._agents_may_change():
                return
            for uniform in draw_in_blocks(draw_count(self._clock, self.rng), self.rng):
                yield to_event(uniform, self._seated, self._clock)

    def store_agents(self) -> None:
        self._require_same_nodes()
        self._store_couples()
        self._store_infection()

    # The Numba backend

    def take_in_edits(self, before: Any) -> None:
        PairModel.take_in_edits(self, before)
        super().take_in_edits(before)

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        self._forget_graph()
        state, tally, parts = self.state, self._open_tally(), self._clock.parts
        given = state.occupant, self._stored_health(state), self._clock, self._exits, tally
        if parts == 1:
            return self._keep_cases(*kernel.advance(*given, True, stream, rows))
        for part in range(parts):
            self._keep_cases(*kernel.advance(*given, part == parts - 1, stream, rows[:1]))
            if self.parameters.disease is None and self.is_frozen():
                break
        return 1

    # Outputs

    def is_frozen(self) -> bool:
        return not self._health_may_change()

    def observe(self) -> dict[str, float]:
        if self.parameters.disease is not None:
            return super().observe()
        infected = self.state.infected_by_seat
        n, cases = len(infected), np.count_nonzero(infected)
        concordant = 2 * np.count_nonzero(infected[::2] & infected[1::2])
        return {
            "prevalence": cases / n,
            "ss": (n - 2 * cases + concordant) / n,
            "si": 2 * (cases - concordant) / n,
            "ii": concordant / n,
        }

    def tabulate(self) -> dict[str, pd.DataFrame]:
        nodes, health = self.state.occupant, self._stored_health(self.state)
        columns = {
            "first": nodes[::2].astype(np.int64),
            "second": nodes[1::2].astype(np.int64),
            "first_infected": self._are_infected(health[::2]),
            "second_infected": self._are_infected(health[1::2]),
        }
        if self.parameters.disease is not None:
            columns["first_health"] = self._state_names(health[::2])
            columns["second_health"] = self._state_names(health[1::2])
        return {"couples": pd.DataFrame(columns, copy=False), **super().tabulate()}
