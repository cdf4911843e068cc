"""A posterior by approximate Bayesian computation, from rounds of sweeps."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...analysis.posterior import Sampler, infer, nearest
from ...files.memory import require_memory
from ...models.engine.progress import progress
from ...specs.core.errors import InputError, log
from ..running.repeats import ArrayMeasure
from ..running.settling import transients_expected
from ..sweep import sweep
from .journal import Journal
from .problem import Problem
from .workers import Engine

_ROUNDS = (0.16, *[0.08] * 8, 0.2)  # shares of the runs; each is drawn nearer the data
_FEWEST_KEPT = 40  # of the runs nearest to the data, round which the next round is drawn


class Inferred(NamedTuple):
    """What either method finds."""

    samples: np.ndarray  # in the unit cube
    vectors: np.ndarray  # reported counts, of runs that agree with the data
    summary: dict[str, float]
    tables: dict[str, pd.DataFrame]


def by_abc(problem: Problem, journal: Journal, engine: Engine) -> Inferred:
    """Close in on the data, and correct for the distance that is left."""
    data, runs, dimensions = problem.data, problem.how.runs, len(problem.priors)
    # Measured bytes per run: a sweep's row, copies of the series, and the proposals' covariances.
    each = 450 + 22 * len(data.vector) + 20 * dimensions**2
    require_memory(runs * each, f"A fit of {runs:,} runs", "Lower `runs`.")
    roughness = any(problem.reporting_kind(name) == "noise" for name in problem.priors)

    def scaled_features(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        features, seen = (
            data.features(x, roughness=roughness) for x in (vectors, data.vector[None])
        )
        scales = data.scales(features)
        return features / scales, seen[0] / scales

    rng = np.random.default_rng(journal.seed)
    sampler = Sampler(dimensions, rng)
    draws, vectors, made = np.empty((0, dimensions)), np.empty((0, len(data.vector))), 0
    with progress(f"{problem.spec.name}: fit", runs) as report:
        for share in _ROUNDS:
            if made:
                kept = nearest(*scaled_features(vectors), max(runs // 30, _FEWEST_KEPT))
                new = sampler.near(draws[kept], round(share * runs))
            else:
                new = sampler.from_prior(round(share * runs))
            simulated = simulate(problem, problem.values(new), rng, journal, engine)
            draws, vectors = np.concatenate([draws, new]), np.concatenate([vectors, simulated])
            usable = np.isfinite(vectors).all(axis=1)
            if usable.sum() < _FEWEST_KEPT:
                raise InputError("Hardly any run gives finite values for what was observed.")
            draws, vectors, made = draws[usable], vectors[usable], made + len(new)
            report(made)
    posterior = infer(sampler, draws, *scaled_features(vectors))
    if posterior.misfits:
        log.warning(
            "No run resembles the data. The intervals show the nearest runs, and are not a "
            "posterior: widen the priors, or choose another model."
        )
    summary = {"goodness_of_fit": posterior.fit, "runs": float(made)}
    return Inferred(posterior.samples, vectors[posterior.accepted], summary, {})


def simulate(
    problem: Problem, sets: pd.DataFrame, rng: np.random.Generator, journal: Journal, engine: Engine
) -> np.ndarray:
    """A run for each set of values, as the vector that would have been reported."""
    data, varied = problem.data, problem.varied
    measure = data.simulated_by_home if data.by_home else ArrayMeasure(data.simulated)

    def run(grid: list[dict[str, Any]], seed: int) -> np.ndarray:
        options = {"seed": seed, "measure": measure, "errors": "raise", **engine._asdict()}
        with transients_expected():  # a prior is wide, and the data may be a transient
            return np.stack(sweep(problem.model, grid, **options, **problem.fixed)["simulated"])

    # A row's seed follows from its parameters, so equal sets run as replicates.
    repeat = sets.groupby(varied or np.zeros(len(sets))).cumcount().to_numpy()
    vectors = np.empty((len(sets), len(data.vector)))
    for copy in range(repeat.max() + 1):
        rows = np.flatnonzero(repeat == copy)
        grid = sets.iloc[rows][varied].to_dict("records") or [{}]
        vectors[rows] = journal.round(partial(run, grid, int(rng.integers(2**48))))
    return problem.report(vectors, sets, rng)
