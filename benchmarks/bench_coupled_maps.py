"""The coupled-maps kernel against a textbook Numba loop."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from timing import Figure, generator, speed_ratio

import sojourn

N, STEPS, SLOPE, COUPLING = 10_000, 2000, 1.3, 0.3


@numba.njit
def textbook(
    rng: np.random.Generator, n: int, slope: float, coupling: float, swaps: float, steps: int
) -> float:
    """Partners sit side by side in one array, and swap seats. Returns the mean of sigma."""
    x, sigma = rng.random(n), np.empty(steps)
    for step in range(steps):
        for a in range(0, n, 2):
            one, other = slope * min(x[a], 1 - x[a]), slope * min(x[a + 1], 1 - x[a + 1])
            x[a] = (1 - coupling) * one + coupling * (one + other) / 2
            x[a + 1] = (1 - coupling) * other + coupling * (one + other) / 2
        for a in range(0, n, 2):
            if rng.random() < swaps:
                b = int(rng.random() * n)
                x[a], x[b] = x[b], x[a]
        sigma[step] = x.std()
    return sigma[steps // 2 :].mean()


def figures() -> Iterator[Figure]:
    """Whole runs of tent maps in pairs, set-up included."""
    for swaps in (0.1, 0.5, 1.0):
        given = {"n": N, "slope": SLOPE, "coupling": COUPLING, "swap_probability": swaps}
        ours = partial(sojourn.run, "coupled-maps", steps=STEPS, seed=1, **given)
        baseline = partial(textbook, generator(), N, SLOPE, COUPLING, swaps, STEPS)
        assert abs(ours().summary["sigma"] / baseline() - 1) < 0.05, "the two disagree"
        yield speed_ratio(f"coupled-maps, n = 10⁴, q = {swaps:g}", ours, baseline, target=2)
