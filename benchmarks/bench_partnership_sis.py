"""The partnership-sis kernel against a textbook Numba loop."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from bench_partnership import random_ranks
from timing import Figure, generator, speed_ratio

import sojourn

N, WARM_UP, STEPS, INFECTION, RECOVERY = 1000, 500, 8000, 0.2, 0.02


@numba.njit
def textbook(
    rng: np.random.Generator,
    n: int,
    accepted: int,
    beta: float,
    gamma: float,
    warm_up: int,
    steps: int,
) -> float:
    """Attempts, with exponential waits for the infection between. Returns the mean prevalence."""
    ranks = random_ranks(rng, 2 * n, n)
    partner, infected = np.full(2 * n, -1), rng.random(2 * n) < 0.1
    prevalence, wait = np.empty(warm_up + steps), 1 / (2 * (beta + gamma))
    due = warm_up * n + wait * rng.standard_exponential()
    for step in range(warm_up + steps):
        for attempt in range(step * n + 1, (step + 1) * n + 1):
            while due < attempt:
                person = int(rng.random() * 2 * n)
                if rng.random() * (beta + gamma) < gamma:
                    infected[person] = False
                elif partner[person] >= 0 and infected[partner[person]]:
                    infected[person] = True
                due += wait * rng.standard_exponential()
            man, woman = int(rng.random() * n), n + int(rng.random() * n)
            his = accepted if partner[man] < 0 else ranks[man, partner[man] - n]
            hers = accepted if partner[woman] < 0 else ranks[woman, partner[woman]]
            if ranks[man, woman - n] < his and ranks[woman, man] < hers:
                for leaver in (man, woman):
                    if partner[leaver] >= 0:
                        partner[partner[leaver]] = -1
                partner[man], partner[woman] = woman, man
        prevalence[step] = infected.mean()
    return prevalence[warm_up + steps // 2 :].mean()


def figures() -> Iterator[Figure]:
    """A whole run with random lists, set-up and warm-up included."""
    given = {"infection_rate": INFECTION, "recovery_rate": RECOVERY, "warm_up": WARM_UP}
    ours = partial(
        sojourn.run, "partnership-sis", n=N, disorder=np.inf, steps=STEPS, seed=1, **given
    )
    baseline = partial(textbook, generator(), N, N // 2, INFECTION, RECOVERY, WARM_UP, STEPS)
    assert abs(ours().summary["prevalence"] - baseline()) < 0.03, "the two disagree"
    yield speed_ratio("partnership-sis, N = 1000, r = 0.5", ours, baseline, target=2)
