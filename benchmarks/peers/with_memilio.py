"""MEmilio's stochastic SIR, in C++: a diffusion in place of whole people.

It takes one Euler step for each of ours, which is its cheapest way to a daily curve. Its bindings
have no SIR with whole people, and give a run no seed.
"""

from collections.abc import Callable

import memilio.simulation as memilio
import numpy as np
import workloads as w
from memilio.simulation import ssir


def _epidemic(people: int, first_cases: int) -> Callable[[int], w.Outcome]:
    memilio.set_log_level(memilio.LogLevel.Off)
    states, contacts = ssir.InfectionState, np.ones((1, 1))

    def run(seed: int) -> w.Outcome:
        model = ssir.Model()  # a model that is used again repeats its run
        populations, parameters = model.populations, model.parameters
        populations[states.Susceptible] = people - first_cases
        populations[states.Infected] = first_cases
        parameters.TimeInfected.value = 1 / w.RECOVERY
        parameters.TransmissionProbabilityOnContact.value = w.TRANSMISSION
        parameters.ContactPatterns.baseline = contacts
        course = ssir.simulate_stochastic(0, w.MIXED_STEPS, 1, model)
        _, susceptible, infectious, _ = course.as_ndarray()
        return 1 - susceptible[-1] / people, infectious.copy()  # the view dies with `course`

    return run


def well_mixed(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    return _epidemic(w.PEOPLE, w.FIRST_CASES)


def replicates(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One after another."""
    return w.repeated(_epidemic(w.FEW_PEOPLE, w.FEW_FIRST_CASES))
