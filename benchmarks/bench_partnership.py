"""The partnership kernel against a textbook Numba loop."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from timing import Figure, generator, peak_memory, speed_ratio

import sojourn

N, STEPS = 1000, 20_000


@numba.njit
def random_ranks(rng: np.random.Generator, people: int, n: int) -> np.ndarray:
    """A permutation in each row, by Fisher and Yates: Numba's `rng.permutation` is far slower."""
    ranks = np.zeros((people, n), np.int16)
    for person in range(people):
        for rank in range(n):
            other = int(rng.random() * (rank + 1))
            ranks[person, rank] = ranks[person, other]
            ranks[person, other] = rank
    return ranks


@numba.njit
def textbook(rng: np.random.Generator, n: int, accepted: int, steps: int) -> float:
    """Draw a man and a woman, and look up both ranks. Returns the mean share of singles."""
    his, hers = random_ranks(rng, n, n), random_ranks(rng, n, n)
    wife, husband = np.full(n, -1), np.full(n, -1)
    singles = np.empty(steps)
    for step in range(steps):
        for _ in range(n):
            man, woman = int(rng.random() * n), int(rng.random() * n)
            his_rank, her_rank = his[man, woman], hers[woman, man]
            if his_rank >= accepted or her_rank >= accepted:
                continue
            if wife[man] >= 0 and his_rank >= his[man, wife[man]]:
                continue
            if husband[woman] >= 0 and her_rank >= hers[woman, husband[woman]]:
                continue
            if wife[man] >= 0:
                husband[wife[man]] = -1
            if husband[woman] >= 0:
                wife[husband[woman]] = -1
            wife[man], husband[woman] = woman, man
        singles[step] = np.mean(wife < 0)
    return singles[steps // 2 :].mean()


def figures() -> Iterator[Figure]:
    """Whole runs with random lists, set-up included."""
    for threshold in (0.2, 0.5, 0.9):
        ours = partial(
            sojourn.run,
            "partnership",
            n=N,
            threshold=threshold,
            disorder=np.inf,
            steps=STEPS,
            seed=1,
        )
        baseline = partial(textbook, generator(), N, round(threshold * N), STEPS)
        assert abs(ours().summary["singles"] - baseline()) < 0.005, "the two disagree"
        yield speed_ratio(f"partnership, N = 1000, r = {threshold}", ours, baseline, target=5)
    yield peak_memory(
        "partnership, N = 10⁴, r = 0.9", "sojourn.run('partnership', n=10_000, threshold=0.9)", 2
    )
