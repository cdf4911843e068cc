"""One substep's travel, on the counts of people in each context and compartment.

Everyone who is mobile leaves with the chance of their context, and draws a destination in two
stages: a ring of contexts by its weight, then a member of it (see `Routes`). Two methods give this
same law, and each step takes the cheaper.

With few travellers from each context, they are handled one by one:

1. Draw their number, as one binomial for the whole world at the highest chance of leaving.
2. Sample who they are, without replacement, by rejection.
3. Draw each a destination. Those from a context with a lower chance stay in proportion (thinning).

With many, each count gives a binomial number of leavers. They are shared among the rings, and then
among the members, by a multinomial draw, made as a chain of conditional binomials.

A trip that is too long, or touches a closed context, is cancelled. For each context that has had
no case yet, we keep where one random visitor in each infected state came from, by
reservoir sampling. That names the source of its first case.
"""

from typing import NamedTuple

import numpy as np

from ...specs.travel import NEVER
from ...specs.travel_columns import Columns
from ..support.binomial import draw_binomial
from ..support.compiling import inlined, kernel, merged_into_callers
from ..support.draws import (
    draw_below,
    draw_uniform,
    fill_bits,
    load_words,
    next_bits,
    store_words,
    to_uniform,
)
from .contexts import Census, Contexts
from .responses import Measures, people_among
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

    arrivals: np.ndarray  # (H, W) by column
    carried_from: np.ndarray  # (H, W) as in `Contexts`, for the arrivals
    visited: np.ndarray  # (H + 1,) how many contexts have arrivals, then which
    is_visited: np.ndarray  # (H,)
    closed: np.ndarray  # (H,)
    infected: np.ndarray  # (W,)
    active: np.ndarray  # (W,) whether a column's people wake the context that they come to


@kernel
def allocate_journeys(contexts: int, infected: np.ndarray) -> Journeys:
    """With nobody under way, and nothing closed."""
    return Journeys(
        np.zeros((contexts, len(infected)), np.int64),
        np.empty((contexts, len(infected)), np.int32),
        np.zeros(contexts + 1, np.int64),
        np.zeros(contexts, np.bool_),
        np.zeros(contexts, np.bool_),
        infected,
        np.zeros(len(infected), np.bool_),
    )


@inlined
def _split_draw(bits: np.uint64, contexts: int, places: int) -> tuple[np.uint64, np.int64]:
    """A context from the whole part of one scaled draw, and a place in it from the fraction."""
    point = to_uniform(bits) * contexts
    return np.uint64(np.int64(point)), np.int64((point - np.int64(point)) * places)


@inlined
def _column_at(counts: np.ndarray, context: int, place: int, mobile: np.ndarray) -> np.uint32:
    """Line up a context's people by the `mobile` columns: that of the person at a place.

    Counting the boundaries that the place has passed takes no branch.
    """
    passed = np.uint64(0)
    for index in range(len(mobile) - 1):
        place -= counts[context, mobile[index]]
        passed += np.uint64(place >= 0)
    return mobile[passed]


@inlined
def _move(
    state: Contexts,
    columns: Columns,
    mobile: np.ndarray,
    journeys: Journeys,
    origin: int,
    destination: int,
    column: int,
    people: int,
    stream: np.ndarray,
) -> None:
    """Take people out of `origin`, and let them wait among the arrivals of `destination`."""
    if people and not journeys.closed[destination]:
        state.counts[origin, column] -= people
        mobile[origin] -= people
        journeys.arrivals[destination, column] += people
        if not journeys.is_visited[destination]:
            journeys.is_visited[destination] = True
            journeys.visited[0] += 1
            journeys.visited[journeys.visited[0]] = destination
        # Each infected arrival has the same chance of being the one whose source is kept.
        if (
            journeys.infected[column]
            and state.first_case[destination] == NEVER
            and draw_uniform(stream) * journeys.arrivals[destination, column] < people
        ):
            passing = state.first_case[origin] == NEVER
            source = state.carried_from[origin, columns.carrier[column]] if passing else origin
            journeys.carried_from[destination, column] = source


