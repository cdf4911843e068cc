"""A problem's likelihood, as a particle filter estimates it, and the work that workers do with it.

A *point* has a normal score for each parameter, so that every prior is the standard normal.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from ...analysis.mixtures import Mixture
from ...files.memory import require_memory
from ...models.families.counted import CountedEpidemic
from ...models.families.particles import Filtered, ParticleFilter, Watched, can_filter
from ...specs.core.errors import InputError
from .problem import Problem

REFUSED = -2  # in the place of a fatal observation: the model does not admit these values
_INDEPENDENT = 0.75  # of the proposals; the others are steps from the present point


def to_unit(points: np.ndarray) -> np.ndarray:
    """Points in the unit cube."""
    return special.ndtr(points).clip(1e-15, 1 - 1e-15)


class Likelihood:
    """So many of the last changes are `held_back` until the last count that has been seen."""

    def __init__(self, problem: Problem, held_back: int = 0) -> None:
        self.problem, self._held_back = problem, held_back

    def __getstate__(self) -> dict[str, Any]:
        return {"problem": self.problem, "_held_back": self._held_back}

    @cached_property
    def _pilot(self) -> Any:
        problem = self.problem
        arguments = problem.run_arguments(self._values(np.zeros(len(problem.priors))))
        backend: Any = problem.fixed.get("backend")
        return problem.model(backend=backend, seed=0, **arguments)

    def obstacle(self) -> str:
        """Why there is no filter for the problem; empty if there is one."""
        problem, data = self.problem, self.problem.data
        if not issubclass(problem.model, CountedEpidemic):
            return f"it is for well-mixed and travel, and not for {problem.spec.name}"
        if not can_filter(self._pilot):
            return "it needs the model's own rules and constructor, on the Numba backend"
        if others := [*data.scalars, *(data.targets.keys() - data.counts)]:
            return f"it needs series of counts, and {others[0]} is none"
        for row in np.flatnonzero(data.rows["value"] % 1 > 0)[:1]:
            return f"it needs whole counts, and {data.describe(row)} is none"
        return ""

    @cached_property
    def _filter(self) -> ParticleFilter:
        data, rows = self.problem.data, self.problem.data.rows
        watched = Watched(
            [(target.column, target.homes) for target in data.targets.values()],
            rows["name"].map(list(data.targets).index).to_numpy(np.int64),
            *(rows[name].to_numpy() for name in ("first_step", "step", "value")),
        )
        return ParticleFilter(self._pilot, watched, self._held_back)

    def require_room(self, particles: int, workers: int) -> None:
        """Refuse more particles than the memory holds."""
        needed = particles * workers * self._filter.bytes_per_particle
        require_memory(needed, f"A filter of {particles:,} particles", "Give fewer `particles`.")

    def run(
        self, values: Mapping[str, Any], particles: int, seed: Any, *, record: bool = False
    ) -> Filtered:
        """One run of the filter, with these values of the fitted parameters."""
        problem = self.problem
        by_series = [problem.reporting(values, name) for name in problem.data.targets]
        reporting, noise = np.array(by_series, float).T.copy()
        own = {name: values[name] for name in problem.varied}
        return self._filter.run(own, reporting, noise, particles, int(seed), record=record)

    def _values(self, point: np.ndarray) -> dict[str, Any]:
        priors = zip(self.problem.priors.items(), to_unit(point), strict=True)
        return {name: prior.values(unit).item() for (name, prior), unit in priors}

    def _estimate(self, point: np.ndarray, particles: int, seed: Any) -> tuple[float, int]:
        try:
            return self.run(self._values(point), particles, seed)[:2]
        except InputError:  # each value is admitted alone, but not these together
            return -math.inf, REFUSED

    # For workers

    def estimates(self, points: np.ndarray, particles: int, seed: int) -> np.ndarray:
        """For each point, the log-likelihood and the observation at which all particles died."""
        seeds = np.random.default_rng(seed).integers(2**48, size=len(points))
        found = [self._estimate(x, particles, own) for x, own in zip(points, seeds, strict=True)]
        return np.array(found, float).reshape(-1, 2)

    def chain(
        self, start: np.ndarray, mixture: Mixture, particles: int, length: int, seed: int
    ) -> np.ndarray:
        """Pseudo-marginal Metropolis–Hastings. A row, like `start`, is a point and its estimate.

        The present point keeps its estimate, which is what makes the posterior exact. If `start`
        has NaN for it, one is made.
        """
        rng, point, estimate = np.random.default_rng(seed), start[:-1], start[-1]
        if math.isnan(estimate):
            estimate = self._estimate(point, particles, rng.integers(2**48))[0]
        drawn, rows = mixture.draw(length, rng), np.empty((length, len(start)))
        densities, density = mixture.log_density(drawn), mixture.log_density(point[None])[0]
        for index in range(length):
            if independent := rng.random() < _INDEPENDENT:
                new, correction = drawn[index], density - densities[index]
            else:
                new, correction = mixture.step(point, rng)
            correction += (point @ point - new @ new) / 2
            found = self._estimate(new, particles, rng.integers(2**48))[0]
            if found > -math.inf and -rng.exponential() < found - estimate + correction:
                point, estimate = new, found
                density = densities[index] if independent else mixture.log_density(new[None])[0]
            rows[index, :-1], rows[index, -1] = point, estimate
        return rows

    def histories(
        self, sets: Sequence[Mapping[str, Any]], particles: int, each: int, seed: int
    ) -> np.ndarray:
        """For each set of values, the true counts of `each` particles that agree with the data.

        The shape is (sets, each, observations), with NaN where all particles died.
        """
        rng = np.random.default_rng(seed)
        counts = np.full((len(sets), each, len(self.problem.data.rows)), np.nan)
        for index, values in enumerate(sets):
            end = self.run(values, particles, rng.integers(2**48), record=True)
            if end.fatal < 0:
                counts[index] = end.counts[rng.choice(particles, each, p=end.weights)]
        return counts
