"""An SIS infection among couples who exchange partners at random."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ..agents.pair_sis import Individual
from ..kernels.couples import pair_sis as kernel
from ..kernels.couples.infection import seed_infection
from ..kernels.couples.pair_sis import Population
from ..specs.core.errors import InputError
from ..specs.pair_sis import SPEC, PairSISParameters, initially_infected
from .engine.streams import lend_stream
from .families.draws import build_clock, draw_count, draw_in_blocks, to_event
from .families.pairs import PairModel

_EVENTS_PER_PART = 2**24  # so that Ctrl-C is heard during a long step


class PairSIS(PairModel[PairSISParameters, Population]):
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

    def fastest_change(self) -> float:
        """The largest rate at which anyone is infected or recovers."""
        return max(self.parameters.infection_rate, self.parameters.recovery_rate)

    def set_up(self) -> Population:
        n = self.parameters.n
        # An event moves four people, each of whom must be moved at rate r.
        recombination = self.parameters.recombination_rate / 4 if n > 2 else 0.0
        self._clock = build_clock(n, float(self.fastest_change()), recombination, _EVENTS_PER_PART)
        infected = np.zeros(n, np.uint8)
        cases = initially_infected(self.parameters.initial_prevalence, n)
        with lend_stream(self.rng) as stream:
            seed_infection(infected, cases, stream)
        return Population(np.arange(n, dtype=np.uint32), infected)

    # The Mesa backend

    def create_agents(self) -> None:
        self.people = [self.individual_class(self, node) for node in range(self.parameters.n)]
        for person, infected in zip(self.people, self.state.infected.tolist(), strict=True):
            person.infected = bool(infected)
        self._create_couples()

    def step_agents(self) -> None:
        self._require_same_nodes()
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
            if part and not any(person.infected for person in self.people):
                return
            for uniform in draw_in_blocks(draw_count(self._clock, self.rng), self.rng):
                yield to_event(uniform, self._seated, self._clock)

    def store_agents(self) -> None:
        self._require_same_nodes()
        self._store_couples()
        self.state.infected_by_seat[:] = [bool(person.infected) for person in self._seated]

    # The Numba backend

    def take_in_edits(self, before: Population) -> None:
        super().take_in_edits(before)
        if self.state.infected_by_seat.max() > 1:
            raise InputError("state.infected_by_seat must hold only 0 and 1.")

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        self._forget_graph()
        rates = self.parameters.infection_rate, self.parameters.recovery_rate
        if self._clock.parts == 1:
            return kernel.advance(self.state, self._clock, *rates, stream, rows)
        for _ in range(self._clock.parts):
            kernel.advance(self.state, self._clock, *rates, stream, rows[:1])
            if self.is_frozen():
                break
        return 1

    # Outputs

    def is_frozen(self) -> bool:
        return not self.state.infected_by_seat.any()

    def observe(self) -> dict[str, float]:
        infected = self.state.infected_by_seat
        n, cases = len(infected), np.count_nonzero(infected)
        concordant = 2 * np.count_nonzero(infected[::2] & infected[1::2])
        return {
            "prevalence": cases / n,
            "ss": (n - 2 * cases + concordant) / n,
            "si": 2 * (cases - concordant) / n,
            "ii": concordant / n,
        }

    def summarize(self) -> dict[str, float]:
        return {"extinct": not self.state.infected_by_seat.any()}

    def tabulate(self) -> dict[str, pd.DataFrame]:
        nodes, infected = self.state.occupant, self.state.infected_by_seat.view(bool)
        columns = {
            "first": nodes[::2].astype(np.int64),
            "second": nodes[1::2].astype(np.int64),
            "first_infected": infected[::2].copy(),
            "second_infected": infected[1::2].copy(),
        }
        return {"couples": pd.DataFrame(columns, copy=False)}
