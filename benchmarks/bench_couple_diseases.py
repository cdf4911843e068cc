"""What a declared disease, and a rate that changes at every step, cost in couples."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from timing import Figure, speed_ratio

import sojourn
from sojourn.specs.disease.couples import EDGE_DISEASE, SIS

RATES = {"infection_rate": 2.0, "recovery_rate": 0.5}
CONTROL = {"pairing": "random", "separation_rate": 0.5, "pairing_rate": 2.5}
RUNS: dict[str, tuple[str, dict[str, Any]]] = {
    "pair-sis, n = 10⁵": ("pair-sis", {"n": 100_000, "steps": 100}),
    "partnership-sis, N = 1000": ("partnership-sis", {"disorder": np.inf, "steps": 4000}),
    "its control, N = 1000": ("partnership-sis", {**CONTROL, "steps": 500}),
}


def figures() -> Iterator[Figure]:
    """Each against the built-in SIS with as many events. A ratio of 1/1.3 is 1.3 times its cost."""
    for name, (model, given) in RUNS.items():
        run = partial(sojourn.run, model, seed=1, **given)
        # In a Nash state or after extinction there would be little to measure.
        rates = RATES if model == "pair-sis" else {**RATES, "recovery_rate": 0.02}
        built_in = partial(run, **rates)
        assert not built_in().summary["extinct"], "the infection has died out"
        yield speed_ratio(f"{name}: SIS, declared", partial(built_in, disease=SIS), built_in, 0.77)
        larger = partial(run, disease=EDGE_DISEASE)
        target = round(len(SIS.transitions) / len(EDGE_DISEASE.transitions) / 1.3, 2)
        yield speed_ratio(f"{name}: seven transitions", larger, built_in, target)

    model, given = RUNS["pair-sis, n = 10⁵"]
    steps = np.arange(given["steps"])
    seasons = pd.DataFrame({"step": steps, "infection_rate": 2 + 0.1 * np.sin(steps)})
    constant = partial(sojourn.run, model, seed=1, **given, **RATES)
    changing = partial(constant, changes=seasons)
    yield speed_ratio("pair-sis, n = 10⁵: β changes at every step", changing, constant, 0.67)
