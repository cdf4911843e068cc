"""What a practised user writes without a library: loops in Python and NumPy, with our law."""

from collections.abc import Callable

import numpy as np
import workloads as w


def _generator(seed: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(seed))  # NumPy's fastest


def well_mixed(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """Two binomial draws a step, on Python's own numbers."""

    def run(seed: int) -> w.Outcome:
        binomial, recovery = _generator(seed).binomial, w.RECOVERY
        escape = 1 - w.TRANSMISSION / (w.PEOPLE - 1)
        susceptible, infectious = w.PEOPLE - w.FIRST_CASES, w.FIRST_CASES
        curve = [infectious]
        for _ in range(w.MIXED_STEPS):
            cases = binomial(susceptible, 1 - escape**infectious)
            susceptible -= cases
            infectious += cases - binomial(infectious, recovery)
            curve.append(infectious)
            if not infectious:
                break
        return 1 - susceptible / w.PEOPLE, curve

    return run


def replicates(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """The same on arrays of replicates, with the chance of infection looked up."""

    def run(seed: int) -> w.Outcome:
        rng = _generator(seed)
        risk = 1 - (1 - w.TRANSMISSION / (w.FEW_PEOPLE - 1)) ** np.arange(w.FEW_PEOPLE + 1)
        susceptible = np.full(w.REPLICATES, w.FEW_PEOPLE - w.FEW_FIRST_CASES)
        curves = np.zeros((w.MIXED_STEPS + 1, w.REPLICATES), np.int64)
        curves[0] = w.FEW_FIRST_CASES
        for step in range(w.MIXED_STEPS):
            if not (infectious := curves[step]).any():
                break
            cases = rng.binomial(susceptible, risk[infectious])
            susceptible -= cases
            curves[step + 1] = infectious + cases - rng.binomial(infectious, w.RECOVERY)
        return 1 - susceptible / w.FEW_PEOPLE, curves

    return run


def patches(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """On counts. It draws only for the patches with cases, and for the people who move."""
    people = w.PATCHES * w.PATCH_SIZE

    def run(seed: int) -> w.Outcome:
        rng, counts = _generator(seed), np.zeros((3, w.PATCHES), np.int64)
        (susceptible, infectious, recovered), cells = counts, counts.ravel()
        infectious[0] = w.PATCH_FIRST_CASES
        susceptible[:] = w.PATCH_SIZE - infectious
        curve = [w.PATCH_FIRST_CASES]
        while curve[-1] and len(curve) <= w.PATCH_STEPS:
            active = np.flatnonzero(infectious)
            s, i, r = counts[:, active]
            escape = 1 - w.TRANSMISSION / np.maximum(s + i + r - 1, 1)
            cases, recoveries = rng.binomial(s, 1 - escape**i), rng.binomial(i, w.RECOVERY)
            susceptible[active] = s - cases
            infectious[active] = i + cases - recoveries
            recovered[active] = r + recoveries

            moving = rng.choice(people, rng.binomial(people, w.TRAVEL), False, shuffle=False)
            moving.sort()  # the search is several times as fast in order
            origins = cells.cumsum().searchsorted(moving, "right")
            there = (origins + rng.integers(1, w.PATCHES, len(origins))) % w.PATCHES
            np.subtract.at(cells, origins, 1)
            np.add.at(cells, origins - origins % w.PATCHES + there, 1)
            curve.append(infectious.sum())
        return 1 - susceptible.sum() / people, curve

    return run
