"""The textbook loop for SIS in couples."""

from collections.abc import Callable

import numpy as np
import workloads as w
from gillespie import pair_sis


def couples(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """The mean prevalence in the second half."""
    rates = w.COUPLE_INFECTION, w.COUPLE_RECOVERY, w.RECOMBINATION

    def run(seed: int) -> w.Outcome:
        rng, first = np.random.Generator(np.random.SFC64(seed)), round(w.COUPLE_START * w.PEOPLE)
        return pair_sis(rng, w.PEOPLE, first, *rates, w.COUPLE_STEPS), None

    return run
