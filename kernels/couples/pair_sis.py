"""An infection among recombining couples, on arrays.

A branch on an event's kind would often be mispredicted. So a block of events passes through short
loops, none of which branches on it.
"""

from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, kernel
from ..support.draws import fill_bits, to_uniform
from ..support.idioms import append_if
from .infection import Clock, Exits, draw_count, find_outcome, to_event
from .pairs import beside, by_node, join_stranger, partners_of
from .tally import Tally, close_tally, count_outcomes, is_declared, no_cases, trace_case

BLOCK = 512  # events that are drawn together, on both backends; they fit in the nearest cache


class Population(NamedTuple):
    """N people in N/2 couples."""

    occupant: np.ndarray  # (N,) the node in each seat
    infected_by_seat: np.ndarray  # (N,) 0 or 1

    @property
    def partner(self) -> np.ndarray:
        """By node."""
        return partners_of(self.occupant)

    @property
    def infected(self) -> np.ndarray:
        """By node."""
        return by_node(self.occupant, self.infected_by_seat)


class DeclaredPopulation(NamedTuple):
    """The same people with a declared disease."""

    occupant: np.ndarray
    health_by_seat: np.ndarray  # (N,) a compartment
    ledger: np.ndarray
    infections: np.ndarray  # (cases, 4) with `infection_tree`

    @property
    def partner(self) -> np.ndarray:
        """By node."""
        return partners_of(self.occupant)

    @property
    def health(self) -> np.ndarray:
        """By node."""
        return by_node(self.occupant, self.health_by_seat)


class Block(NamedTuple):
    """Scratch buffers for a block of events."""

    bits: np.ndarray
    marks: np.ndarray
    seats: np.ndarray  # whom each event reaches
    new_seats: np.ndarray  # where they sit after it
    moves: np.ndarray  # whether it recombines; then, a list of those that do
    outcomes: np.ndarray  # what it did to their health


@allocation_free
def _draw_events(block: Block, events: int, n: int, clock: Clock, stream: np.ndarray) -> None:
    bits, marks, seats, new_seats, moves, _ = block
    fill_bits(stream, bits, events)
    for event in range(events):
        seat, mark = to_event(bits[event], n, clock)
        seats[event], new_seats[event] = seat, seat
        moves[event], marks[event] = mark >= clock.infection, mark


@allocation_free
def _recombine(occupant: np.ndarray, block: Block, events: int, stream: np.ndarray) -> None:
    bits, _, seats, new_seats, moves, _ = block
    count = np.uint64(0)
    for event in range(events):
        count = append_if(moves, count, event, moves[event])
    fill_bits(stream, bits, int(count))
    for move in range(count):
        event = moves[move]
        new_seats[event] = join_stranger(occupant, seats[event], to_uniform(bits[move]))


@allocation_free
def _infect(health: np.ndarray, exits: Exits, block: Block, events: int) -> None:
    """Each event swaps two seats and then faces the infection. One of the two does nothing."""
    _, marks, seats, new_seats, _, outcomes = block
    for event in range(events):
        seat, new = seats[event], new_seats[event]
        outcome = find_outcome(exits, health[new], health[beside(seat)], marks[event])
        health[new] = health[seat]
        health[seat], outcomes[event] = exits.targets[outcome], outcome


@kernel
def _trace(
    cases: list[int], tally: Tally, exits: Exits, occupant: np.ndarray, block: Block, events: int
) -> None:
    """Take `occupant` through the block again, to see who sat where at each case."""
    for event in range(events):
        seat, new = block.seats[event], block.new_seats[event]
        occupant[seat], occupant[new] = occupant[new], occupant[seat]
        row, partners_seat = exits.transitions[block.outcomes[event]], beside(seat)
        if row >= 0:
            trace_case(cases, tally, row, occupant[seat], occupant[partners_seat])


@allocation_free
def _fill_row(couples: np.ndarray, row: np.ndarray) -> None:
    """The observables of SIS, from each couple's two bytes of `infected_by_seat`."""
    neither = both = np.int32(0)
    for couple in range(len(couples)):
        neither = np.int32(neither + (couples[couple] == 0))
        both = np.int32(both + (couples[couple] == 0x0101))
    one = len(couples) - neither - both
    row[0] = (one / 2 + both) / len(couples)
    row[1], row[2], row[3] = neither / len(couples), one / len(couples), both / len(couples)


@kernel
def advance(
    occupant: np.ndarray,
    health: np.ndarray,
    clock: Clock,
    exits: Exits,
    tally: Tally,
    ends_step: bool,
    stream: np.ndarray,
    rows: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Make one part of a step for each of `rows` (parts, observables), up to a frozen state.

    `ends_step` says whether a part is the last of its step. Returns the parts made, and the traced
    cases end to end.
    """
    bits, scratch = np.empty(BLOCK, np.uint64), np.empty((4, BLOCK), np.uint32)
    block = Block(bits, np.empty(BLOCK), scratch[0], scratch[1], scratch[2], scratch[3])
    cases, trailing = no_cases(), occupant[: len(occupant) * tally.traced].copy()
    couples, declared, made, lively = health.view(np.uint16), is_declared(tally), 0, True
    while made < len(rows) and lively:
        left = draw_count(clock, stream)
        while left:
            events = min(int(left), BLOCK)
            _draw_events(block, events, len(occupant), clock, stream)
            _recombine(occupant, block, events, stream)
            _infect(health, exits, block, events)
            if declared:
                count_outcomes(tally.taken, exits, block.outcomes, events, block.moves)
            if tally.traced:
                _trace(cases, tally, exits, trailing, block, events)
            left -= events
        if not declared:
            _fill_row(couples, rows[made])
            lively = rows[made, 0] > 0
        elif ends_step:
            lively = close_tally(tally, rows[made])
        made += 1
    return made, np.array(cases, np.int64)
