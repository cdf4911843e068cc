"""rebop: Gillespie's method in Rust, so in continuous time, with our chances as rates.

Its inner solver is called directly. The public `run` wraps each result in an xarray Dataset, which
takes far longer than a small epidemic.
"""

from collections.abc import Callable

import numpy as np
import rebop
import workloads as w


def _epidemic(people: int, first_cases: int) -> Callable[[int], w.Outcome]:
    system = rebop.Gillespie()
    system.add_reaction(w.TRANSMISSION / (people - 1), ["S", "I"], ["I", "I"])
    system.add_reaction(w.RECOVERY, ["I"], [])
    solver = system.gillespie
    solver.set_init({"S": people - first_cases, "I": first_cases})

    def run(seed: int) -> w.Outcome:
        _, counts = solver.run(w.MIXED_STEPS, w.MIXED_STEPS, params={}, seed=seed)
        return 1 - counts["S"][-1] / people, counts["I"]

    return run


def well_mixed(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    return _epidemic(w.PEOPLE, w.FIRST_CASES)


def replicates(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One solver for all of them."""
    return w.repeated(_epidemic(w.FEW_PEOPLE, w.FEW_FIRST_CASES))
