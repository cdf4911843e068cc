"""One step's travel, on the counts of people in each context and compartment.

Everyone outside quarantine leaves with the chance of their context, and draws a destination in two
stages: a ring of contexts by its weight, then a member of it (see `Routes`). Two methods give this
same law, and each step takes the cheaper.

With few travellers from each context, they are handled one by one:

1. Draw their number, as one binomial for the whole world at the highest chance of leaving.
2. Sample who they are, without replacement, by rejection.
3. Draw each a destination. Those from a context with a lower chance stay in proportion (thinning).

With many, each count gives a binomial number of leavers. They are shared among the rings, and then
among the members, by a multinomial draw, made as a chain of conditional binomials.

A trip that is too long, or touches a closed context, is cancelled. For each context that has had
no case yet, we keep where one random exposed and one random infectious visitor came from, by
reservoir sampling. That names the source of its first case.
"""

from typing import NamedTuple

import numpy as np

from ...specs.disease.course import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ...specs.travel import NEVER
from ..support.binomial import draw_binomial
from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import (
    draw_below,
    draw_uniform,
    fill_bits,
    load_words,
    next_bits,
    store_words,
    to_uniform,
)
from .contexts import Contexts, Response, infected_in
from .routes import (
    HIERARCHY,
    Routes,
    destination_of,
    ring_at,
    rings_of,
    route_each,
    route_in_hierarchy,
)

_FEW_TRAVELLERS = 4  # expected from the largest context, below which they are picked one by one


class Journeys(NamedTuple):
    """Scratch buffers for one step's travel. Arrivals wait here, so that nobody moves twice."""

    arrivals: np.ndarray  # (C, 4) by health
    carried_from: np.ndarray  # (C, 2) as in `Contexts`, for the arrivals
    visited: np.ndarray  # (C + 1,) how many contexts have arrivals, then which
    is_visited: np.ndarray  # (C,)
    closed: np.ndarray  # (C,)


@kernel
def allocate_journeys(contexts: int) -> Journeys:
    """With nobody under way, and nothing closed."""
    return Journeys(
        np.zeros((contexts, 4), np.int64),
        np.zeros((contexts, 2), np.int64),
        np.zeros(contexts + 1, np.int64),
        np.zeros(contexts, np.bool_),
        np.zeros(contexts, np.bool_),
    )


@inlined
def _is_infected(health: np.uint64) -> np.bool_:
    """Exposed or infectious, in one comparison: unsigned, a lower code wraps to a huge one."""
    return health - np.uint64(EXPOSED) <= np.uint64(INFECTIOUS - EXPOSED)


@inlined
def _split_draw(bits: np.uint64, contexts: int, places: int) -> tuple[np.uint64, np.int64]:
    """A context from the whole part of one scaled draw, and a place in it from the fraction."""
    point = to_uniform(bits) * contexts
    return np.uint64(np.int64(point)), np.int64((point - np.int64(point)) * places)


@inlined
def _person_at(counts: np.ndarray, context: int, place: int) -> tuple[np.uint64, bool]:
    """Line up a context's people by health: the health at a place, and whether anyone is there.

    Counting the boundaries that the place has passed takes no branch.
    """
    first_exposed = counts[context, SUSCEPTIBLE]
    first_infectious = first_exposed + counts[context, EXPOSED]
    first_recovered = first_infectious + counts[context, INFECTIOUS]
    passed = int(place >= first_exposed) + int(place >= first_infectious)
    passed += int(place >= first_recovered)
    return np.uint64(passed), place < first_recovered + counts[context, RECOVERED]


@inlined
def _move(
    state: Contexts,
    journeys: Journeys,
    origin: int,
    destination: int,
    health: int,
    people: int,
    stream: np.ndarray,
) -> None:
    """Take people out of `origin`, and let them wait among the arrivals of `destination`."""
    if people and not journeys.closed[destination]:
        state.counts[origin, health] -= people
        journeys.arrivals[destination, health] += people
        if not journeys.is_visited[destination]:
            journeys.is_visited[destination] = True
            journeys.visited[0] += 1
            journeys.visited[journeys.visited[0]] = destination
        # Each infected arrival has the same chance of being the one whose source is kept.
        if (
            EXPOSED <= health <= INFECTIOUS
            and state.first_case[destination] == NEVER
            and draw_uniform(stream) * journeys.arrivals[destination, health] < people
        ):
            passing = state.first_case[origin] == NEVER
            source = state.carried_from[origin, health - EXPOSED] if passing else origin
            journeys.carried_from[destination, health - EXPOSED] = source


