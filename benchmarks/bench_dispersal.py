"""The dispersal kernel against a textbook Numba loop."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from timing import Figure, generator, peak_memory, speed_ratio

import sojourn

SITES, STEPS, MIGRATION, PREFERENCE = 100, 200_000, 0.2, 0.5


@numba.njit
def textbook(
    rng: np.random.Generator, sites: int, q: float, r: float, alpha: float, steps: int
) -> float:
    """Eqs. 4, 11 and 20 site by site, for α = 1, 2 or 0.5. Returns the mean log growth."""
    p, u = 0.3, 1 - np.exp(-1.0)
    good = rng.random(sites) >= p
    share = np.full(sites, 1 / sites)
    log_growth, good_share = np.empty(steps), np.zeros(steps)
    for step in range(steps):
        total = 0.0
        for i in range(sites):
            share[i] *= 2.0 if good[i] else 0.1
            total += share[i]
        if alpha == 1:
            weight, weights = share, total
        else:
            weight = share * share if alpha == 2 else np.sqrt(share)
            weights = weight.sum()
        for i in range(sites):
            share[i] = (1 - q) * share[i] / total + q * (r * weight[i] / weights + (1 - r) / sites)
            if rng.random() < (p * u if good[i] else (1 - p) * u):
                good[i] = not good[i]
            if good[i]:
                good_share[step] += share[i]
        log_growth[step] = np.log(total)
    return log_growth[steps // 2 :].mean()


def figures() -> Iterator[Figure]:
    """Whole runs at the paper's size, set-up and series included."""
    for alpha in (1.0, 2.0, 0.5):
        strategy = {"migration": MIGRATION, "preference": PREFERENCE, "sensitivity": alpha}
        ours = partial(sojourn.run, "dispersal", sites=SITES, steps=STEPS, seed=1, **strategy)
        baseline = partial(textbook, generator(), SITES, MIGRATION, PREFERENCE, alpha, STEPS)
        assert abs(ours().summary["log_growth"] - baseline()) < 0.01, "the two disagree"
        yield speed_ratio(f"dispersal, 100 sites, α = {alpha:g}", ours, baseline, target=4)
    # Unthinned, the longer run's series alone would take 0.48 GB.
    for name, steps in (("10⁴", 10**4), ("3 × 10⁷", 3 * 10**7)):
        code = f"sojourn.run('dispersal', steps={steps}, every={steps // 1000})"
        yield peak_memory(f"dispersal, {name} steps thinned to 1,000", code, 0.35)
    yield peak_memory(
        "dispersal, 10⁶ connected sites", "sojourn.run('dispersal', sites=10**6, steps=100)", 0.45
    )
