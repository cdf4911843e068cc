"""Transmission along the links of a graph, by one term of a disease's table at a time.

Each link of a cause transmits with one chance, so the number of links that fail before the next
success is geometric. Laying those links end to end and drawing that *geometric skip* takes one draw
for each transmission, and none for the other links. With weights, a link is as long as its weight.

Where several transmissions reach one person, they race: each gets the time within the substep at
which a constant hazard would have struck. The first is the source, and decides the route. So each
wins in proportion to its hazard.
"""

import math
from typing import NamedTuple

import numpy as np

from ...specs.disease.table import CERTAIN, Course
from ..support.compiling import allocation_free, inlined, merged_into_callers
from ..support.draws import draw_bits, to_uniform
from ..support.idioms import append_if
from .links import Links
from .rosters import MOVING, Movers

BUFFER_SIZE = 1024  # transmissions
_GOLDEN_RATIO = 0x9E3779B97F4A7C15  # 2⁶⁴/φ, the multiplier of Fibonacci hashing
_LONGEST_SKIP = 1e18  # fits in 64 bits, and passes the end of any graph


class Term(NamedTuple):
    """One way to be infected: a row of the table, and one state of its `by`."""

    route: int
    at_risk: int  # the row's source, a compartment
    by: int  # a state
    chance: float  # along one link
    scale: float  # 1/hazard; 0 if it is certain
    alone: bool  # the table has no other term


class Transmissions(NamedTuple):
    """A buffer of the links that transmit. Their ends are looked up together, which is faster."""

    links: np.ndarray  # indices into `Links.neighbours`
    sources: np.ndarray
    bits: np.ndarray  # a draw for each, which gives its time


@inlined
def to_length(bits: np.uint64, scale: float) -> float:
    """An exponential distance to the next transmission."""
    return -math.log(1 - to_uniform(bits)) * scale if scale else 0.0


@inlined
def to_skip(bits: np.uint64, scale: float) -> np.uint64:
    """How many links fail before one transmits."""
    failures = to_length(bits, scale)
    return np.uint64(np.int64(failures if failures < _LONGEST_SKIP else _LONGEST_SKIP))


@allocation_free
def to_time(bits: np.uint64, scale: float, weight: float) -> float:
    """When a link transmits, given that it does. With a `weight` of 0, only the order is right.

    It is hashed from the draw of a skip, so that asking for the tree changes no run.
    """
    uniform = to_uniform(bits * np.uint64(_GOLDEN_RATIO))
    if not weight:
        return uniform
    hazard = weight / scale if scale else CERTAIN
    return -math.log1p(uniform * math.expm1(-hazard)) / hazard


@merged_into_callers
def compartment_of(health: np.ndarray, course: Course, movers: Movers, person: int) -> int:
    """At the start of the substep, in a race."""
    if health[person] == MOVING:
        return course.source[movers.routes[movers.places[person]]]
    return np.int64(health[person])  # type: ignore[return-value]


@merged_into_callers
def enter_race(
    health: np.ndarray, movers: Movers, size: int, target: int, route: int, source: int, time: float
) -> int:
    """A transmission reaches someone at risk. Returns how many movers there are now."""
    if health[target] != MOVING:
        health[target], movers.people[size], movers.places[target] = MOVING, target, size
        movers.times[size], size = np.inf, size + 1
    place = movers.places[target]
    if time < movers.times[place]:
        movers.routes[place], movers.sources[place], movers.times[place] = route, source, time
    return size


@inlined
def _mark_if_in(health: np.ndarray, person: int, compartment: np.uint8) -> np.uint8:
    """Mark someone of this compartment as moving, with no branch. Returns 1 for one, else 0."""
    caught = np.uint8(health[person] == compartment)
    health[person] |= caught * np.uint8(MOVING)
    return caught


