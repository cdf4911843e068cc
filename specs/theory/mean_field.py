"""Theory from the table of any disease, for large groups that mix by a matrix."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from ..disease.table import CERTAIN, Course

_SETTLED = 1e-13
_STRETCH = 100  # steps of the equations that are solved at a time


def rates_between(course: Course) -> np.ndarray:
    """(homes, C, C): the change in a substep of a person's chances to be in each compartment.

    A row is the compartment at its start. Infections are left out, and turnover is a loss.
    """
    size, turnover = len(course.state_of), course.turnover[0]
    places = np.eye(size)
    moves = places[course.target] - places[course.source]
    change = np.einsum("ht,ti,tj->hij", course.rates[0], places[course.source], moves)
    return change * (1 - turnover * bool(course.substeps)) - turnover * places


def reachable(links: np.ndarray, start: np.ndarray) -> np.ndarray:
    """Where `links`, which lead from row to column, lead from the places marked in `start`."""
    reached = start
    while (more := reached | links[reached].any(axis=0)).sum() > reached.sum():
        reached = more
    return reached


def steps_while_infected(course: Course) -> np.ndarray:
    """(homes, C): the mean steps that a new case spends in each infected compartment.

    It enters by the table's first infection that is a case. They are inf if it may never get out.
    """
    steps = np.zeros((course.rates.shape[1], len(course.state_of)))
    first = course.target[: course.infections][course.case[: course.infections]][:1]
    start = np.isin(np.arange(steps.shape[1]), first) & course.infected
    alive = 1 - course.turnover[0] * bool(course.substeps)
    for home, change in enumerate(rates_between(course)):
        kept = reachable((change > 0) & course.infected, start)
        block = change[np.ix_(kept, kept)]
        spent = np.linalg.solve(-block.T, start[kept]) * alive if _drains(block) else math.inf
        steps[home, kept] = spent / max(course.substeps, 1)
    return steps


def _drains(change: np.ndarray) -> bool:
    """Whether everyone leaves these compartments in the end."""
    leaks = change.sum(axis=1) < 1e-12 * change.diagonal()
    return bool(reachable(change.T > 0, leaks).all())


class MeanField:
    """A model's rules with every draw replaced by its mean.

    Args:
        start: People by group and compartment.
        contacts: Per step, of a person of the row's group with the column's; None at random.
        first_group: Where the first cases are.
    """

    def __init__(
        self, course: Course, start: np.ndarray, contacts: Any = None, first_group: int = 0
    ) -> None:
        self.course, self.start, self.first_group = course, start, first_group
        self.contacts = None if contacts is None else np.array(contacts)
        self._sizes, self._mortal = start.sum(axis=1), not course.living.all()
        # The table as matrices between its C compartments, S states, T transitions and K terms.
        places = np.eye(len(course.state_of))
        self._rows = np.repeat(np.arange(course.infections), np.diff(course.first_term))  # (K,)
        self._states = places[course.state_of, : course.states]  # (C, S)
        self._causes = self._states[:, course.by]  # (C, K)
        self._terms = np.eye(len(course.source))[self._rows]  # (K, T)
        self._rivals = 1.0 * (course.source[:, np.newaxis] == course.source)  # (T, T)
        self._moves = places[course.target] - places[course.source]  # (T, C)
        self._entries = np.column_stack([course.case, places[course.target, : course.states]])
        self._first_flows = np.array(
            [start[:, course.infected].sum(), 0, *self.by_state(start)[1:]]
        )

    def in_continuous_time(self, scale: float = 1.0) -> "MeanField":
        """The same, with the chances per step read as rates, and all transmission scaled."""
        course, parts = self.course, max(self.course.substeps, 1)
        course = course._replace(
            transmissions=course.transmissions * parts * scale,
            rates=course.rates * parts,
            turnover=course.turnover * parts,
            substeps=0,
        )
        return MeanField(course, self.start, self.contacts, self.first_group)

    # Few cases

    def exposure(self, living: np.ndarray | None = None) -> np.ndarray:
        """(K, G, G): each term's hazard on the row's group if all of the column's were causes."""
        living = self._sizes if living is None else living
        others = np.maximum(living - np.eye(len(living)), 0) * (living > 0)[:, np.newaxis]
        return self._pair_chances(living) * others

    def r0(self) -> float:
        """The spectral radius of the next-generation matrix, with everyone in the first state.

        It counts the groups and states that the first cases can reach. It is inf if they never end.
        """
        change, offspring, _ = self._first_generations
        if not _drains(change):
            return math.inf
        generation = np.linalg.solve(-change, offspring)
        entered = offspring.any(axis=0)
        return float(np.abs(np.linalg.eigvals(generation[np.ix_(entered, entered)])).max(initial=0))

    def extinction_chance(self, susceptible: float = 1.0) -> float:
        """That the branching process from one first case dies out, among so many susceptible."""
        change, offspring, first = self._first_generations
        offspring, ending, identity = (
            offspring * susceptible,
            -change.sum(axis=1),
            np.eye(len(first)),
        )
        extinct = np.zeros(len(first))
        for _ in range(200):  # Newton's method, which climbs to the smallest root
            loss, own = offspring @ (extinct - 1), change @ extinct + ending
            if self.course.substeps:
                spared = np.exp(loss)[:, np.newaxis]
                excess = spared[:, 0] * (extinct + own) - extinct
                slope = spared * (identity + change + (extinct + own)[:, np.newaxis] * offspring)
                slope -= identity
            else:
                excess = extinct * loss + own
                slope = np.diag(loss) + extinct[:, np.newaxis] * offspring + change
            step = np.linalg.lstsq(slope, -excess)[0]
            extinct = np.minimum(extinct + step, 1)
            if np.abs(step).max() < _SETTLED:
                break
        return float(extinct[first][0])

    @cached_property
    def _first_generations(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A case's own change in a substep, the new cases that it causes, and where the first are.

        The axes are the pairs of a group and an infected compartment that the first cases reach.
        """
        course, sizes = self.course, self._sizes
        groups, (infected,) = len(sizes), course.infected.nonzero()
        alive = 1 - course.turnover[0] * bool(course.substeps)
        own = np.broadcast_to(rates_between(course), (groups, *[len(course.infected)] * 2)).copy()
        change, offspring = np.zeros((2, groups, len(infected), groups, len(infected)))
        for row, state, exposure in zip(self._rows, course.by, self.exposure(), strict=True):
            source, target = course.source[row], course.target[row]
            if state == 0:  # it meets the uninfected, and so acts like a spontaneous exit
                hazard = exposure.sum(axis=1)
                leaving = -np.expm1(-hazard) if course.substeps else hazard
                if course.substeps:
                    own[:, source] *= 1 - leaving[:, np.newaxis]
                own[:, source, source] -= leaving
                own[:, source, target] += leaving * alive
            elif source == 0 and course.infected[target]:
                caused = (exposure * sizes[:, np.newaxis] / np.maximum(sizes, 1)).T * alive
                for cause in np.flatnonzero(course.state_of[infected] == state):
                    offspring[:, cause, :, np.searchsorted(infected, target)] += caused
        for group in range(groups):
            change[group, :, group] = own[group][np.ix_(infected, infected)]
        first = np.zeros((groups, len(infected)), bool)
        first[self.first_group] = infected == course.infectious.argmax()
        change, offspring = (x.reshape(first.size, first.size) for x in (change, offspring))
        kept = reachable((change > 0) | (offspring > 0), first.ravel())
        return change[np.ix_(kept, kept)], offspring[np.ix_(kept, kept)], first.ravel()[kept]

    # The whole epidemic

    def path(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """From step 0 on: people by group and compartment; and the cases, then entries by state.

        It is the discrete map, and in continuous time the solution of the equations.
        """
        counts, course = self.start, self.course
        yield counts, self._first_flows
        while course.substeps:
            flows = np.zeros(1 + course.states)
            for _ in range(course.substeps):
                counts, moved = self._substep(counts)
                flows += moved
            yield counts, flows
        while True:
            later, sums = self.solve(np.arange(_STRETCH + 1), counts)
            yield from zip(later[1:], np.diff(sums, axis=0), strict=True)
            counts = later[-1]

    def solve(self, times: np.ndarray, start: np.ndarray | None = None) -> tuple[np.ndarray, ...]:
        """The differential equations at `times` from 0: counts, and the running sums of flows."""
        from scipy.integrate import solve_ivp

        course, shape = self.course, self.start.shape
        start, parts = self.start if start is None else start, max(course.substeps, 1)

        def change(_: float, flat: np.ndarray) -> np.ndarray:
            counts = flat[: start.size].reshape(shape)
            living = counts @ course.living if self._mortal else self._sizes
            exposure = self.exposure(living) if self._mortal else self._first_exposure
            hazards = self._hazards(exposure, counts / np.maximum(living, 1)[:, np.newaxis])
            moved = counts[:, course.source] * (hazards + course.rates[0])
            replaced = counts * course.living * course.turnover[0]
            counts = moved @ self._moves - replaced
            counts[:, 0] += replaced.sum(axis=1)
            return parts * np.concatenate([counts.ravel(), self._flows(moved, replaced)])

        path = np.concatenate([start.ravel(), self._first_flows])[np.newaxis]
        if end := times[-1]:
            path = solve_ivp(change, (0, end), path[0], "LSODA", times, rtol=1e-9, atol=1e-9).y.T
        return path[:, : start.size].reshape(-1, *shape), path[:, start.size :]

    def by_state(self, counts: np.ndarray) -> np.ndarray:
        """Counts by group and compartment, at one time or many, as totals by state."""
        return counts.sum(axis=-2) @ self._states

    def _substep(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        course = self.course
        each = self._pair_hazards(counts @ course.living) if self._mortal else self._first_hazards
        hazards = self._hazards(each, counts)
        joint = hazards @ self._rivals
        infected = -np.expm1(-joint) * hazards / np.where(joint, joint, 1)
        moved = counts[:, course.source] * (infected + np.exp(-joint) * course.rates[0])
        counts = counts + moved @ self._moves
        replaced = counts * (course.living * course.turnover[0])
        counts -= replaced
        counts[:, 0] += replaced.sum(axis=1)
        return counts, self._flows(moved, replaced)

    def _hazards(self, matrices: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """(G, T), from a matrix for each term."""
        causes = (counts @ self._causes).T[:, :, np.newaxis]
        return (matrices @ causes)[:, :, 0].T @ self._terms

    def _flows(self, moved: np.ndarray, replaced: np.ndarray) -> np.ndarray:
        flows = moved.sum(axis=0) @ self._entries
        flows[1] += replaced.sum(axis=0) @ (self.course.state_of > 0)
        return flows

    def _pair_chances(self, living: np.ndarray) -> np.ndarray:
        if self.contacts is None:
            shares = np.full((len(living),) * 2, 1 / max(living.sum() - 1, 1))
        else:
            shares = self.contacts / np.maximum(living - np.eye(len(living)), 1)
        chances = self.course.transmissions[0].T[:, :, np.newaxis] * shares
        return np.minimum(chances, 1) if self.course.substeps else chances

    def _pair_hazards(self, living: np.ndarray) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-self._pair_chances(living)), CERTAIN)

    @cached_property
    def _first_hazards(self) -> np.ndarray:
        return self._pair_hazards(self._sizes)

    @cached_property
    def _first_exposure(self) -> np.ndarray:
        return self.exposure()
