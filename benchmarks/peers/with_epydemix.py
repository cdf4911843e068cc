"""Epydemix, which counts compartments, with Numba installed and no resampling of its output."""

import math
from collections.abc import Callable

import numpy as np
import pandas as pd
import workloads as w
from epydemix import simulate
from epydemix.model.predefined_models import create_sir
from epydemix.population import Population


def well_mixed(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    first = pd.Timestamp("2020-01-01")
    last = first + pd.Timedelta(days=w.MIXED_STEPS - 1)
    start = {"Susceptible": w.PEOPLE - w.FIRST_CASES, "Infected": w.FIRST_CASES, "Recovered": 0}

    def run(seed: int) -> w.Outcome:
        model, population = create_sir(w.TRANSMISSION, -math.log1p(-w.RECOVERY)), Population()
        population.add_population([w.PEOPLE])
        population.add_contact_matrix(np.ones((1, 1)))
        model.set_population(population)
        counts = {name: np.array([count]) for name, count in start.items()}
        course = simulate(model, first, last, counts, resample_frequency=None, rng=seed)
        found = course.compartments
        curve = np.r_[w.FIRST_CASES, found["Infected_total"]]  # it leaves out step 0
        return 1 - found["Susceptible_total"][-1] / w.PEOPLE, curve

    return run
