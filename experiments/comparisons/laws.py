"""Test whether two backends give the same distribution of runs.

Each field of each case gets two tests: Mann and Whitney's for a shift, and Kolmogorov and
Smirnov's for any other change. Each field gets one more, of the shifts summed over the cases,
which finds a small error that runs through them all. Bonferroni's rule shares out the error rate.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from ...models.engine.arguments import check_parameters
from ...models.engine.base import runner_of
from ...models.engine.progress import progress
from ...specs.core.errors import InputError
from ...specs.core.settings import SEED_BITS, Backend
from ...specs.core.spec import SameLaw
from ..running.one_run import ModelClass

ERROR_RATE = 0.001

Samples = tuple[np.ndarray, np.ndarray]  # Mesa's and Numba's, each (replicates, fields)


@dataclass(frozen=True)
class LawDifference:
    """A field whose distributions differ.

    Attributes:
        mesa, numba: Its means.
        p_value: Multiplied by the number of tests.
        arguments: The case; empty if the difference shows in all cases taken together.
    """

    field: str
    mesa: float
    numba: float
    p_value: float
    arguments: dict[str, Any]

    def __str__(self) -> str:
        return (
            f"in the distribution of {self.field}{'' if self.arguments else ' over all cases'}: "
            f"mean {self.mesa:.4g} on Mesa, {self.numba:.4g} on Numba, p = {self.p_value:.1g}"
        )


def compare_laws(
    agents: ModelClass,
    kernels: ModelClass,
    law: SameLaw,
    cases: Sequence[dict[str, Any]],
    rng: np.random.Generator,
) -> tuple[int, LawDifference | None]:
    """The number of tests, and the clearest difference if any is beyond chance."""
    samples = []
    with progress(f"{agents.spec.name}: cross-check", len(cases)) as report:
        for case in cases:
            read = check_parameters(agents, case).arguments()
            samples.append(
                (_sample(agents, "mesa", read, law, rng), _sample(kernels, "numba", read, law, rng))
            )
            report(len(samples))
    if all(np.isnan(side).all() for pair in samples for side in pair):
        raise InputError(f"No run reported any of {', '.join(law.fields)}: nothing was compared.")
    return judge(samples, law.fields, cases)


def judge(
    samples: Sequence[Samples], fields: Sequence[str], cases: Sequence[dict[str, Any]]
) -> tuple[int, LawDifference | None]:
    """Test samples of equal size, for which ties make the tests cautious rather than rash."""
    tests = list(_tests(samples, len(fields)))
    p_value, field, case = min(tests, key=lambda test: test[0])
    if p_value * len(tests) >= ERROR_RATE:
        return len(tests), None
    chosen = samples if case is None else [samples[case]]
    mesa, numba = (_mean(np.concatenate(side)[:, field]) for side in zip(*chosen, strict=True))
    arguments = {} if case is None else cases[case]
    return len(tests), LawDifference(fields[field], mesa, numba, p_value * len(tests), arguments)


def _sample(
    model: ModelClass,
    backend: Backend,
    parameters: Mapping[str, Any],
    law: SameLaw,
    rng: np.random.Generator,
) -> np.ndarray:
    rows = []
    for seed in rng.integers(2**SEED_BITS, size=law.replicates).tolist():
        instance = model(backend=backend, seed=seed, every=law.steps, **parameters)
        runner_of(instance).advance(law.steps)
        summary = runner_of(instance).summary()
        rows.append([summary.get(field, math.nan) for field in law.fields])
    return np.array(rows)


def _tests(samples: Sequence[Samples], fields: int) -> Iterator[tuple[float, int, int | None]]:
    """Each test's p-value, field and case."""
    for field in range(fields):
        scores = []
        for case, (mesa, numba) in enumerate(samples):
            # An undefined value is an outcome like any other, and ranks last.
            values = np.concatenate([mesa[:, field], numba[:, field]])
            ranks = stats.rankdata(np.where(np.isnan(values), np.inf, _rounded(values)))
            first, second = np.split(ranks, 2)
            if spread := ranks.std(ddof=1):
                scores.append((first.mean() - second.mean()) / spread * math.sqrt(len(first) / 2))
                yield 2 * float(stats.norm.sf(abs(scores[-1]))), field, case
                yield float(stats.ks_2samp(first, second).pvalue), field, case
        pooled = abs(sum(scores)) / math.sqrt(len(scores) or 1)
        yield 2 * float(stats.norm.sf(pooled)), field, None


def _rounded(values: np.ndarray) -> np.ndarray:
    """To about ten digits: ranks would tell apart sums that were only added in another order."""
    fraction, exponent = np.frexp(values)
    return np.ldexp(np.round(fraction * 2**33), exponent - 33)


def _mean(values: np.ndarray) -> float:
    defined = values[~np.isnan(values)]
    return float(defined.mean()) if len(defined) else math.nan
