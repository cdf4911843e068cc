"""When the events of an infection in continuous time happen, for both backends."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...kernels.couples.infection import Clock


def build_clock(people: int, infection: float, recombination: float, most_per_part: int) -> Clock:
    """The law of the number of events, as a table that both backends read with one draw."""
    total = infection + recombination
    parts = max(math.ceil(people * total / most_per_part), 1)
    mean = people * total / parts
    if mean == 0:
        return Clock(infection, total, parts, 0, np.ones(1))
    # The counts left out have less chance, together, than a draw can resolve.
    reach = 9 * math.sqrt(mean) + 30
    fewest = max(math.floor(mean - reach), 0)
    logs = np.cumsum(math.log(mean) - np.log(np.arange(fewest + 1, mean + reach)))
    logs = np.concatenate(([0.0], logs))
    cumulative = np.cumsum(np.exp(logs - logs.max()))
    return Clock(infection, total, parts, fewest, cumulative / cumulative[-1])


def draw_count(clock: Clock, rng: np.random.Generator) -> int:
    """The events in one part of a step."""
    return clock.fewest + int(clock.cumulative.searchsorted(rng.random(), "right"))


def to_event(uniform: float, people: Sequence[Any], clock: Clock) -> tuple[Any, float]:
    """Whom an event reaches, from the whole part of one draw; and its mark, from the fraction."""
    person, fraction = divmod(uniform * len(people), 1)
    return people[int(person)], fraction * clock.total