@merged_into_callers
def _flush(
    links: Links,
    health: np.ndarray,
    course: Course,
    term: Term,
    buffer: Transmissions,
    count: int,
    movers: Movers,
    size: int,
) -> int:
    """Add the buffer's targets who are at risk to the `size` movers, and return how many now."""
    # In a loop of their own, the misses of the cache overlap.
    for index in range(count):
        buffer.links[index] = links.neighbours[buffer.links[index]]
    if not len(movers.times):
        end, at_risk = np.uint64(size), np.uint8(term.at_risk)
        for index in range(count):
            target = buffer.links[index]
            end = append_if(movers.people, end, target, _mark_if_in(health, target, at_risk))
        movers.routes[size : np.int64(end)] = term.route
        return int(np.int64(end))
    wanted = np.uint64(0)
    for index in range(count):
        target = buffer.links[index]
        buffer.sources[wanted], buffer.bits[wanted] = buffer.sources[index], buffer.bits[index]
        open_to_it = (health[target] == term.at_risk) | (health[target] == MOVING)
        wanted = append_if(buffer.links, wanted, target, open_to_it)
    for index in range(np.int64(wanted)):
        target = buffer.links[index]
        if term.alone or compartment_of(health, course, movers, target) == term.at_risk:
            time = to_time(buffer.bits[index], term.scale, 0.0 if term.alone else 1.0)
            size = enter_race(health, movers, size, target, term.route, buffer.sources[index], time)
    return size


@merged_into_callers
def along_links(
    links: Links,
    health: np.ndarray,
    causes: np.ndarray,
    course: Course,
    term: Term,
    buffer: Transmissions,
    movers: Movers,
    size: int,
    stream: np.ndarray,
) -> tuple[int, int]:
    """Skip along the links of the people `causes`. Returns the movers, and the transmissions."""
    first_bits, bits = draw_bits(stream), draw_bits(stream)
    if not len(causes):
        return size, 0
    # Drawn one ahead, a skip is ready by the time that a mispredicted branch is resolved.
    scale, count, total = term.scale, np.uint64(0), 0
    skip, next_skip = to_skip(first_bits, scale), to_skip(bits, scale)
    for place in range(len(causes)):
        source = causes[place]
        link = np.uint64(links.starts[source]) + skip
        end = np.uint64(links.starts[source + np.uint32(1)])
        while link < end:
            buffer.links[count], buffer.sources[count], buffer.bits[count] = link, source, bits
            link, bits = link + np.uint64(1) + next_skip, draw_bits(stream)
            next_skip, count = to_skip(bits, scale), count + np.uint64(1)
            if count == np.uint64(BUFFER_SIZE):
                size = _flush(
                    links, health, course, term, buffer, int(np.int64(count)), movers, size
                )
                count, total = np.uint64(0), total + BUFFER_SIZE
        skip = link - end
    size = _flush(links, health, course, term, buffer, int(np.int64(count)), movers, size)
    return size, total + int(np.int64(count))


@merged_into_callers
def along_weighted_links(
    links: Links,
    weights: np.ndarray,
    health: np.ndarray,
    causes: np.ndarray,
    course: Course,
    term: Term,
    movers: Movers,
    size: int,
    stream: np.ndarray,
) -> tuple[int, int]:
    """The same, always as a race. Returns the movers, and the links passed."""
    ahead, passed = to_length(draw_bits(stream), term.scale), 0
    for source in causes:
        first, end = np.uint64(links.starts[source]), np.uint64(links.starts[source + np.uint32(1)])
        for link in range(first, end):
            if ahead >= weights[link]:
                ahead -= weights[link]
                continue
            target, bits = links.neighbours[link], draw_bits(stream)
            ahead = to_length(bits, term.scale)
            if compartment_of(health, course, movers, target) == term.at_risk:
                time = to_time(bits, term.scale, weights[link])
                size = enter_race(health, movers, size, target, term.route, source, time)
        passed += int(np.int64(end - first))
    return size, passed
