"""SIS between partners, person by person and in continuous time.

This serves `pair_sis`, `partnership_sis` and its control. The general epidemics use `disease.py`,
which moves counts of people between compartments in discrete time. The two share no code.

The method is Poisson thinning, which is exact. Events reach each person at one constant rate, and
carry a *mark* that is uniform from 0 to that rate. An event acts if its mark is below the rate of
the change that the person faces.
"""

from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import draw_below, draw_uniform, to_uniform


class Clock(NamedTuple):
    """When events happen. A step has `parts` equal parts, each with a Poisson number of them."""

    infection: float  # rate, per person, of events that may infect or cure
    total: float  # the same, with those that recombine
    parts: int
    fewest: int  # the count that `cumulative` starts from
    cumulative: np.ndarray  # the chance of each count or a smaller one


@allocation_free
def draw_count(clock: Clock, stream: np.ndarray) -> int:
    """The events in one part of a step."""
    return clock.fewest + int(np.searchsorted(clock.cumulative, draw_uniform(stream), "right"))


@inlined
def to_event(bits: np.uint64, people: int, clock: Clock) -> tuple[np.int32, float]:
    """Whom an event reaches, from the whole part of one draw; and its mark, from the fraction."""
    place = to_uniform(bits) * people
    person = np.int32(place)
    return person, (place - person) * clock.total


@kernel
def seed_infection(infected: np.ndarray, count: int, stream: np.ndarray) -> None:
    """Infect a uniform sample of `count` people, by Floyd's method. This is shared set-up."""
    for last in range(len(infected) - count, len(infected)):
        person = draw_below(stream, last + 1)
        infected[last if infected[person] else person] = 1


@inlined
def outcomes_of(mark: float, rates: tuple[float, float]) -> int:
    """What an event would leave a person with, given the rates of infection and of recovery.

    It is a truth table, whose bit `own + 2 * partners` says whether the person ends up infected.
    As it does not depend on the couple's state, it can be worked out ahead, in vectors.
    """
    infection_rate, recovery_rate = rates
    return 0b0100 * (mark < infection_rate) + 0b1010 * (mark >= recovery_rate)


@inlined
def after_event(outcomes: int, own: int, partners: int) -> int:
    """Whether the person is infected afterwards. The states are 0 or 1."""
    return (outcomes >> (own + 2 * partners)) & 1
