"""Each kernel against its own agents, and our agents against a plain Mesa model."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import mesa
import numpy as np
from timing import Figure, compare, seconds, speed_ratio

import sojourn

ROUNDS = 3
# At the usual sizes. A run is long enough to count, and short enough for the agents.
RUNS: dict[str, dict[str, Any]] = {
    "partnership": {"steps": 250},
    "pair-sis": {"steps": 5},
    "coupled-maps": {"steps": 10},
    "partnership-sis": {"steps": 100},
    "dispersal": {"steps": 250},
    "well-mixed": {"initial_infected": 20},
    "travel": {"initial_infected": 20, "steps": 100},
    "network": {"initial_infected": 20},
}
PEOPLE, TRANSMISSION, RECOVERY, FIRST_CASES, STEPS = 10_000, 0.3, 0.1, 20, 120


class PlainPerson(mesa.Agent):
    """Someone who catches the infection with the chance that the model gives, and recovers."""

    def __init__(self, model: mesa.Model, health: str) -> None:
        super().__init__(model)
        self.health = health

    def step(self) -> None:
        if self.health == "susceptible":
            if self.random.random() < self.model.risk:
                self.health = "infectious"
        elif self.health == "infectious" and self.random.random() < RECOVERY:
            self.health = "recovered"


class PlainSIR(mesa.Model):
    """Well-mixed SIR in the style of Mesa's examples."""

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        self.random.seed(seed)
        for number in range(PEOPLE):
            PlainPerson(self, "infectious" if number < FIRST_CASES else "susceptible")
        healths = ("susceptible", "infectious", "recovered")
        self.datacollector = mesa.DataCollector({x: partial(count, health=x) for x in healths})
        self.datacollector.collect(self)

    def step(self) -> None:
        infectious = self.datacollector.model_vars["infectious"][-1]
        self.risk = 1 - (1 - TRANSMISSION / (PEOPLE - 1)) ** infectious
        self.agents.shuffle_do("step")
        self.datacollector.collect(self)


def count(model: mesa.Model, health: str) -> int:
    """How many people have this health."""
    return sum(person.health == health for person in model.agents)


def plain_final_size() -> float:
    """Of one epidemic in the plain model."""
    model = PlainSIR(1)
    for _ in range(STEPS):
        model.step()
    return 1 - model.datacollector.get_model_vars_dataframe()["susceptible"].iloc[-1] / PEOPLE


def against_agents(model: str) -> Figure:
    """Whole runs. Where the backends share only a law, times are scaled to the same steps."""
    fast, slow = (
        partial(sojourn.run, model, seed=1, backend=backend, **RUNS[model])
        for backend in ("numba", "mesa")
    )
    ours, theirs = fast(), slow()
    if "final_size" in ours.summary:
        assert abs(ours.summary["final_size"] - theirs.summary["final_size"]) < 0.15, "they differ"
    else:
        assert np.allclose(ours.series, theirs.series, equal_nan=True), "the two disagree"
    scale = ours.steps / theirs.steps
    times = [
        (seconds(lambda: [fast() for _ in range(5)]) / 5, seconds(slow) * scale)
        for _ in range(ROUNDS)
    ]
    return compare(f"{model}, {ours.steps:,} steps, against its agents", times, 100)


def figures() -> Iterator[Figure]:
    """Set-up and result included."""
    yield from map(against_agents, RUNS)
    given = {"n": PEOPLE, "initial_infected": FIRST_CASES, "steps": STEPS}
    ours = partial(sojourn.run, "well-mixed", backend="mesa", seed=1, **given)
    assert abs(ours().summary["final_size"] - plain_final_size()) < 0.02, "the two disagree"
    yield speed_ratio("well-mixed agents, against plain Mesa", ours, plain_final_size, 1, ROUNDS)