@merged_into_callers
def _send_many(
    state: Contexts,
    columns: Columns,
    mobile: np.ndarray,
    routes: Routes,
    journeys: Journeys,
    max_distance: float,
    origin: int,
    column: int,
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
            _move(state, columns, mobile, journeys, origin, destination, column, party, stream)


@merged_into_callers
def _sample_travellers(
    counts: np.ndarray,
    columns: Columns,
    mobile: np.ndarray,
    largest: int,
    picked: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Take a uniform sample of people out of the counts. `picked` gets their contexts and columns.

    Every context is given as many places as the largest has people, and a draw that falls on an
    empty place is rejected: it is written down like any other, and overwritten by the next.
    """
    words, found = load_words(stream), np.uint64(0)
    while found < np.uint64(picked.shape[1]):
        bits, words = next_bits(words)
        context, place = _split_draw(bits, len(counts), largest)
        column, taken = _column_at(counts, context, place, columns.mobile), place < mobile[context]
        counts[context, column] -= taken
        mobile[context] -= taken
        picked[0, found], picked[1, found] = context, column
        found += np.uint64(taken)
    store_words(stream, words)


@merged_into_callers
def _send_picked(
    state: Contexts,
    columns: Columns,
    census: Census,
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
    counts, closed, mobile = state.counts, journeys.closed, census.mobile
    for index in range(len(wanted)):
        origin, column = np.uint64(picked[0, index]), np.uint64(picked[1, index])
        destination = origin if closed[origin] | closed[wanted[index]] else wanted[index]
        traced = (state.first_case[destination] == NEVER) | (np.int64(destination) == start)
        if traced & journeys.infected[column] & (destination != origin):
            counts[origin, column] += 1
            mobile[origin] += 1
            here, there, kind = np.int64(origin), np.int64(destination), np.int64(column)
            _move(state, columns, mobile, journeys, here, there, kind, 1, stream)
        else:
            counts[destination, column] += 1
            mobile[destination] += 1
            census.awake[destination] |= journeys.active[column]


@merged_into_callers
def _arrive(
    state: Contexts, columns: Columns, census: Census, journeys: Journeys, stream: np.ndarray
) -> None:
    """Add the waiting arrivals to the counts, and empty the buffers."""
    counts = state.counts
    for context in journeys.visited[1 : journeys.visited[0] + 1]:
        for column in columns.mobile:
            people, carrier = journeys.arrivals[context, column], columns.carrier[column]
            counts[context, column] += people
            census.mobile[context] += people
            journeys.arrivals[context, column] = 0
            if people and carrier != NEVER and state.first_case[context] == NEVER:
                in_state = 0
                for stage in columns.mobile:
                    in_state += counts[context, stage] * (columns.carrier[stage] == carrier)
                if draw_uniform(stream) * in_state < people:
                    state.carried_from[context, carrier] = journeys.carried_from[context, column]
        journeys.is_visited[context], census.awake[context] = False, True
    journeys.visited[0] = 0


@kernel
def travel(
    state: Contexts,
    routes: Routes,
    columns: Columns,
    journeys: Journeys,
    census: Census,
    measures: Measures,
    start: int,
    stream: np.ndarray,
) -> None:
    """Let everyone go or stay, and count the infected who leave the context `start`."""
    counts, farthest, kept = state.counts, measures.max_distance, measures.travel
    before, highest = people_among(counts, start, journeys.infected), routes.busiest * kept
    mobile, everyone, largest = census.mobile, 0, 0
    for context in range(len(mobile)):
        everyone, largest = everyone + mobile[context], max(largest, mobile[context])
    if -np.log1p(-highest) * largest < _FEW_TRAVELLERS:
        travellers = draw_binomial(stream, everyone, highest)
        picked, bits = np.empty((2, travellers), np.uint32), np.empty((2, travellers), np.uint64)
        _sample_travellers(counts, columns, mobile, largest, picked, stream)
        fill_bits(stream, bits.ravel(), 2 * travellers)
        if routes.kind == HIERARCHY and travellers:
            route_in_hierarchy(routes, farthest, picked[0], bits)
        else:
            route_each(routes, farthest, picked[0], bits)
        _send_picked(state, columns, census, journeys, start, picked, bits[0], stream)
    else:
        for origin in range(len(counts)):
            chance = 0.0 if journeys.closed[origin] else routes.leaving[origin] * kept
            for index in range(len(columns.mobile)):
                column = int(np.int64(columns.mobile[index]))
                people = draw_binomial(stream, counts[origin, column], chance)
                if people:
                    _send_many(
                        state,
                        columns,
                        mobile,
                        routes,
                        journeys,
                        farthest,
                        origin,
                        column,
                        people,
                        stream,
                    )
    state.left_first[0] += before - people_among(counts, start, journeys.infected)
    _arrive(state, columns, census, journeys, stream)
