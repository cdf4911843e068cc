"""What a declared disease, and a value that changes at every step, cost in travel."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from timing import Figure, speed_ratio

import sojourn
from sojourn import Disease, Transition
from sojourn.models import Travel

STEPS = 600
RATES = {"transmission": 0.5, "onset": 0.3, "recovery": 0.1, "waning": 0.02}
SEIRS = Disease(
    ["susceptible", "exposed", "infectious", "recovered"],
    [
        Transition("susceptible", "exposed", "transmission", by="infectious"),
        Transition("exposed", "infectious", "onset"),
        Transition("infectious", "recovered", "recovery"),
        Transition("recovered", "susceptible", "waning"),
    ],
    RATES,
)


def runs(**given: Any) -> Callable[[], object]:
    """Three whole runs, set-up and result included."""
    given |= {"steps": STEPS, "initial_infected": 20}
    return lambda: [sojourn.run("travel", seed=seed, **given) for seed in range(3)]


def figures() -> Iterator[Figure]:
    """Speeds against SEIRS by constant parameters. The changes are too small to alter its work."""
    names = [str(place) for place in range(300)]
    flows = [(names[i], names[(i + k * k) % 300], 100) for i in range(300) for k in range(1, 15)]
    commuters = Travel.read_inputs({"places": dict.fromkeys(names, 30_000), "flows": flows})
    wobble = 1e-3 * (2 + np.cos(np.arange(STEPS)))
    tables = {"transmission": 0.5 + wobble, "travel_reduction": wobble}
    for name, world in {
        "1,024 contexts": {"depth": 5},
        "300 places of commuters": commuters,
    }.items():
        plain = runs(**world, **RATES)
        declared = runs(disease=SEIRS, **world)
        yield speed_ratio(f"travel, {name}, SEIRS declared", declared, plain, round(1 / 1.3, 2))
        for column, values in tables.items():
            table = pd.DataFrame({"step": range(STEPS), column: values})
            changing = runs(changes=table, **world, **RATES)
            title = f"travel, {name}, {column} changing at every step"
            yield speed_ratio(title, changing, plain, round(1 / 1.5, 2))
