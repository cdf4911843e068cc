"""Epidemics whose kernel follows each person, in a `Contagion`."""

import mmap
from collections.abc import Collection

import numpy as np

from ...agents.disease import Person
from ...kernels.epidemics.rosters import REACHED, UNLISTED, Contagion, roles_of
from ...specs.core.errors import InputError
from .bookkeeping import D
from .epidemic import NOBODY, Epidemic


def _blank(size: int, kind: type) -> np.ndarray:
    """Zeros that cost nothing until they are touched. NumPy's may be wiped in full, at each run."""
    length = size * np.dtype(kind).itemsize
    if length < 2**21:
        return np.zeros(size, kind)
    return np.frombuffer(mmap.mmap(-1, length, access=mmap.ACCESS_COPY), kind)


class PersonalEpidemic(Epidemic[D, Contagion]):
    """Keeps the rosters, the cases and the tree in line with everyone's health."""

    _traced: list[tuple[int, int, int]]  # by the agents, and not yet in `state`

    def _open_state(self, totals: np.ndarray, chosen: np.ndarray) -> Contagion:
        """The start. Those `chosen` fill the compartments after the first, first cases first."""
        n, counts = int(totals.sum()), totals.tolist()
        first = chosen[: self.parameters.initial_infected]
        roots = first if self.parameters.infection_tree else first[:0]
        state = Contagion(
            health=_blank(n, np.uint8),
            totals=totals,
            rosters=_blank(len(totals) * (n + 1), np.uint32).reshape(len(totals), -1),
            cases=_blank(n, np.uint32),
            reached=_blank(n, np.uint32),
            reached_at=_blank(n, np.int64),
            tallies=np.array([len(first), 0], np.int64),
            ledger=self._open_ledger(self._by_state(totals)[np.newaxis]),
            infections=np.column_stack([0 * roots, 0 * roots + NOBODY, roots]),
        )
        for compartment, count in enumerate(counts):
            if compartment and count:
                people, chosen = chosen[:count], chosen[count:]
                state.health[people], state.rosters[compartment, :count] = compartment, people
        if self._roles[0] != UNLISTED:
            state.rosters[0, : counts[0]] = np.flatnonzero(state.health == 0)
        state.cases[first], state.reached[: len(first)] = 1, first
        return state

    @property
    def _roles(self) -> np.ndarray:
        return roles_of(self.parameters.followed_disease)

    def _by_state(self, totals: np.ndarray) -> np.ndarray:
        course = self.course
        if len(totals) == course.states:
            return totals
        return np.bincount(course.state_of, totals).astype(np.int64)

    def health_totals(self) -> np.ndarray:
        return self._by_state(self.state.totals)

    def _counts_by_compartment(self) -> np.ndarray:
        return self.state.totals[np.newaxis]

    def _store_people(self, people: Collection[Person]) -> None:
        """Write these agents into `state`."""
        numbers = np.array([person.number for person in people], np.int64)
        self._store_healths(numbers, np.array(self._health_codes(people), np.uint8))
        if self._traced:
            self._add_infections(np.array(self._traced))
            self._traced.clear()
        self._enter_late_cases()

    def _count_edited_cases(self, before: Contagion) -> int:
        health, course = self.state.health, self.course
        if health.max() >= len(course.state_of):
            raise InputError(f"state.health must be from 0 to {len(course.state_of) - 1}.")
        if not np.array_equal(before.totals, self.state.totals):
            raise InputError("state.totals follows from state.health, so edit only that.")
        if self._is_at_start():
            self._forget_cases()
            cases = np.flatnonzero(course.infected[health])
        else:
            edited = np.flatnonzero(health != before.health)
            old, new = course.state_of[before.health[edited]], course.state_of[health[edited]]
            cases = edited[course.infected[new] & ~course.infected[old]]
            entries = np.bincount(new[new != old], minlength=course.states)
            self._add_flows(np.array([[len(cases), *entries]]))
        for number in cases.tolist():
            self._add_case(number)
        if self.parameters.infection_tree:
            self._add_infections(
                np.column_stack(np.broadcast_arrays(self.present_step, NOBODY, cases))
            )
        self._store_healths(np.arange(len(health)), health)
        return len(cases)

    def _store_healths(self, numbers: np.ndarray, healths: np.ndarray) -> None:
        state = self.state
        state.health[numbers] = healths
        state.totals[:] = np.bincount(healths, minlength=len(state.totals))
        for listed in np.flatnonzero(self._roles != UNLISTED).tolist():
            state.rosters[listed, : state.totals[listed]] = numbers[healths == listed]

    def _add_case(self, number: int) -> None:
        state = self.state
        if not state.cases[number]:
            place = state.tallies[REACHED]
            state.reached[place], state.reached_at[place] = number, self.present_step
            state.tallies[REACHED] += 1
        state.cases[number] += 1

    def _forget_cases(self) -> None:
        self.state.cases[:] = self.state.tallies[:] = 0
        self.state = self.state._replace(infections=self.state.infections[:0])

    def _add_infections(self, rows: np.ndarray) -> None:
        self.state = self.state._replace(infections=np.concatenate([self.state.infections, rows]))
