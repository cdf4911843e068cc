"""A posterior by particle MCMC, which tunes itself.

1. A search by tempered importance sampling goes from the prior to about the posterior.
2. The particles are set so that the log-likelihood's variance is about 1 there, and a mixture is
   fitted as the proposal. A warm-up of the chains repeats both from a better sample.
3. The chains then run until they have converged. The proposal is fitted again whenever their length
   has doubled. If they mix too badly, what they have drawn becomes a further warm-up.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from ...analysis.convergence import effective_size, r_hat
from ...analysis.mixtures import Mixture
from ...analysis.posterior import MISFIT
from ...analysis.scores import predictive_check
from ...models.engine.progress import progress
from ...specs.core.errors import InputError, log
from .approximate import Inferred
from .journal import Journal
from .likelihood import REFUSED, Likelihood, to_unit
from .problem import Problem
from .workers import Calls, Engine, open_workers

MOST_R_HAT = 1.01
FEWEST_PARTICLES, MOST_PARTICLES = 64, 2048  # when they are tuned
_TASK = 25  # runs of the filter that a worker takes at once
_BLOCK, _DISCARDED = 125, 25  # iterations of a chain: between two looks, and after a tuning
_SEARCH_ROUNDS, _HOPELESS_ROUNDS = 25, 5
_TRIALS = 25  # points at which the filter's variance is measured
_CHECKED = 400  # samples, for the posterior predictive check


def by_likelihood(problem: Problem, journal: Journal, engine: Engine) -> Inferred:
    """The exact posterior, or a warning that the chains have not found it."""
    likelihood = Likelihood(problem)
    if obstacle := likelihood.obstacle():
        raise InputError(f"method=likelihood cannot serve here: {obstacle}. Use method=abc.")
    with (
        open_workers(likelihood, [problem.model], engine) as calls,
        progress(f"{problem.spec.name}: fit", 100) as report,
    ):
        sampler = _Sampler(likelihood, journal, calls, engine.workers)
        chains = sampler.sample(*sampler.search(), report)
        samples = to_unit(chains[..., :-1].reshape(-1, len(problem.priors)))
        values = problem.values(samples[sampler.rng.integers(len(samples), size=_CHECKED)])
        counts = histories(calls, values, sampler.particles, 1, sampler.rng)[:, 0]
    lived = ~np.isnan(counts[:, 0])
    counts, values = counts[lived], values[lived]
    vectors = problem.report(counts, values, sampler.rng)
    summary = {"goodness_of_fit": _goodness(problem, counts, values, vectors)}
    summary |= {"runs": float(sampler.runs), "particles": float(sampler.particles)}
    summary |= _diagnose(problem, chains, sampler)
    chain, draw = np.indices(chains.shape[:2]).reshape(2, -1)
    table = {"chain": chain, "draw": draw, "log_likelihood": chains[..., -1].ravel()}
    return Inferred(samples, vectors, summary, {"chains": pd.DataFrame(table)})


def histories(
    calls: Calls, values: pd.DataFrame, particles: int, each: int, rng: np.random.Generator
) -> np.ndarray:
    """`Likelihood.histories`, dealt out to workers."""
    sets = values.to_dict("records")
    parts = (sets[first : first + _TASK] for first in range(0, len(sets), _TASK))
    tasks = [(part, particles, each, int(rng.integers(2**48))) for part in parts]
    return np.concatenate(calls("histories", tasks))


class _Sampler:
    """Every task has a seed of its own, so nothing depends on the workers."""

    def __init__(
        self, likelihood: Likelihood, journal: Journal, calls: Calls, workers: int
    ) -> None:
        self.problem, self.how = likelihood.problem, likelihood.problem.how
        self.rng, self._journal, self._calls = np.random.default_rng(journal.seed), journal, calls
        self._require_room = partial(likelihood.require_room, workers=workers)
        self.runs, self.variance = 0, math.nan
        self._set_particles(2 * FEWEST_PARTICLES)

    def _set_particles(self, wanted: float) -> None:
        tuned = int(np.clip(wanted, FEWEST_PARTICLES, MOST_PARTICLES))
        self.particles = self.how.particles or tuned
        self._require_room(self.particles)

    def _round(self, method: str, tasks: Sequence[tuple[Any, ...]]) -> np.ndarray:
        seeded = [(*task, int(self.rng.integers(2**48))) for task in tasks]
        rows = self._journal.round(lambda: np.concatenate(self._calls(method, seeded)))
        self.runs += len(rows)
        return rows

    def _estimates(self, points: np.ndarray) -> np.ndarray:
        parts = np.array_split(points, math.ceil(len(points) / _TASK))
        return self._round("estimates", [(part, self.particles) for part in parts])

    def search(self) -> tuple[np.ndarray, np.ndarray]:
        """Points and their weights. Each round raises the likelihood's power as far as it can."""
        dimensions = len(self.problem.priors)
        enough = 20 + 8 * dimensions
        points, found = np.empty((0, dimensions)), np.empty((0, 2))
        proposals, powers = list[Mixture](), [0.0] * 3
        new = self.rng.standard_normal((4 * enough, dimensions))
        while True:
            points, found = np.vstack([points, new]), np.vstack([found, self._estimates(new)])
            lived = np.isfinite(found[:, 0])
            if not lived.any() and (len(proposals) + 1 >= _HOPELESS_ROUNDS):
                raise InputError(_why_all_died(self.problem, found[:, 1], self.particles))
            prior = -(points**2).sum(axis=1) / 2 - dimensions * math.log(2 * math.pi) / 2
            drawn_by = [prior, *(mixture.log_density(points) for mixture in proposals)]
            ratios = prior - special.logsumexp(drawn_by, axis=0)
            power, weights = _temper(ratios, self._ranked(found), enough)
            powers.append(power if lived.sum() >= enough else 0.0)
            stalled = powers[-1] < 1.5 * powers[-4]
            spent = len(proposals) >= _SEARCH_ROUNDS or self.runs > self.how.max_runs / 3
            if lived.any() and (powers[-1] == 1 or stalled or spent):
                weights = weights * lived + 1e-12 * lived
                return points, weights / weights.sum()
            if lived[-len(new) :].mean() < 0.05:
                self._set_particles(2 * self.particles)
            proposals.append(Mixture.fitted(points, weights))
            new = proposals[-1].draw(len(new), self.rng)

    def _ranked(self, found: np.ndarray) -> np.ndarray:
        """A filter that died comes below all that lived, and the lower the sooner it died."""
        logs, fatal = found.T
        steps = self.problem.data.rows["step"].to_numpy()
        reached = np.where(fatal == REFUSED, -1, steps[fatal.astype(int).clip(0)])
        lowest = logs[np.isfinite(logs)].min(initial=0)
        return np.where(np.isfinite(logs), logs, lowest - 100 * (1 + steps.max() - reached))

    def _tune(self, points: np.ndarray, weights: np.ndarray, margin: float) -> None:
        for _ in range(3):
            trial = points[self.rng.choice(len(points), _TRIALS, p=weights)]
            pairs = self._estimates(np.repeat(trial, 2, axis=0))[:, 0].reshape(-1, 2)
            with np.errstate(invalid="ignore"):
                gaps = np.nan_to_num(abs(pairs[:, 0] - pairs[:, 1]), nan=np.inf)
            self.variance, before = float(np.mean(gaps.clip(max=6) ** 2) / 2), self.particles
            self._set_particles(before * np.clip(margin * self.variance, 1 / 2, 3))
            self.variance *= before / self.particles
            if self.particles < 2 * before:
                return

    def sample(
        self, points: np.ndarray, weights: np.ndarray, report: Callable[[int], None]
    ) -> np.ndarray:
        """(chains, draws, parameters + 1): each draw's point and its log-likelihood."""
        how, most = self.how, self.how.max_runs
        ends, tunings = points[self.rng.choice(len(points), how.chains, p=weights)], 0
        while True:
            # Chains stick where the variance is high, so those that have done so get more room.
            self._tune(points, weights, margin=1.5 ** max(tunings - 1, 0))
            mixture, blocks = Mixture.fitted(points, weights), list[np.ndarray]()
            starts = np.column_stack([ends, np.full(len(ends), np.nan)])
            while True:
                tasks = [(start, mixture, self.particles, _BLOCK) for start in starts]
                blocks.append(self._round("chain", tasks).reshape(how.chains, _BLOCK, -1))
                chains, starts = np.hstack(blocks)[:, _DISCARDED:], blocks[-1][:, -1]
                worst, size = _worst(chains)
                done = min(size / how.effective_samples, 1)
                report(round(100 * done))
                if self.runs >= most or (tunings and done == 1 and worst <= MOST_R_HAT):
                    return chains
                spent = how.chains * _BLOCK * len(blocks)
                poor = len(blocks) >= 2**tunings and size < spent / 40 and done < 0.4
                if not tunings or (poor and most - self.runs > 3 * spent):
                    break
                if len(blocks).bit_count() == 1:
                    mixture = Mixture.fitted(*_visited(chains, points, weights))
            ends, tunings = starts[:, :-1], tunings + 1
            points, weights = _visited(chains, points, weights)


