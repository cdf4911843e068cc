"""The pair-sis kernel against a textbook Gillespie loop in Numba."""

from collections.abc import Iterator
from functools import partial

from peers.gillespie import pair_sis
from timing import Figure, generator, peak_memory, speed_ratio

import sojourn

N, STEPS = 100_000, 40


def figures() -> Iterator[Figure]:
    """Whole runs, set-up included, from low prevalence to high."""
    for beta, gamma, rate in [(2.0, 1.0, 2.5), (2.0, 1.0, 4.0), (5.0, 1.0, 1.0), (1.0, 0.1, 0.5)]:
        rates = {"infection_rate": beta, "recovery_rate": gamma, "recombination_rate": rate}
        ours = partial(sojourn.run, "pair-sis", n=N, steps=STEPS, seed=1, **rates)
        baseline = partial(pair_sis, generator(), N, N // 10, beta, gamma, rate, STEPS)
        assert abs(ours().summary["prevalence"] - baseline()) < 0.015, "the two disagree"
        name = f"pair-sis, n = 10⁵, β = {beta:g}, γ = {gamma:g}, r = {rate:g}"
        yield speed_ratio(name, ours, baseline, target=2.5)
    yield peak_memory("pair-sis, n = 10⁷", "sojourn.run('pair-sis', n=10**7, steps=3)", 1)
