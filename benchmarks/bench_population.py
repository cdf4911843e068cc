"""Compiled agents against the same agents on Mesa, and against hand-written loops."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import population_loops as loops
from timing import Figure, compare, peak_memory, seconds

EXAMPLES = str(Path(__file__).resolve().parent.parent / "examples")
ROUNDS, MESA_STEPS = 3, 2


def _rates(model: Any, *names: str) -> tuple[float, ...]:
    return tuple(float(getattr(model, name)) for name in names)


def _voters(model: Any) -> Callable[..., None]:
    return partial(loops.voters, *model.state, model.recombination_rate)


def _cascades(model: Any) -> Callable[..., None]:
    links = model._structure.contacts.links[:2]
    return partial(loops.cascades, model.state.active, *links, model.threshold)


def _wealth(model: Any) -> Callable[..., None]:
    return partial(loops.wealth, model.state.wealth)


def _notification(model: Any) -> Callable[..., None]:
    rates = "recombination_rate", "transmission", "casual", "treatment", "notification"
    arrays = model.state.infected, model.state.core, model.state.partner
    return partial(loops.notification, *arrays, _rates(model, *rates))


def _careful_partners(model: Any) -> Callable[..., None]:
    rules = int(model.threshold * model.n), model.loyalty
    rules += _rates(model, "caution", "transmission", "recovery")
    return partial(loops.careful_partners, *model.state, model.drawn_arrays(), rules)


# The file, its class, the loop, the column that is compared, the steps, and the parameters.
CASES = [
    ("voters", "Voters", _voters, "agrees", 200, {"n": 20_000}),
    ("cascades", "Cascades", _cascades, "active", 8, {"n": 20_000, "degree": 5, "first": 5}),
    ("wealth", "Economy", _wealth, "wealth", 200, {"n": 20_000}),
    ("notification", "Clinic", _notification, "infected", 200, {"n": 20_000}),
    ("careful_partners", "Courtship", _careful_partners, "infected", 2000, {"n": 1000}),
]

LARGE = """
class Saver(sojourn.Agent):
    wealth: int = 1
    savings: float = 0.0
    debt: float = 0.0
    def step(self):
        self.savings += self.random_contact().wealth
        self.debt += self.random.random()
class Savers(sojourn.Population):
    agent_class = Saver
assert len(sojourn.run(Savers, n=10**7, steps=2, backend="numba").tables["agents"]) == 10**7
"""


def _compile_time(file: str, name: str) -> float:
    code = (
        f"import sys, time; sys.path.insert(0, {EXAMPLES!r}); from {file} import {name} as Model\n"
        "Model(backend='mesa'); start = time.process_time(); Model(backend='numba').step()\n"
        "print(time.process_time() - start)"
    )
    return float(subprocess.check_output([sys.executable, "-P", "-c", code]))


def figures() -> Iterator[Figure]:
    """Steps from the same start, without the set-up. The three must give one trajectory."""
    sys.path.insert(0, EXAMPLES)
    for file, name, loop, column, steps, parameters in CASES:
        make = partial(getattr(import_module(file), name), seed=1, **parameters)
        slow, by_hand = [], []
        for _ in range(ROUNDS + 1):  # the first compiles
            ours, start, agents = (make(backend=x) for x in ("numba", "numba", "mesa"))
            stream, series = start.rng.bit_generator.state["state"]["state"], np.empty(steps)
            time = seconds(partial(ours.advance, steps))
            by_hand.append((time, seconds(partial(loop(start), stream, series))))
            few = steps if file == "cascades" else MESA_STEPS  # a cascade's steps differ in cost
            slow.append((time, seconds(partial(agents.advance, few)) * steps / few))
        found = ours.result().series
        assert np.array_equal(found[column][1:], series), "the loop differs"
        assert np.array_equal(ours.state[0], start.state[0]), "the loop differs"
        assert found[: few + 1].equals(agents.result().series), "the agents differ"
        yield compare(f"{file}, against its agents", slow[1:], 100)
        yield compare(f"{file}, against a hand-written loop", by_hand[1:], 0.5)
        time = _compile_time(file, name)
        yield Figure(f"{file}, compiling and checking", f"{time:.1f} s", "at most 10 s", time <= 10)
    yield peak_memory("10⁷ agents with three 64-bit fields, and their table", LARGE, 1)
