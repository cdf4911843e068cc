"""The particle filter against one in NumPy, and the time to a posterior."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import special
from timing import Figure, generator, seconds, speed_ratio

import sojourn
from sojourn.experiments.inference.likelihood import Likelihood
from sojourn.experiments.inference.problem import Problem
from sojourn.models import WellMixed

# Boys in bed on each day of an influenza outbreak at an English boarding school, in 1978.
IN_BED = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]
SCHOOL: dict[str, Any] = {"n": 763, "substeps": 10, "initial_infected": 1}
PRIORS = {"transmission": (0.5, 4), "recovery": (0.1, 1), "noise": (0.01, 1)}
WEEKLY = [17, 32, 51, 215, 577, 1642, 2680, 3841, 5746, 3542, 1747, 1075, 350, 205]  # synthetic


def textbook(
    rng: np.random.Generator, particles: int, seen: list[int], steps: int, flow: bool, **p: float
) -> float:
    """The log-likelihood of SIR, vectorised over particles, with so many steps to each count."""
    ill, parts = np.full(particles, int(p["initial_infected"])), p.get("substeps", 1)
    well, shape, total = int(p["n"]) - ill, p["noise"] ** -2, 0.0
    escape, recovery = np.log1p(-p["transmission"] / parts / (p["n"] - 1)), p["recovery"] / parts
    for count in seen:
        before = well
        for _ in range(steps):
            new = rng.binomial(well, -np.expm1(ill * escape))
            well, ill = well - new, ill + new - rng.binomial(ill, recovery)
        odds = (before - well if flow else ill) * (p["reporting"] / shape)
        logs = special.xlogy(count, odds) - (count + shape) * np.log1p(odds)
        weights = np.exp(logs - logs.max())
        total += logs.max() + np.log(weights.mean())
        total += special.gammaln([count + shape, shape, count + 1]) @ [1, -1, -1]
        marks = (rng.random() + np.arange(particles)) / particles * weights.sum()
        chosen = weights.cumsum().searchsorted(marks).clip(max=particles - 1)
        well, ill = well[chosen], ill[chosen]
    return total


def _against_numpy(label: str, flow: bool, particles: int, **p: Any) -> Figure:
    seen, steps = (WEEKLY, 7) if flow else (IN_BED, 10)
    values = {name: p[name] for name in (*PRIORS, "reporting")}
    fixed = {name: x for name, x in p.items() if name not in values} | {"step_days": 1}
    observed, settings = {"incidence" if flow else "infectious": seen}, {"period_days": 7**flow}
    priors = PRIORS | {"reporting": (0, 1)}
    likelihood = Likelihood(Problem.stated(WellMixed, priors, observed, settings, fixed))
    rng, count, ours, theirs = generator(), 20_000 // particles + 10, [], []
    figure = speed_ratio(
        f"Particle filter, {label}, {particles:,} particles, against NumPy ({count} runs)",
        lambda: ours.extend(
            likelihood.run(values, particles, x)[0] for x in rng.integers(2**48, size=count)
        ),
        lambda: theirs.extend(
            textbook(rng, particles, seen, steps, flow, **p) for _ in range(count)
        ),
        3,
    )
    both = [special.logsumexp(x) - np.log(len(x)) for x in (ours, theirs)]
    assert abs(both[0] - both[1]) < 0.25, "the two disagree"
    return figure._replace(answers=f"{both[0]:.2f}, {both[1]:.2f}")


def figures() -> Iterator[Figure]:
    """With about as many particles as fits choose, and with ten times as many."""
    school = SCHOOL | {"transmission": 1.9, "recovery": 0.49, "noise": 0.15, "reporting": 1}
    weekly = {"n": 10**5, "initial_infected": 20, "transmission": 0.35, "recovery": 0.2}
    for particles in (100, 1000):
        yield _against_numpy("boarding school", False, particles, **school)
        yield _against_numpy("10⁵ people", True, particles, **weekly, noise=0.2, reporting=0.3)

    fits: list[sojourn.Result] = []
    observed = {"infectious": dict(enumerate(IN_BED, 1))}
    spent = [
        seconds(
            lambda seed=seed: fits.append(
                sojourn.fit(
                    "well-mixed",
                    PRIORS,
                    observed=observed,
                    method="likelihood",
                    seed=seed,
                    **SCHOOL,
                )
            )
        )
        for seed in range(1, 6)
    ]
    fewest = min(fit.summary[f"{name}_ess"] for fit in fits for name in PRIORS)
    yield Figure(
        "Boarding school, a converged fit with its tuning",
        f"{np.median(spent):.1f} s ({min(spent):.1f} to {max(spent):.1f}); at least {fewest:.0f} "
        "effective samples",
        "400 in under 60 s",
        max(spent) < 60 and fewest >= 400,
    )
