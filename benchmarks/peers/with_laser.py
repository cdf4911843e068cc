"""laser-generic, which follows individuals, with its validation off."""

from collections.abc import Callable

import numba
import numpy as np
import workloads as w
from laser.core import PropertySet
from laser.core.utils import grid
from laser.generic import SIR, Model


@numba.njit(nogil=True)
def _illness(tick: int, node: int) -> float:
    return np.float32(np.random.geometric(w.RECOVERY))


class Travel:
    """A component that moves people to random patches, which laser-generic does not offer."""

    def __init__(self, model: Model) -> None:
        self.people, self.nodes = model.people, model.nodes

    def step(self, tick: int) -> None:
        people, nodes = self.people, self.nodes
        moving = np.unique(
            np.random.randint(people.count, size=np.random.binomial(people.count, w.TRAVEL))
        )
        origins, states = people.nodeid[moving], people.state[moving]
        people.nodeid[moving] = destinations = np.random.randint(nodes.count, size=len(moving))
        for counts, state in (
            (nodes.S, "SUSCEPTIBLE"),
            (nodes.I, "INFECTIOUS"),
            (nodes.R, "RECOVERED"),
        ):
            these = states == SIR.State[state].value
            counts[tick + 1] += np.bincount(destinations[these], minlength=nodes.count)
            counts[tick + 1] -= np.bincount(origins[these], minlength=nodes.count)


def _epidemic(side: int, size: int, first_cases: int, steps: int) -> Callable[[int], w.Outcome]:
    patches = side * side
    scenario = grid(side, side, population_fn=lambda row, column: size)
    scenario["I"] = first_cases * (np.arange(patches) == 0)
    scenario["S"] = size - scenario["I"]

    def run(seed: int) -> w.Outcome:
        parameters = PropertySet({"nticks": steps, "beta": w.TRANSMISSION, "seed": seed})
        model = Model(scenario, parameters, skip_capacity=True)
        # People travel, so patches share no force of infection. One column spares the product.
        model.network = np.zeros((patches, 1), np.float32)
        model.components = [
            SIR.Susceptible(model),
            SIR.Recovered(model),
            SIR.Infectious(model, _illness),
            SIR.Transmission(model, _illness),
            *([Travel(model)] if patches > 1 else []),
        ]
        model.run()
        return 1 - model.nodes.S[-1].sum() / (patches * size), model.nodes.I.sum(axis=1)

    return run


def well_mixed(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    return _epidemic(1, w.PEOPLE, w.FIRST_CASES, w.MIXED_STEPS)


def patches(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    return _epidemic(round(w.PATCHES**0.5), w.PATCH_SIZE, w.PATCH_FIRST_CASES, w.PATCH_STEPS)
