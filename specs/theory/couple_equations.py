"""The pair equations of any disease, which are exact for a large population of random couples.

The unknowns are shares of all people: the singles by compartment, and the paired by their own
compartment and their partner's. The last is the cases so far.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..disease.table import Course
from .formulas import left_out
from .mean_field import reachable
from .time_scales import E_FOLDINGS, time_for

# The unknowns grow with the square of the compartments, and the solver's work with their cube.
_MOST_COMPARTMENTS = 25
_MOST_SOLVER_STEPS = 5000
_HORIZON = 1e9  # in units of the slowest rate's time
_AT_REST = 1e-6


class Turnover(NamedTuple):
    """How couples change: rates per step, and the share of people who are paired at the start."""

    recombination: float = 0.0
    separation: float = 0.0
    pairing: float = 0.0
    paired: float = 1.0


class CoupleEquations:
    """The equations for a table of rates, from a start at which the share `first` are cases."""

    def __init__(self, course: Course, turnover: Turnover, first: float) -> None:
        self.course, self.turnover, self.first = course, turnover, first
        self._size = size = len(course.state_of)
        # By the partner's compartment, with singles last, the rate of each transition.
        self._rates = np.tile(course.rates[0, 0], (size + 1, 1))
        rows = np.repeat(np.arange(course.infections), np.diff(course.first_term))
        for row, state, rate in zip(rows, course.by, course.transmissions[0, 0], strict=True):
            self._rates[:-1][course.state_of == state, row] = rate
        self._moves = np.eye(size)[course.target] - np.eye(size)[course.source]
        # Paired people are a symmetric matrix, of which one triangle is kept.
        self._kept = np.triu_indices(size)
        self._places = np.zeros((size, size), np.int64)
        self._places[self._kept] = self._places.T[self._kept] = size + np.arange(len(self._kept[0]))
        self._start = self._mixed(first, turnover.paired)

    def _mixed(self, first: float, paired: float) -> np.ndarray:
        """The unknowns if the share `first` are cases, whether single or paired."""
        shares = np.zeros(self._size)
        shares[0] = 1 - first
        shares[self.course.infectious.argmax()] += first
        couples = paired * np.outer(shares, shares)[self._kept]
        return np.concatenate([(1 - paired) * shares, couples, [first]])

    def _change(self, _: float, unknowns: np.ndarray) -> np.ndarray:
        (recombination, separation, pairing, _), source = self.turnover, self.course.source
        singles, couples = unknowns[: self._size], unknowns[self._places]
        flows = np.vstack([couples, singles])[:, source] * self._rates
        moved, paired = flows @ self._moves, couples.sum(axis=1)
        of_couples = moved[:-1] + moved[:-1].T - (recombination + separation) * couples
        for rate, pool in ((recombination, paired), (pairing, singles)):
            if rate and (total := pool.sum()) > 0:
                of_couples += np.outer(pool, pool * (rate / total))
        of_singles = moved[-1] + separation * paired - pairing * singles
        cases = flows.sum(axis=0) @ self.course.case
        return np.concatenate([of_singles, of_couples[self._kept], [cases]])

    def _shares(self, unknowns: np.ndarray) -> np.ndarray:
        """By compartment, at one time or many."""
        return (unknowns[..., : self._size] + unknowns[..., self._places].sum(axis=-1)).clip(0, 1)

    def by_state(self, shares: np.ndarray) -> np.ndarray:
        """Shares by compartment, with the stages of each state together."""
        return shares @ np.eye(self.course.states)[self.course.state_of]

    def prevalence(self, shares: np.ndarray) -> np.ndarray:
        """The infectious among the living."""
        living = shares @ self.course.living
        return shares @ self.course.infectious / np.where(living > _AT_REST, living, math.inf)

    def solve(self, times: np.ndarray) -> np.ndarray:
        """The shares by compartment at `times`."""
        from scipy.integrate import solve_ivp

        method = "LSODA" if self._size <= _MOST_COMPARTMENTS else "RK45"
        span = (0, max(times[-1], 1))
        path = solve_ivp(self._change, span, self._start, method, times, rtol=1e-9, atol=1e-14).y
        return self._shares(path.T)

    @cached_property
    def _slowest(self) -> float:
        rates = np.append(self._rates, self.turnover[:3])
        return float(rates[rates > 0].min()) if rates.any() else 1.0

    @cached_property
    def _path(self) -> tuple[np.ndarray, np.ndarray]:
        """Times and unknowns, until these are at rest or the solver has done enough."""
        from scipy.integrate import LSODA

        times, path, end = [0.0], [self._start], min(_HORIZON / self._slowest, 1e100)
        solver = LSODA(self._change, 0, self._start, end, rtol=1e-8, atol=1e-14)
        while solver.status == "running" and len(times) < _MOST_SOLVER_STEPS:
            solver.step()
            if not (solver.y > -1e-9).all():  # rounding has set off a growth below zero
                break
            times.append(solver.t)
            path.append(solver.y.copy())
            # Later, the solver's long steps would only let rounding errors pile up.
            if solver.t * self._slowest > 100 and _is_still(times, path, 1e-10)[:-1].all():
                break
        return np.array(times), np.array(path)

    def growth_rate(self, around: np.ndarray | None = None) -> float:
        """The rate at which a rare infection grows, by default with everyone in the first state."""
        course, (_, separation, pairing, paired) = self.course, self.turnover
        if around is None:
            around = self._mixed(
                0, pairing / (pairing + separation) if pairing or separation else paired
            )
        rows = (self._rates[-1] > 0) & (course.source > 0)
        came_from = np.zeros((self._size, self._size), bool)
        came_from[course.target[rows], course.source[rows]] = True
        carriers = reachable(came_from, course.infectious) & self._reached()
        involved = np.append(carriers, (carriers[:, np.newaxis] | carriers)[self._kept])
        (places,) = involved.nonzero()
        # Small enough for the terms of second order to vanish, and those of the first stay exact.
        rest, nudge = np.where(np.append(involved, True), 0.0, around), 1e-13
        slopes = [
            self._change(0, rest + nudge * (np.arange(len(rest)) == place))[places] / nudge
            for place in places
        ]
        return float(np.linalg.eigvals(slopes).real.max().round(10)) if slopes else math.nan

    def _reached(self) -> np.ndarray:
        """The compartments that anyone can come to, from the start."""
        course, reached = self.course, np.zeros(self._size, bool)
        reached[0] = reached[course.infectious.argmax()] = True
        for _ in range(self._size):
            possible = self._rates[np.append(reached, True)].any(axis=0) & reached[course.source]
            reached[course.target[possible]] = True
        return reached

    def _has_threshold(self) -> bool:
        """Whether nothing happens without cases, and the equations are of a size to solve."""
        still = not self._rates[[0, -1]][:, self.course.source == 0].any()
        return still and bool(self.course.infectious.any()) and self._size <= _MOST_COMPARTMENTS

    def predictions(self, states: Sequence[str], people: int) -> dict[str, float]:
        """The state after a long time, and the growth of a rare infection."""
        if self._size > _MOST_COMPARTMENTS:
            return left_out("the infection", f"it has over {_MOST_COMPARTMENTS} states and stages")
        predicted = {"growth_rate": self.growth_rate()} if self._has_threshold() else {}
        times, path = self._path
        shares, still = self._shares(path[-1]), _is_still(times, path, _AT_REST)
        # In a deep trough between waves the solver may lose an infection that would come back.
        gone = self.first > 0 and shares @ self.course.infected < 1e-9
        if not still[:-1].all() or (gone and self.growth_rate(path[-1]) > 1e-4 * self._slowest):
            return predicted | left_out("the final state", "its equations do not come to rest")
        final = self.by_state(shares).round(9) * people
        predicted["prevalence"] = float(self.prevalence(shares).round(9))
        predicted |= {f"final_{x}": float(n) for x, n in zip(states, final, strict=True)}
        return predicted | ({"final_size": float(path[-1, -1])} if still[-1] else {})

    # These only choose the lengths of runs and the levels of searches.

    def _time_in_states(self, compartments: np.ndarray) -> float:
        """The sum of their mean durations, for a single."""
        leaving = np.bincount(self.course.source, self._rates[-1], self._size)[compartments]
        return float((1 / leaving[leaving > 0]).sum())

    def settling_time(self) -> float:
        """Roughly the steps until the shares are at rest."""
        if self._size > _MOST_COMPARTMENTS:
            couples = time_for(1, self.turnover.recombination + self.turnover.separation)
            return 3 * E_FOLDINGS * (self._time_in_states(self.course.living) + couples)
        times, path = self._path
        gaps = abs(self._shares(path) - self._shares(path[-1])).max(axis=1)
        return float(times[gaps > max(gaps.max() * math.exp(-E_FOLDINGS), _AT_REST)].max(initial=0))

    def pace(self) -> float:
        """Roughly the generations of cases per step."""
        pace = time_for(1, self._time_in_states(self.course.infected))
        # Partners may reinfect each other for as long as they stay together.
        return min(pace, 2 * (self.turnover.recombination + self.turnover.separation) or pace)

    def critical_final_size(self) -> float:
        """The final size if all transmission is scaled so that a rare infection just holds on."""
        from scipy.optimize import brentq

        def scaled(exponent: float) -> CoupleEquations:
            transmissions = self.course.transmissions * math.exp(exponent)
            course = self.course._replace(transmissions=transmissions)
            return CoupleEquations(course, self.turnover, self.first)

        def growth(exponent: float) -> float:
            return scaled(exponent).growth_rate()

        if not (self._has_threshold() and growth(-10) < 0 < growth(10)):
            return min(math.sqrt(2 * self.first), (1 + self.first) / 2)  # as under random mixing
        return float(scaled(brentq(growth, -10, 10, xtol=1e-6))._path[1][-1, -1])


def _is_still(
    times: Sequence[float] | np.ndarray, path: Sequence[np.ndarray] | np.ndarray, tolerance: float
) -> np.ndarray:
    """For each unknown, whether it has stayed put over the last half of the time."""
    half = max(int(np.searchsorted(times, times[-1] / 2, "right")) - 1, 0)
    return np.ptp(path[half:], axis=0) < tolerance