def _visited(
    chains: np.ndarray, earlier: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The chains' points and their weights, with a say for the sample that came before."""
    draws = chains[..., :-1].reshape(-1, earlier.shape[1])
    points, visits = np.unique(draws, axis=0, return_counts=True)
    visits = np.concatenate([visits, weights / (weights @ weights)])
    return np.vstack([points, earlier]), visits / visits.sum()


def _temper(ratios: np.ndarray, logs: np.ndarray, enough: int) -> tuple[float, np.ndarray]:
    """The highest power of the likelihood that leaves `enough` effective points; their weights."""
    for power in np.geomspace(1, 1e-9, 160):
        weights = special.softmax(ratios + power * logs)
        if 1 / (weights @ weights) >= enough:
            break
    return float(power), weights


def _worst(chains: np.ndarray) -> tuple[float, float]:
    columns = np.moveaxis(chains[..., :-1], -1, 0)
    return max(map(r_hat, columns)), min(map(effective_size, columns))


def _diagnose(problem: Problem, chains: np.ndarray, sampler: _Sampler) -> dict[str, float]:
    summary, wanted = dict[str, float](), problem.how.effective_samples
    for name in problem.order:
        column = chains[..., list(problem.priors).index(name)]
        summary |= {f"{name}_r_hat": r_hat(column), f"{name}_ess": effective_size(column)}
    worst, size = _worst(chains)
    converged = worst <= MOST_R_HAT and size >= wanted
    if not converged:
        name = min(problem.priors, key=lambda x: summary[f"{x}_ess"])
        fix = "Raise `max_runs`; or fix a parameter, or narrow the priors."
        if sampler.variance > 2:
            fix = (
                f"With {sampler.particles:,} particles the likelihood is too rough, as it is when "
                "the model cannot follow the data: allow more `noise`, or give more `particles`."
            )
        log.warning(
            "The chains have not converged after %s runs of the filter, so do not rely on the "
            "intervals. R-hat is up to %.3f, and should be at most %g; %s has %.0f effective "
            "samples, and should have %d. %s",
            *(f"{sampler.runs:,}", worst, MOST_R_HAT, name, size, wanted, fix),
        )
    accepted = float(np.mean(np.diff(chains[..., 0]) != 0))
    return {"acceptance": accepted, "converged": float(converged)} | summary


def _goodness(
    problem: Problem, counts: np.ndarray, values: pd.DataFrame, replicas: np.ndarray
) -> float:
    if not len(counts):
        return math.nan
    data, means, variances = problem.data, counts.copy(), counts.copy()
    for name, place in data.places.items():
        chance, noise = (np.reshape(x, (-1, 1)) for x in problem.reporting(values, name))
        mean = means[:, place] = counts[:, place] * chance
        variances[:, place] = np.where(noise > 0, mean + (noise * mean) ** 2, mean * (1 - chance))
    share = predictive_check(data.vector, replicas, means, variances, [*data.places.values()])
    if share < MISFIT:
        log.warning(
            "The data scatter about the fitted epidemic more widely, or in longer swings, than "
            "the model allows, so the intervals are too narrow. Fit `noise`, or change the model."
        )
    return share


def _why_all_died(problem: Problem, fatal: np.ndarray, particles: int) -> str:
    data, died = problem.data, fatal[fatal >= 0].astype(int)
    if not len(died):
        return "The model admits none of the values that were drawn. Narrow the priors."
    row = died[data.rows["step"].to_numpy()[died].argmax()]
    noise = problem.reporting(dict.fromkeys(problem.priors, 1.0), data.rows["name"].iloc[row])[1]
    fix = "Check it, and that the model can have any such count by then."
    if not noise:
        fix = (
            "Without `noise` a count cannot exceed the true one, and with reporting=1 it must "
            "equal it. Check the count, or fit `noise`, say from 0.01 to 1."
        )
    return (
        f"No run gets past {data.describe(row)}: all particles died there or before, in "
        f"{len(fatal):,} tries with up to {particles:,}. {fix}"
    )
