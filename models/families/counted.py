"""Epidemics whose kernel keeps counts, while their agents are persons."""

from collections.abc import Collection, Sequence
from typing import Any

import mesa
import numpy as np

from ...agents.disease import Person
from ...specs.core.errors import InputError
from ...specs.disease.course import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ..engine.rules import State
from .epidemic import NOBODY, D, Epidemic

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

    def _everyone(self) -> Collection[Person]:
        return self._people

    def _forget_cases(self) -> None:
        self.state.cases[:] = 0
        self.state = self.state._replace(infections=self.state.infections[:0])

    def _count_edited_cases(self, before: State) -> int:
        """In each home: at the start all the infected, and later the susceptibles turned so."""
        counts, earlier = self.state.counts, before.counts  # type: ignore[attr-defined]
        if counts.min() < 0:
            raise InputError("state.counts has a negative count.")
        infected = [x for x in range(counts.shape[1]) if x not in (SUSCEPTIBLE, RECOVERED)]
        cases = counts[:, infected].sum(axis=1)
        if self._is_at_start():
            self._forget_cases()
        else:
            turned = earlier[:, SUSCEPTIBLE] - counts[:, SUSCEPTIBLE]
            cases = np.minimum(cases - earlier[:, infected].sum(axis=1), turned).clip(0)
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
            columns = people[:, COLUMN]
            ill = (columns == EXPOSED) | (columns == INFECTIOUS) | (columns > RECOVERED)
            roots = np.flatnonzero(ill & self.parameters.infection_tree)
            step = self.steps
            parts = np.broadcast_arrays(step, NOBODY, roots, people[roots, HOME])
            self.state = state._replace(people=people, infections=np.column_stack(parts))
        super()._start_backend()
