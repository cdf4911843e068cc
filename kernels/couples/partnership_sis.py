"""The infection on couples that form by preference, on arrays.

People are numbered with the men first. The infection does not sway the couples, so they run
ahead, and the infection follows through the list of their formations.
"""

from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import fill_bits, to_uniform
from .infection import Clock, Exits, draw_count, find_outcome, to_event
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
from .tally import Tally, close_tally, count_outcomes, is_declared, may_change, no_cases, trace_case


class Hosts(NamedTuple):
    """The infection's view of N people. Singles have person N as partner, in no compartment."""

    health: np.ndarray  # (N + 1,)
    partner: np.ndarray  # (N + 1,)
    # Scratch buffers for the events of one part of a step.
    bits: np.ndarray
    marks: np.ndarray
    people: np.ndarray
    partners: np.ndarray  # at the time of the event
    outcomes: np.ndarray
    waiting: np.ndarray  # (attempts + 1,) the events that follow so many of the step's attempts


@kernel
def _lay_out_hosts(couples: Couples, health: np.ndarray, clock: Clock, exits: Exits) -> Hosts:
    men, n, most = len(couples.man_partner), len(health), clock.fewest + len(clock.cumulative)
    padded, partner = np.full(n + 1, exits.compartments, np.uint8), np.full(n + 1, n, np.uint32)
    for person in range(n):
        padded[person] = health[person]
    for man, woman in enumerate(couples.man_partner):
        if woman != SINGLE:
            partner[man], partner[men + woman] = men + woman, man
    scratch, waiting = np.empty((3, most), np.uint32), np.zeros((n + 1) // 2 + 1, np.uint32)
    bits, marks = np.empty(most, np.uint64), np.empty(most)
    return Hosts(padded, partner, bits, marks, scratch[0], scratch[1], scratch[2], waiting)


@allocation_free
def _draw_events(hosts: Hosts, clock: Clock, part: int, stream: np.ndarray) -> tuple[int, int]:
    """Returns their number, and the attempts of the step that come before the last of them."""
    health, _, bits, marks, people, _, _, waiting = hosts
    events, length, latest = draw_count(clock, stream), (len(waiting) - 1) / clock.parts, 0
    fill_bits(stream, bits, events)
    for event in range(events):
        time = np.int32((part + to_uniform(bits[event])) * length)
        people[event], latest = time, max(latest, int(time))
    for event in range(events):
        waiting[people[event]] += 1
    fill_bits(stream, bits, events)
    for event in range(events):
        people[event], marks[event] = to_event(bits[event], len(health) - 1, clock)
    return events, latest


@inlined
def _infect(hosts: Hosts, exits: Exits, first: int, end: int) -> None:
    health, partner, _, marks, people, partners, outcomes, _ = hosts
    for event in range(np.uint64(first), np.uint64(end)):
        person = people[event]
        other = partner[person]
        outcome = find_outcome(exits, health[person], health[other], marks[event])
        health[person], partners[event], outcomes[event] = exits.targets[outcome], other, outcome


@allocation_free
def _follow(
    hosts: Hosts, exits: Exits, events: int, formations: np.ndarray, men: int, start: int
) -> None:
    """Make the events, and between them the formations of the step that began at `start`."""
    partner, waiting, nobody = hosts.partner, hosts.waiting, len(hosts.partner) - 1
    made = due = passed = 0
    for index in range(len(formations)):
        attempt = formations[index, 0] - start
        for gap in range(np.uint64(passed), np.uint64(attempt)):
            due += waiting[gap]
        _infect(hosts, exits, made, due)
        made, passed = due, attempt
        man, woman = np.uint64(formations[index, 1]), np.uint64(men + formations[index, 2])
        partner[partner[man]] = nobody
        partner[partner[woman]] = nobody
        partner[man], partner[woman] = woman, man
    _infect(hosts, exits, made, events)
    for gap in range(len(waiting)):
        waiting[gap] = 0


@allocation_free
def _count(infected: np.ndarray) -> int:
    cases = np.int32(0)
    for person in range(len(infected)):
        cases = np.int32(cases + infected[person])
    return int(cases)


@inlined
def is_lively(tally: Tally, health: np.ndarray) -> bool:
    """Whether anyone's health can still change."""
    return may_change(tally) if is_declared(tally) else _count(health) > 0


@kernel
def fill_row(row: np.ndarray, tally: Tally, health: np.ndarray, pairs: int, formed: int) -> bool:
    """End a step with its observables. Returns `is_lively`."""
    row[-2], row[-1] = (len(health) - 2 * pairs) / len(health), formed
    if is_declared(tally):
        return close_tally(tally, row)
    row[0] = _count(health) / len(health)
    return row[0] > 0


@kernel
def _trace(cases: list[int], tally: Tally, exits: Exits, hosts: Hosts, events: int) -> None:
    for event in range(events):
        row = exits.transitions[hosts.outcomes[event]]
        if row >= 0:
            trace_case(cases, tally, row, hosts.people[event], hosts.partners[event])


@kernel
def advance(
    market: Market,
    couples: Couples,
    health: np.ndarray,
    clock: Clock,
    exits: Exits,
    tally: Tally,
    stream: np.ndarray,
    rows: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Fill `rows` (steps, observables), up to a Nash state in which nobody's health can change.

    Returns the steps made, and the traced cases end to end.
    """
    (men, women), hosts = market.man_ranks.shape, _lay_out_hosts(couples, health, clock, exits)
    matching, buffers = summarize_matching(market, couples), allocate_attempts(market)
    witness, place = 0, women  # no pair yet: this place is beyond every reservation rank
    lively, made, cases, present = is_lively(tally, health), 0, no_cases(), hosts.health[:-1]
    while made < len(rows) and witness != SINGLE:
        start, couples.formed[0] = couples.attempts[0], 0
        parts = clock.parts if lively else 1
        for part in range(parts):
            events, due = _draw_events(hosts, clock, part, stream) if lively else (0, 0)
            due = (men + women + 1) // 2 if part == parts - 1 else due
            attempts = max(start + due - couples.attempts[0], 0)
            formed = make_attempts(market, couples, matching, buffers, stream, attempts)
            couples.formed[0] += formed
            if lively:
                _follow(hosts, exits, events, buffers.formations[:formed], men, start)
            if tally.traced:
                _trace(cases, tally, exits, hosts, events)
            if is_declared(tally):
                count_outcomes(tally.taken, exits, hosts.outcomes, events, hosts.people)
        pairs = matching.kinds[0] + matching.kinds[1] + matching.kinds[2]
        lively = fill_row(rows[made], tally, present, pairs, couples.formed[0])
        made += 1
        if not lively and not blocks(market, matching, witness, place):
            witness, place = find_blocking_pair(market, matching)
    for person in range(men + women):
        health[person] = present[person]
    return made, np.array(cases, np.int64)
