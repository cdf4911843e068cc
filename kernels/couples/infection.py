"""Any disease between partners, person by person and in continuous time.

This serves `pair_sis`, `partnership_sis` and its control. A person's *health* is a compartment of
the disease's table, which for SIS is 0 or 1.

The method is Poisson thinning, which is exact. Events reach each person at one constant rate, and
carry a *mark* that is uniform from 0 to that rate. The rates of a person's exits are laid end to
end, and the event takes the exit in which its mark falls, if any.
"""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import draw_below, draw_uniform, to_uniform


class Clock(NamedTuple):
    """When events happen. A step has `parts` equal parts, each with a Poisson number of them."""

    infection: float  # rate, per person, of events that may change someone's health
    total: float  # the same, with those that recombine
    parts: int
    fewest: int  # the count that `cumulative` starts from
    cumulative: np.ndarray  # the chance of each count or a smaller one


class Exits(NamedTuple):
    """The exits of each of C compartments beside each partner's. A single's partner is in C.

    The arrays are (C, C + 1, `width`), flattened, and an index into them is an *outcome*. Each
    list of exits ends with at least one outcome that changes nothing.
    """

    compartments: int
    width: int
    fastest: float  # the largest total rate of anyone's exits
    bounds: np.ndarray  # the rates summed up to and including this exit; inf for no change
    targets: np.ndarray  # the health afterwards
    transitions: np.ndarray  # the row of the `Course`; -1 for no change


@kernel
def lay_out_exits(course: Course) -> Exits:
    """The table as events look it up. This is shared set-up."""
    compartments = len(course.state_of)
    open_rows = np.zeros(compartments, np.int64)
    for source in course.source:
        open_rows[source] += 1
    width = int(max(open_rows)) + 1
    size, fastest = compartments * (compartments + 1) * width, 0.0
    bounds, targets = np.full(size, np.inf), np.empty(size, np.uint8)
    transitions = np.full(size, -1, np.int32)
    for own in range(compartments):
        for partners in range(compartments + 1):
            outcome, total = (own * (compartments + 1) + partners) * width, 0.0
            for unchanged in range(outcome, outcome + width):
                targets[unchanged] = own
            for row in range(len(course.source)):
                if course.source[row] == own:
                    total += _rate_beside(course, row, partners)
                    bounds[outcome], transitions[outcome] = total, row
                    targets[outcome] = course.target[row]
                    outcome += 1
            fastest = max(fastest, total)
    return Exits(compartments, width, fastest, bounds, targets, transitions)


@inlined
def _rate_beside(course: Course, row: int, partners: int) -> float:
    rate = course.rates[0, 0, row]
    if row < course.infections and partners < len(course.state_of):
        for term in range(course.first_term[row], course.first_term[row + 1]):
            if course.by[term] == course.state_of[partners]:
                rate = course.transmissions[0, 0, term]
    return rate


@inlined
def find_outcome(exits: Exits, own: int, partners: int, mark: float) -> np.uint64:
    """What an event does to a person. No branch depends on the mark or on anyone's health."""
    couple = np.uint64(own) * np.uint64(exits.compartments + 1) + np.uint64(partners)
    outcome = couple * np.uint64(exits.width)
    outcome += np.uint64(mark >= exits.bounds[outcome])
    for _ in range(2, exits.width):
        outcome += np.uint64(mark >= exits.bounds[outcome])
    return outcome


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
