"""The parameters that every side is given. Chances and rates are per step."""

from collections.abc import Callable
from typing import Any

import numpy as np

PEOPLE = 100_000
TRANSMISSION, RECOVERY, FIRST_CASES = 0.3, 0.1, 100
MIXED_STEPS = 150

REPLICATES, FEW_PEOPLE, FEW_FIRST_CASES = 10_000, 1000, 10

PATCHES, PATCH_SIZE, PATCH_FIRST_CASES, TRAVEL, PATCH_STEPS = 1024, 100, 20, 0.00638, 300

# Slow enough for a peer that moves in whole steps to come near our continuous time.
COUPLE_INFECTION, COUPLE_RECOVERY, RECOMBINATION, COUPLE_STEPS = 0.1, 0.02, 0.05, 400
COUPLE_START = 0.3

DEGREE, LINK_TRANSMISSION, GRAPH_STEPS = 8, 0.05, 130
GENERATION_TRANSMISSION = 0.3  # where everyone recovers after one step

# What a side returns: the final size, and the number of infectious people from step 0 on.
# Replicates give (runs,) and (steps, runs). Work without a peak gives its own answer, and None.
Outcome = tuple[Any, Any]


def repeated(one: Callable[[int], Outcome]) -> Callable[[int], Outcome]:
    """The replicates, for a side that makes one run at a time."""

    def run(seed: int) -> Outcome:
        seeds = range(seed * REPLICATES, (seed + 1) * REPLICATES)
        sizes, curves = zip(*map(one, seeds), strict=True)
        return sizes, lambda: np.transpose(curves)

    return run
