"""The SIS infection among recombining couples, on arrays.

A branch on an event's kind would often be mispredicted. So a block of events passes through short
loops, none of which branches on it.
"""

from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, kernel
from ..support.draws import fill_bits, to_uniform
from ..support.idioms import append_if
from .infection import Clock, after_event, draw_count, outcomes_of, to_event
from .pairs import beside, by_node, join_stranger, partners_of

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


class Block(NamedTuple):
    """Scratch buffers for a block of events."""

    bits: np.ndarray
    seats: np.ndarray  # whom each event reaches
    new_seats: np.ndarray  # where they sit after it
    moves: np.ndarray  # whether it recombines; then, a list of those that do
    outcomes: np.ndarray  # what it does to the infection


@allocation_free
def _draw_events(
    block: Block, events: int, n: int, clock: Clock, rates: tuple[float, float], stream: np.ndarray
) -> None:
    bits, seats, new_seats, moves, outcomes = block
    fill_bits(stream, bits, events)
    for event in range(events):
        seat, mark = to_event(bits[event], n, clock)
        seats[event], new_seats[event] = seat, seat
        moves[event], outcomes[event] = mark >= clock.infection, outcomes_of(mark, rates)


@allocation_free
def _recombine(occupant: np.ndarray, block: Block, events: int, stream: np.ndarray) -> None:
    bits, seats, new_seats, moves, _ = block
    count = np.uint64(0)
    for event in range(events):
        count = append_if(moves, count, event, moves[event])
    fill_bits(stream, bits, int(count))
    for move in range(count):
        event = moves[move]
        new_seats[event] = join_stranger(occupant, seats[event], to_uniform(bits[move]))


@allocation_free
def _infect(infected: np.ndarray, block: Block, events: int) -> None:
    """Each event swaps two seats and then faces the infection. One of the two does nothing."""
    _, seats, new_seats, _, outcomes = block
    for event in range(events):
        seat, new = seats[event], new_seats[event]
        own, partners = infected[new], infected[beside(seat)]
        infected[new] = infected[seat]
        infected[seat] = after_event(outcomes[event], own, partners)


@allocation_free
def _fill_row(couples: np.ndarray, row: np.ndarray) -> None:
    """The observables, from each couple's two bytes of `infected_by_seat`."""
    neither = both = np.int32(0)
    for couple in range(len(couples)):
        neither = np.int32(neither + (couples[couple] == 0))
        both = np.int32(both + (couples[couple] == 0x0101))
    one = len(couples) - neither - both
    row[0] = (one / 2 + both) / len(couples)
    row[1], row[2], row[3] = neither / len(couples), one / len(couples), both / len(couples)


@kernel
def advance(
    population: Population,
    clock: Clock,
    infection_rate: float,
    recovery_rate: float,
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Make one part of a step for each of `rows` (parts, observables), stopping after extinction.

    Returns the parts made.
    """
    occupant, infected = population
    scratch = np.empty((4, BLOCK), np.uint32)
    block = Block(np.empty(BLOCK, np.uint64), scratch[0], scratch[1], scratch[2], scratch[3])
    couples, rates = infected.view(np.uint16), (infection_rate, recovery_rate)
    for part in range(len(rows)):
        left = draw_count(clock, stream)
        while left:
            events = min(int(left), BLOCK)
            _draw_events(block, events, len(occupant), clock, rates, stream)
            _recombine(occupant, block, events, stream)
            _infect(infected, block, events)
            left -= events
        _fill_row(couples, rows[part])
        if rows[part, 0] == 0:
            return part + 1
    return len(rows)
