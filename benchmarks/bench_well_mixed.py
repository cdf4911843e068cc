"""What a declared disease and a table of changes cost the well-mixed kernel."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from timing import Figure, seconds, spread

import sojourn
from sojourn.specs.disease.reading import read_disease

SEIRS = {"onset": 0.4, "waning": 0.01}  # four transitions
GROUPS = {"groups": [10**6] * 85, "contacts": np.full((85, 85), 1 / 85)}


def cost(
    name: str, ours: Callable[[], object], plain: Callable[[], object], most: float, work: float = 1
) -> Figure:
    """How many times longer `ours` takes for each unit of its `work`, in alternating rounds."""
    ours(), plain()
    ratios = [seconds(ours) / seconds(plain) / work for _ in range(7)]
    return Figure(name, spread(ratios), f"at most {most:g}×", bool(np.median(ratios) <= most))


def figures() -> Iterator[Figure]:
    """Whole endemic runs, set-up included."""
    transitions = len(read_disease("vaccination").transitions)
    sizes: list[tuple[str, dict[str, Any]]] = [
        ("n = 10⁸", {"n": 10**8, "steps": 20_000}),
        ("85 groups", GROUPS | {"steps": 2000}),
    ]
    for name, size in sizes:
        common = {"initial_infected": 10**4, "turnover": 0.005, "every": 100, "seed": 1}
        run = partial(sojourn.run, "well-mixed", **common, **size)
        plain, steps = partial(run, **SEIRS), np.arange(size["steps"])
        declared = partial(run, disease="vaccination", vaccination=0.001)
        title = f"well-mixed, {name}: a declared disease against SEIRS, per transition"
        yield cost(title, declared, plain, 1.3, transitions / 4)
        seasons = {"step": steps, "transmission": 0.3 + 0.02 * np.cos(steps / 58)}
        title = f"well-mixed, {name}: a value for each step against a constant"
        yield cost(title, partial(plain, changes=seasons), plain, 1.5)
