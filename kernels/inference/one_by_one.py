"""The filter for the kernels that take one particle at a time, from one event to the next.

The table is the same at every step of a call. `books`, `state` and `rows` are scratch buffers.
A kernel returns early when a run freezes; it is called again, since a later change may thaw it.
"""

import numpy as np

from ...specs.disease.table import Course
from ...specs.travel_columns import Columns
from ..epidemics import continuous
from ..epidemics.ledger import CASES, STEP, Books
from ..metapopulation import commuting, travel
from ..metapopulation.contexts import Contexts
from ..metapopulation.responses import Response
from ..metapopulation.routes import Routes
from ..support.compiling import allocation_free, kernel
from .weights import RESPONSE, Events, Particles, assimilate, next_stop


@allocation_free
def _add_flows(flows: np.ndarray, rows: np.ndarray, states: int) -> int:
    """Add the flows of some `rows`, as `close_step` fills them. Returns how many they are."""
    homes, declared = len(flows), flows.shape[1] - 1
    for step in range(len(rows)):
        for home in range(homes):
            cases, entries = states, states + 2
            if homes > 1:
                cases = entries + declared + home * (states + 1 + declared) + states
                entries = cases + 1
            flows[home, 0] += int(rows[step, cases])
            for state in range(declared):
                flows[home, 1 + state] += int(rows[step, entries + state])
    return len(rows)


@kernel
def filter_events(
    particles: Particles,
    events: Events,
    first: int,
    last: int,
    stream: np.ndarray,
    course: Course,
    contacts: np.ndarray,
    books: Books,
    rows: np.ndarray,
) -> None:
    """`filter_groups` in continuous time."""
    cases = np.zeros(particles.counts.shape[1], np.int64)
    while assimilate(particles, events, first, stream) and first < last:
        stop = min(next_stop(particles, events, last), first + len(rows))
        for index in range(len(particles.counts)):
            counts, step = particles.counts[index], first
            while step < stop:
                room = rows[: stop - step]
                made = continuous.advance(counts, cases, books, course, contacts, stream, room)
                step += _add_flows(particles.flows[index], rows[:made], course.states)
        first = stop


@kernel
def _take_up(
    particles: Particles, index: int, step: int, state: Contexts, response: Response, first: int
) -> tuple[Contexts, Response]:
    """One particle as the kernels of `travel` take it. Of the ledger, they act on two entries."""
    state.ledger[STEP], state.ledger[CASES] = step, 0
    for home in range(particles.flows.shape[1]):
        state.ledger[CASES] += particles.flows[index, home, 0]
    own = Contexts(
        particles.counts[index],
        state.cases,
        state.first_case,
        state.source,
        state.carried_from,
        particles.notes[index][RESPONSE : RESPONSE + 1],
        state.left_first,
        state.ledger,
        state.people,
        state.infections,
    )
    usual, reduction, at_step, at_cases, distance, closure, quarantine, changed = response
    changed &= step == first
    return own, Response(
        usual, reduction, at_step, at_cases, distance, closure, quarantine, changed
    )


@kernel
def filter_travellers(
    particles: Particles,
    events: Events,
    first: int,
    last: int,
    stream: np.ndarray,
    state: Contexts,
    routes: Routes,
    course: Course,
    columns: Columns,
    response: Response,
    start: int,
    books: Books,
    rows: np.ndarray,
) -> None:
    """`filter_groups` for people who travel."""
    now = first
    while assimilate(particles, events, now, stream) and now < last:
        stop = min(next_stop(particles, events, last), now + len(rows))
        for index in range(len(particles.counts)):
            step = now
            while step < stop:
                own, rules = _take_up(particles, index, step, state, response, first)
                room = rows[: stop - step]
                made = travel.advance(
                    own, routes, course, columns, rules, start, books, stream, room
                )
                step += _add_flows(particles.flows[index], rows[:made], course.states)
        now = stop


@kernel
def filter_commuters(
    particles: Particles,
    events: Events,
    first: int,
    last: int,
    stream: np.ndarray,
    state: Contexts,
    commutes: commuting.Commutes,
    course: Course,
    columns: Columns,
    response: Response,
    books: Books,
    rows: np.ndarray,
) -> None:
    """`filter_groups` for people who commute."""
    now = first
    while assimilate(particles, events, now, stream) and now < last:
        stop = min(next_stop(particles, events, last), now + len(rows))
        for index in range(len(particles.counts)):
            step = now
            while step < stop:
                own, rules = _take_up(particles, index, step, state, response, first)
                room = rows[: stop - step]
                made = commuting.advance(own, commutes, course, columns, rules, books, stream, room)
                step += _add_flows(particles.flows[index], rows[:made], course.states)
        now = stop
