"""Transmission along the rows of a timed record. A *tick* is the span of one substep."""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..support.compiling import allocation_free, merged_into_callers
from ..support.draws import draw_bits
from ..support.idioms import append_if
from .rosters import MOVING, Movers
from .transmission import (
    BUFFER_SIZE,
    Term,
    Transmissions,
    compartment_of,
    enter_race,
    to_skip,
    to_time,
)


class Timetable(NamedTuple):
    """R rows in the order of time, of which some begin in each of B ticks."""

    pairs: np.ndarray  # (R, 2) int32
    ticks: np.ndarray  # (B + 1,) rising; the last is `cycle`
    first_rows: np.ndarray  # (B + 1,)
    last_ticks: np.ndarray  # (R,) of spells; empty for a record of moments
    longest: int  # the most ticks that a spell lasts beyond its first
    cycle: int  # the ticks of the whole record; 0 if there is none
    repeat: bool


class Present(NamedTuple):
    """The rows of one tick: `first` to `end`, or for spells those of the scratch buffer."""

    tick: int  # within the record
    upcoming: int  # the place in `ticks` of the next in which rows begin
    first: int
    end: int


@merged_into_callers
def move_to(timetable: Timetable, before: Present, elapsed: int, spells: np.ndarray) -> Present:
    """The rows after so many ticks of a run. It is quickest from those of the tick before."""
    _, ticks, first_rows, last_ticks, longest, cycle, repeat = timetable
    if elapsed >= cycle and not repeat:
        return Present(cycle, 0, 0, 0)
    tick = elapsed % cycle
    place, count = before.upcoming, before.end
    if tick != before.tick + 1:
        place, count = _first_from(ticks, tick - longest), 0
    first = first_rows[place]
    while ticks[place] <= tick:
        place += 1
    if not len(last_ticks):
        return Present(tick, place, first, first_rows[place])
    size = np.uint64(0)
    for index in range(count):
        size = append_if(spells, size, spells[index], last_ticks[spells[index]] >= tick)
    for row in range(first, first_rows[place]):
        size = append_if(spells, size, row, last_ticks[row] >= tick)
    return Present(tick, place, 0, int(np.int64(size)))


@allocation_free
def _first_from(ticks: np.ndarray, tick: int) -> int:
    low, high = 0, len(ticks) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if ticks[middle] < tick else (low, middle)
    return low


@merged_into_callers
def _gather(
    pairs: np.ndarray,
    spells: np.ndarray,
    index: int,
    end: int,
    health: np.ndarray,
    term: Term,
    mutual: bool,
    buffer: Transmissions,
    stream: np.ndarray,
) -> tuple[int, int]:
    """Fill the buffer with rows from `index` on that would transmit between the right two people.

    Its `links` get one person, and its `sources` the other. Returns the next index, and the count.
    """
    count = np.uint64(0)
    while index < end and count < np.uint64(BUFFER_SIZE):
        buffer.bits[count] = draw_bits(stream)
        index += int(np.int64(to_skip(buffer.bits[count], term.scale)))
        count, index = append_if(buffer.links, count, index, index < end), index + 1
    # With no branch on what is found, the waits for memory overlap.
    kept = np.uint64(0)
    for place in range(np.int64(count)):
        row = np.uint64(spells[buffer.links[place]]) if len(spells) else buffer.links[place]
        one, other = np.uint32(pairs[row, 0]), np.uint32(pairs[row, 1])
        first, second = health[one], health[other]
        unlike = (first != second) & ((first == term.at_risk) | (second == term.at_risk))
        buffer.sources[kept], buffer.bits[kept] = other, buffer.bits[place]
        wanted = unlike | mutual | (first == MOVING) | (second == MOVING)
        kept = append_if(buffer.links, kept, one, wanted)
    return index, int(np.int64(kept))


@merged_into_callers
def along_rows(
    pairs: np.ndarray,
    present: Present,
    spells: np.ndarray,
    health: np.ndarray,
    course: Course,
    term: Term,
    buffer: Transmissions,
    movers: Movers,
    size: int,
    stream: np.ndarray,
) -> int:
    """Skip along the present rows, by one term and as a race. Returns how many movers there are.

    Where each of two people can infect the other, the two ways are drawn apart.
    """
    mutual = course.state_of[term.at_risk] == term.by
    for way in range(2 if mutual else 1):
        index = present.first
        while index < present.end:
            index, count = _gather(
                pairs, spells, index, present.end, health, term, mutual, buffer, stream
            )
            for place in range(count):
                target, source = np.uint32(buffer.links[place]), buffer.sources[place]
                own = compartment_of(health, course, movers, target)  # type: ignore[arg-type]
                other = compartment_of(health, course, movers, source)
                if way == 1 or (own != term.at_risk and not mutual):
                    target, source, own, other = source, target, other, own
                if own == term.at_risk and course.state_of[other] == term.by:
                    time = to_time(buffer.bits[place], term.scale, 0.0 if term.alone else 1.0)
                    size = enter_race(health, movers, size, target, term.route, source, time)  # type: ignore[arg-type]
    return size