@allocation_free
def _send_many(
    state: Contexts,
    routes: Routes,
    journeys: Journeys,
    max_distance: float,
    origin: int,
    health: int,
    people: int,
    stream: np.ndarray,
) -> None:
    """Share travellers out: one by one while they are fewer than the choices, else by binomials."""
    first, end = rings_of(routes, origin)
    in_turn, ring, below = people > end - first, first - 1, 0.0
    while people:
        if in_turn:
            ring += 1
            reached = routes.cumulative[ring]
            going = draw_binomial(stream, people, (reached - below) / (1 - below))
            below = reached
        else:
            ring, going = ring_at(routes.cumulative, first, end, draw_uniform(stream)), 1
        people -= going
        if routes.distance[ring] > max_distance:
            continue
        member, after = routes.first_member[ring], routes.first_member[ring + 1]
        one_by_one = going < after - member
        while going:
            if one_by_one:
                chosen, party = member + draw_below(stream, after - member), 1
            else:
                chosen, party = member, draw_binomial(stream, going, 1 / (after - member))
                member += 1
            going -= party
            destination = destination_of(routes, origin, ring, chosen)
            _move(state, journeys, origin, destination, health, party, stream)


@allocation_free
def _sample_travellers(
    counts: np.ndarray, largest: int, picked: np.ndarray, stream: np.ndarray
) -> None:
    """Take a uniform sample of people out of the counts. `picked` gets their contexts and healths.

    Every context is given as many places as the largest has people, and a draw that falls on an
    empty place is rejected: it is written down like any other, and overwritten by the next.
    """
    words, found = load_words(stream), np.uint64(0)
    while found < np.uint64(picked.shape[1]):
        bits, words = next_bits(words)
        context, place = _split_draw(bits, len(counts), largest)
        health, taken = _person_at(counts, context, place)
        counts[context, health] -= taken
        picked[0, found], picked[1, found] = context, health
        found += np.uint64(taken)
    store_words(stream, words)


@allocation_free
def _send_picked(
    state: Contexts,
    journeys: Journeys,
    start: int,
    picked: np.ndarray,
    wanted: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Put the sampled people at their destinations.

    The sampling is over, so most can be added to the counts at once. Only the infected whose
    source matters, or who enter the context `start`, wait among the arrivals.
    """
    counts, closed = state.counts, journeys.closed
    for index in range(len(wanted)):
        origin, health = np.uint64(picked[0, index]), np.uint64(picked[1, index])
        destination = origin if closed[origin] | closed[wanted[index]] else wanted[index]
        traced = (state.first_case[destination] == NEVER) | (np.int64(destination) == start)
        if traced & _is_infected(health) & (destination != origin):
            counts[origin, health] += 1
            _move(
                state,
                journeys,
                np.int64(origin),
                np.int64(destination),
                np.int64(health),
                1,
                stream,
            )
        else:
            counts[destination, health] += 1


@allocation_free
def _arrive(state: Contexts, journeys: Journeys, stream: np.ndarray) -> None:
    """Add the waiting arrivals to the counts, and empty the buffers."""
    for context in journeys.visited[1 : journeys.visited[0] + 1]:
        for health in range(4):
            people = journeys.arrivals[context, health]
            state.counts[context, health] += people
            journeys.arrivals[context, health] = 0
            if (
                people
                and EXPOSED <= health <= INFECTIOUS
                and state.first_case[context] == NEVER
                and draw_uniform(stream) * state.counts[context, health] < people
            ):
                stage = health - EXPOSED
                state.carried_from[context, stage] = journeys.carried_from[context, stage]
        journeys.is_visited[context] = False
    journeys.visited[0] = 0


@allocation_free
def _count_mobile(counts: np.ndarray) -> tuple[int, int]:
    """The people who are not in quarantine: all of them, and the most in one context."""
    everyone = largest = 0
    for context in range(len(counts)):
        mobile = counts[context, 0] + counts[context, 1] + counts[context, 2] + counts[context, 3]
        everyone, largest = everyone + mobile, max(largest, mobile)
    return everyone, largest


@kernel
def travel(
    state: Contexts,
    routes: Routes,
    journeys: Journeys,
    measures: Response,
    start: int,
    stream: np.ndarray,
) -> None:
    """Let everyone go or stay, and count the infected who leave the context `start`."""
    counts, farthest, kept = state.counts, measures.max_distance, measures.travel_kept
    before, highest = infected_in(counts, start), routes.busiest * kept
    everyone, largest = _count_mobile(counts)
    if -np.log1p(-highest) * largest < _FEW_TRAVELLERS:
        travellers = draw_binomial(stream, everyone, highest)
        picked, bits = np.empty((2, travellers), np.uint32), np.empty((2, travellers), np.uint64)
        _sample_travellers(counts, largest, picked, stream)
        fill_bits(stream, bits.ravel(), 2 * travellers)
        if routes.kind == HIERARCHY and travellers:
            route_in_hierarchy(routes, farthest, picked[0], bits)
        else:
            route_each(routes, farthest, picked[0], bits)
        _send_picked(state, journeys, start, picked, bits[0], stream)
    else:
        for origin in range(len(counts)):
            chance = 0.0 if journeys.closed[origin] else routes.leaving[origin] * kept
            for health in range(4):
                people = draw_binomial(stream, counts[origin, health], chance)
                if people:
                    _send_many(state, routes, journeys, farthest, origin, health, people, stream)
    state.left_first[0] += before - infected_in(counts, start)
    _arrive(state, journeys, stream)
