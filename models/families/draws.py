"""Draws that the agents make exactly as the kernels do, so that both give one trajectory.

The kernels' ways are chosen for speed. Here each has a name, and the models' steps stay plain.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ...kernels.couples.infection import Clock
from ...kernels.couples.pair_sis import BLOCK


@lru_cache(maxsize=64)  # replicates ask for the same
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


def draw_in_blocks(count: int, rng: np.random.Generator) -> Iterator[float]:
    """So many uniform numbers. Whatever is drawn while they are used comes after each block."""
    for drawn in range(0, count, BLOCK):
        yield from rng.random(min(count - drawn, BLOCK)).tolist()


def draw_two_below(first: int, second: int, rng: np.random.Generator) -> tuple[int, int]:
    """A whole number below each bound, from the two halves of one 64-bit draw."""
    high, low = divmod(rng.bit_generator.random_raw(), 2**32)
    return high * first >> 32, low * second >> 32


def draw_coarse_uniforms(count: int, rng: np.random.Generator) -> list[float]:
    """Uniform numbers of 32 bits, two from each draw."""
    halves = rng.bit_generator.random_raw((count + 1) // 2).view(np.uint32)
    return (halves[:count] / 2**32).tolist()
