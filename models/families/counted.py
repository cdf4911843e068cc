"""Epidemics whose kernel keeps counts, while their agents are persons."""

from collections.abc import Collection, Sequence
from typing import Any

import mesa
import numpy as np

from ...agents.disease import Person
from ...specs.core.errors import InputError
from ..engine.rules import State
from .bookkeeping import D
from .epidemic import NOBODY, Epidemic
from .moves import draw_from_cells, number_to_move

# A state's `people` has a row per person, which begins with these; Numba keeps no rows.
HOME, COLUMN = range(2)


class CountedEpidemic(Epidemic[D, State]):
    """Its `state` has `counts` (homes, columns), and two arrays that only the Mesa backend fills.

    `people` lets a copy carry on with the same persons. `infections` has a row for each case if
    the tree is asked for: step, source, target and the target's home.
    """

    state: Any
    _tracing: tuple[int, Any]  # a step, and its generator

    @property
    def people(self) -> list[Any]:
        """Everyone, on the Mesa backend."""
        self._require_agents()
        return list(self._people)

    def register_agent(self, agent: mesa.Agent) -> None:
        """Add an agent to the model; `mesa.Agent` calls this."""
        super().register_agent(agent)
        if isinstance(agent, Person):
            self._people[agent] = None

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Take an agent out of the model; `mesa.Agent.remove` calls this."""
        super().deregister_agent(agent)
        self._people.pop(agent, None)

    def list_people(self) -> np.ndarray:
        """A row of `people` for everyone in the counts."""
        counts = self.state.counts
        cells = np.repeat(np.arange(counts.size), counts.ravel())
        return np.column_stack(np.divmod(cells, counts.shape[1]))

    def store_people(self, *columns: Sequence[int]) -> None:
        """Keep these columns of `people`, and count them."""
        state = self.state
        people = np.column_stack([np.fromiter(x, np.int64, len(x)) for x in columns])
        cells = people[:, HOME] * state.counts.shape[1] + people[:, COLUMN]
        state.counts.flat = np.bincount(cells, minlength=state.counts.size)
        infections = state.infections
        if self._traced:
            infections = np.concatenate([infections, self._traced])
            self._traced.clear()
        self.state = state._replace(people=people, infections=infections)
        self._enter_late_cases()

    def tracing_rng(self) -> np.random.Generator:
        """Draws for finding sources. They are apart from `rng`, so that a tree changes no run."""
        if self._tracing[0] != self.present_step:
            self._tracing = self.present_step, np.random.default_rng([self.seed, self.present_step])
        return self._tracing[1]

    def trace(self, source: Person | None, target: Person, home: int) -> None:
        """Add a case to the tree between people."""
        number = NOBODY if source is None else source.number
        self._traced.append((self.present_step, number, target.number, home))

    @property
    def _column_states(self) -> np.ndarray:
        """The state of each column of `counts`. A model may add columns after the compartments."""
        return self.course.state_of

    def _by_state(self, counts: np.ndarray) -> np.ndarray:
        """Counts whose last axis is by column, by state instead."""
        states = self.course.states
        if counts.shape[-1] == states:
            return counts
        return counts @ (self._column_states[:, np.newaxis] == np.arange(states))

    def health_totals(self) -> np.ndarray:
        return self._by_state(self.state.counts.sum(axis=0))

    def _health_by_home(self) -> np.ndarray:
        return self._by_state(self.state.counts)

    def _counts_by_compartment(self) -> np.ndarray:
        return self.state.counts

    def _move_in_state(
        self, old: int, new: int, count: int | None, share: float | None, homes: np.ndarray | None
    ) -> int:
        counts = self.state.counts
        homes = np.arange(len(counts)) if homes is None else homes
        cells = np.ix_(homes, self._column_states == old)
        moved = number_to_move(int(counts[cells].sum()), count, share)
        taken = draw_from_cells(self.rng, counts[cells], moved)
        counts[cells] -= taken
        counts[homes, new] += taken.sum(axis=1)
        return moved

    def _everyone(self) -> Collection[Person]:
        return self._people

    def _forget_cases(self) -> None:
        self.state.cases[:] = 0
        self.state = self.state._replace(infections=self.state.infections[:0])

    def _count_edited_cases(self, before: State) -> int:
        """In each home: at the start all the infected, and later the uninfected turned so."""
        counts, earlier = self.state.counts, before.counts  # type: ignore[attr-defined]
        if counts.min() < 0:
            raise InputError("state.counts has a negative count.")
        infected = self.course.infected[: self.course.states]
        if self._is_at_start():
            self._forget_cases()
            cases = self._by_state(counts) @ infected
        else:
            gains = self._by_state(counts - earlier)
            cases = np.minimum(gains @ infected, (-gains).clip(0) @ ~infected).clip(0)
            self._add_flows(np.column_stack([cases, gains.clip(0)]))
            self._departed += max(int(earlier.sum() - counts.sum()), 0)
        self._add_cases(cases)
        return int(cases.sum())

    def _add_cases(self, by_home: np.ndarray) -> None:
        self.state.cases[:] += by_home

    def _start_backend(self) -> None:
        self._traced: list[tuple[int, int, int, int]] = []
        self._tracing = (-1, None)
        self._people: dict[Any, None] = {}  # far quicker to go through than Mesa's weak sets
        state = self.state
        if self.backend == "numba":
            self.state = state._replace(people=state.people[:0], infections=state.infections[:0])
        elif not len(state.people):
            people = self.list_people()
            # Counts do not tell who infected those who are ill now, so they become the roots.
            ill = self.course.infected[self._column_states[people[:, COLUMN]]]
            roots = np.flatnonzero(ill & self.parameters.infection_tree)
            step = self.steps
            parts = np.broadcast_arrays(step, NOBODY, roots, people[roots, HOME])
            self.state = state._replace(people=people, infections=np.column_stack(parts))
        super()._start_backend()


def column_states(model: Any) -> np.ndarray:
    """The state of the disease in each column of a counted model's `counts`, for the app."""
    return model._column_states


def by_state(model: Any, counts: np.ndarray) -> np.ndarray:
    """Such counts with a column for each state, for the app."""
    return model._by_state(counts)
