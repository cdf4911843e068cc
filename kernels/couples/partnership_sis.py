"""The infection on couples that form by preference, on arrays.

People are numbered with the men first. The infection does not sway the couples, so they run
ahead, and the infection follows through the list of their formations.
"""

from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import fill_bits, to_uniform
from .infection import Clock, after_event, draw_count, outcomes_of, to_event
from .partnership import (
    SINGLE,
    Couples,
    allocate_attempts,
    blocks,
    find_blocking_pair,
    make_attempts,
    summarize_matching,
)
from .preferences import Market


class Hosts(NamedTuple):
    """The infection's view of N people. Singles have person N as partner, who is never infected."""

    infected: np.ndarray  # (N + 1,)
    partner: np.ndarray  # (N + 1,)
    # Scratch buffers for the events of one part of a step.
    bits: np.ndarray
    people: np.ndarray
    outcomes: np.ndarray
    waiting: np.ndarray  # (attempts + 1,) the events that follow so many of the step's attempts


@kernel
def _lay_out_hosts(couples: Couples, infected: np.ndarray, clock: Clock) -> Hosts:
    men, n, most = len(couples.man_partner), len(infected), clock.fewest + len(clock.cumulative)
    padded, partner = np.zeros(n + 1, np.uint8), np.full(n + 1, n, np.uint32)
    for person in range(n):
        padded[person] = infected[person]
    for man, woman in enumerate(couples.man_partner):
        if woman != SINGLE:
            partner[man], partner[men + woman] = men + woman, man
    scratch, waiting = np.empty((2, most), np.uint32), np.zeros((n + 1) // 2 + 1, np.uint32)
    return Hosts(padded, partner, np.empty(most, np.uint64), scratch[0], scratch[1], waiting)


@allocation_free
def _draw_events(
    hosts: Hosts, clock: Clock, part: int, rates: tuple[float, float], stream: np.ndarray
) -> tuple[int, int]:
    """Returns their number, and the attempts of the step that come before the last of them."""
    infected, _, bits, people, outcomes, waiting = hosts
    events, length, latest = draw_count(clock, stream), (len(waiting) - 1) / clock.parts, 0
    fill_bits(stream, bits, events)
    for event in range(events):
        time = np.int32((part + to_uniform(bits[event])) * length)
        people[event], latest = time, max(latest, int(time))
    for event in range(events):
        waiting[people[event]] += 1
    fill_bits(stream, bits, events)
    for event in range(events):
        people[event], mark = to_event(bits[event], len(infected) - 1, clock)
        outcomes[event] = outcomes_of(mark, rates)
    return events, latest


@inlined
def _infect(hosts: Hosts, first: int, end: int) -> None:
    infected, partner, _, people, outcomes, _ = hosts
    for event in range(np.uint64(first), np.uint64(end)):
        person = people[event]
        infected[person] = after_event(outcomes[event], infected[person], infected[partner[person]])


@allocation_free
def _follow(hosts: Hosts, events: int, formations: np.ndarray, men: int, start: int) -> None:
    """Make the events, and between them the formations of the step that began at `start`."""
    partner, waiting, nobody = hosts.partner, hosts.waiting, len(hosts.partner) - 1
    made = due = passed = 0
    for index in range(len(formations)):
        attempt = formations[index, 0] - start
        for gap in range(np.uint64(passed), np.uint64(attempt)):
            due += waiting[gap]
        _infect(hosts, made, due)
        made, passed = due, attempt
        man, woman = np.uint64(formations[index, 1]), np.uint64(men + formations[index, 2])
        partner[partner[man]] = nobody
        partner[partner[woman]] = nobody
        partner[man], partner[woman] = woman, man
    _infect(hosts, made, events)
    for gap in range(len(waiting)):
        waiting[gap] = 0


@allocation_free
def _count(infected: np.ndarray) -> int:
    cases = np.int32(0)
    for person in range(len(infected)):
        cases = np.int32(cases + infected[person])
    return int(cases)


@inlined
def fill_row(row: np.ndarray, people: int, cases: int, pairs: int, formed: int) -> None:
    """The observables."""
    row[0], row[1], row[2] = cases / people, (people - 2 * pairs) / people, formed


@kernel
def advance(
    market: Market,
    couples: Couples,
    infected: np.ndarray,
    clock: Clock,
    rates: tuple[float, float],
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Fill `rows` (steps, observables), up to a Nash state with no case. Returns the steps made."""
    (men, women), hosts = market.man_ranks.shape, _lay_out_hosts(couples, infected, clock)
    matching, buffers = summarize_matching(market, couples), allocate_attempts(market)
    witness, place = 0, women  # no pair yet: this place is beyond every reservation rank
    cases, made = _count(infected), 0
    while made < len(rows) and witness != SINGLE:
        start, couples.formed[0] = couples.attempts[0], 0
        parts = clock.parts if cases else 1
        for part in range(parts):
            events, due = _draw_events(hosts, clock, part, rates, stream) if cases else (0, 0)
            due = (men + women + 1) // 2 if part == parts - 1 else due
            attempts = max(start + due - couples.attempts[0], 0)
            formed = make_attempts(market, couples, matching, buffers, stream, attempts)
            couples.formed[0] += formed
            if cases:
                _follow(hosts, events, buffers.formations[:formed], men, start)
        cases = _count(hosts.infected) if cases else 0
        pairs = matching.kinds[0] + matching.kinds[1] + matching.kinds[2]
        fill_row(rows[made], men + women, cases, pairs, couples.formed[0])
        made += 1
        if cases == 0 and not blocks(market, matching, witness, place):
            witness, place = find_blocking_pair(market, matching)
    for person in range(men + women):
        infected[person] = hosts.infected[person]
    return made
