"""An epidemic on a graph or a timed record, at a cost that follows the cases and not everyone.

In a substep: import a Poisson number of cases; transmit, by each term of the table in turn; draw
the spontaneous exits of those who escaped; put all these movers into their new compartments; and
replace those who die.
"""

import math
from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..support.compiling import allocation_free, kernel, merged_into_callers
from ..support.draws import draw_below, draw_uniform
from ..support.idioms import non_literal
from .counts import place_in_table
from .encounters import Present, Timetable, along_rows, move_to
from .ledger import INFECTED, STEP, Books, close_step, open_step
from .links import Links
from .rosters import (
    CAUSE,
    IMPORTED,
    MOVING,
    NO_SOURCE,
    Contagion,
    Movers,
    draw_exits,
    replace_the_dead,
    settle,
    sort_roster,
    take_out_infected,
)
from .transmission import BUFFER_SIZE, Term, Transmissions, along_links, along_weighted_links

# A quiet spell makes the caller ask for many steps at once, which a large epidemic may then fill.
_WORK_PER_CALL = 20_000_000
# Once one person in so many is a cause, a pass over everyone costs less than their links do.
_WORTH_SORTING = 32


class Ways(NamedTuple):
    """Who can infect whom."""

    links: Links  # for a timed record, all who ever meet
    weights: np.ndarray  # one for each of `links.neighbours`, or none
    timetable: Timetable


class _Scratch(NamedTuple):
    movers: Movers
    buffer: Transmissions
    spells: np.ndarray  # the rows of those under way
    scales: np.ndarray  # (K,) of the terms
    spark_routes: np.ndarray  # by the byte in `health`; −1 for those whom no spark reaches


class _Progress(NamedTuple):
    step: int  # of this call
    substep: int
    incidence: int  # of the step so far
    traced: int  # rows of the tree
    done: bool


@merged_into_callers
def _in_state(totals: np.ndarray, course: Course, state: int) -> int:
    people = totals[state]
    for stage in range(course.states, len(totals)):
        people += totals[stage] * (course.state_of[stage] == state)
    return people


@merged_into_callers
def _import_cases(
    state: Contagion, course: Course, sparks: float, scratch: _Scratch, stream: np.ndarray
) -> int:
    """Infect a Poisson number of random people in the first state, and return how many."""
    health, movers, imported, waited = state.health, scratch.movers, 0, 0.0
    for _ in range(_in_state(state.totals, course, non_literal(0)) if sparks > 0 else 0):
        waited -= math.log(1 - draw_uniform(stream))
        if waited >= sparks:
            break
        person = draw_below(stream, len(health))
        while scratch.spark_routes[health[person]] < 0:
            person = draw_below(stream, len(health))
        route = scratch.spark_routes[health[person]]
        health[person], movers.people[imported], movers.routes[imported] = MOVING, person, route
        if len(movers.times):
            movers.sources[imported], movers.times[imported] = NO_SOURCE, -1.0
            movers.places[person] = imported
        imported += 1
    state.tallies[IMPORTED] += imported
    return imported


@merged_into_callers
def _transmit(
    ways: Ways,
    present: Present,
    state: Contagion,
    course: Course,
    when: int,
    scratch: _Scratch,
    size: int,
    stream: np.ndarray,
) -> tuple[int, int]:
    """Add those who are infected to the `size` movers. Returns how many now, and the work done."""
    (links, weights, timetable), (movers, buffer, spells, scales, _) = ways, scratch
    health, totals, work = state.health, state.totals, 0
    for route in range(course.infections):
        for index in range(course.first_term[route], course.first_term[route + 1]):
            at_risk, by = course.source[route], course.by[index]
            chance = course.transmissions[when, 0, index]
            term = Term(route, at_risk, by, chance, scales[index], len(scales) == 1)
            possible = chance > 0 and totals[at_risk] > 0
            if timetable.cycle:
                if possible and present.end > present.first and _in_state(totals, course, by):
                    pairs, work = timetable.pairs, work + present.end - present.first
                    size = along_rows(
                        pairs, present, spells, health, course, term, buffer, movers, size, stream
                    )
                continue
            for stage in range(course.states - 1, len(totals)):
                stage = by if stage < course.states else stage
                causes, passed = state.rosters[stage, : totals[stage]], 0
                wanted = possible and len(causes) > 0 and course.state_of[stage] == by
                if wanted and len(weights):
                    size, passed = along_weighted_links(
                        links, weights, health, causes, course, term, movers, size, stream
                    )
                # The first term draws even in vain: the run of a seed depends on that.
                elif wanted or (index == 0 and stage == by and not len(weights)):
                    size, passed = along_links(
                        links, health, causes, course, term, buffer, movers, size, stream
                    )
                work += len(causes) + 8 * passed
    return size, work


@allocation_free
def can_change_alone(totals: np.ndarray, course: Course, when: int, sparks: float) -> bool:
    """Whether anyone can change without meeting anyone."""
    for route in range(course.infections, len(course.source)):
        if totals[course.source[route]] and course.rates[when, 0, route]:
            return True
    for compartment in range(len(totals)):
        dies = compartment > 0 and course.turnover[when] > 0 and course.living[compartment]
        if totals[compartment] and (dies or (sparks > 0 and course.state_of[compartment] == 0)):
            return True
    return False


@allocation_free
def can_transmit(ways: Ways, state: Contagion, course: Course, when: int, steps: int) -> bool:
    """Whether, after so many steps, any link still joins a cause to someone whom it can infect."""
    (starts, neighbours), weights, timetable = ways
    if timetable.cycle and not timetable.repeat and steps * course.substeps >= timetable.cycle:
        return False
    for route in range(course.infections):
        at_risk = course.source[route]
        for term in range(course.first_term[route], course.first_term[route + 1]):
            possible = state.totals[at_risk] > 0 and course.transmissions[when, 0, term] > 0
            for stage in range(len(state.totals) if possible else 0):
                causes = state.totals[stage] if course.state_of[stage] == course.by[term] else 0
                for place in range(causes - 1, -1, -1):  # the latest are the likeliest
                    source = np.int64(state.rosters[stage, place])
                    for link in range(starts[source], starts[source + 1]):
                        has_weight = len(weights) == 0 or weights[link] > 0
                        if has_weight and state.health[neighbours[link]] == at_risk:
                            return True
    return False


@merged_into_callers
def _run(
    ways: Ways,
    state: Contagion,
    books: Books,
    course: Course,
    roles: np.ndarray,
    sparks: np.ndarray,
    scratch: _Scratch,
    stream: np.ndarray,
    rows: np.ndarray,
    tree: np.ndarray,
    progress: _Progress,
) -> _Progress:
    """Carry on from `progress`, until the call is done or `tree` needs more room."""
    (first_step, first_substep, incidence, traced, _), work = progress, 0
    health, totals, movers = state.health, state.totals, scratch.movers
    present, by_home = Present(-2, 0, 0, 0), totals[np.newaxis]
    for step in range(first_step, len(rows)):
        when, imports = place_in_table(course, step), sparks[min(step, len(sparks) - 1)]
        for term in range(len(course.by) if when == step else 0):
            scratch.scales[term] = abs(1 / np.log1p(-course.transmissions[when, 0, term]))
        for substep in range(first_substep, course.substeps):
            if len(tree) and len(tree) - traced < len(health):
                return _Progress(step, substep, incidence, traced, False)
            if not substep:
                open_step(books)
            if ways.timetable.cycle:
                elapsed = state.ledger[STEP] * course.substeps + substep
                present = move_to(ways.timetable, present, elapsed, scratch.spells)
            for stage in range(0 if ways.timetable.cycle else len(totals)):
                if roles[stage] == CAUSE and totals[stage] * _WORTH_SORTING > len(health):
                    sort_roster(health, state.rosters[stage], stage)
            caught = _import_cases(state, course, imports / course.substeps, scratch, stream)
            if caught:
                work += caught * len(health) // (totals[0] + 1)
            caught, passed = _transmit(ways, present, state, course, when, scratch, caught, stream)
            take_out_infected(state, course, roles, movers, caught)
            size = draw_exits(state, course, when, roles, movers, caught, stream)
            cases = settle(state, course, roles, movers, caught, size, books, tree[traced:])
            size += replace_the_dead(state, course, when, roles, movers, books, stream)
            incidence, traced = incidence + cases, traced + (cases if len(tree) else 0)
            work += passed + 8 * size + 1
        if len(books.by_home):
            books.by_home[0, 0] = incidence
        close_step(books, course, totals, by_home, incidence, rows[step])
        first_substep = incidence = 0
        if course.ends_with_infection:
            goes_on = state.ledger[INFECTED] > 0 or (imports > 0 and totals[0] > 0)
            goes_on = goes_on or (imports > 0 and can_change_alone(totals, course, when, imports))
        else:
            goes_on = can_change_alone(totals, course, when, imports)
            goes_on = goes_on or can_transmit(ways, state, course, when, state.ledger[STEP])
        if not goes_on or work > _WORK_PER_CALL:
            return _Progress(step + 1, 0, 0, traced, True)
    return _Progress(len(rows), 0, 0, traced, True)


@kernel
def advance(
    ways: Ways,
    state: Contagion,
    books: Books,
    course: Course,
    roles: np.ndarray,
    sparks: np.ndarray,
    tracing: bool,
    stream: np.ndarray,
    rows: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Make up to a step per row. Returns the steps made and, if `tracing`, the tree's new rows.

    `sparks` has one value, or one for each step. `roles` is from `roles_of`.
    """
    n, timetable = len(state.health), ways.timetable
    racing, spark_routes = tracing or len(ways.weights) > 0 or timetable.cycle > 0, np.full(256, -1)
    for route in range(course.infections - 1, -1, -1):
        racing |= route > 0 and course.source[route] == course.source[route - 1]
        if course.case[route] and course.state_of[course.source[route]] == 0:
            spark_routes[course.source[route]] = route
    # Room that is never written to costs nothing.
    racers, tree = n if racing else 0, np.empty((n + 4096 if tracing else 0, 3), np.int64)
    numbers = np.empty(n + 1, np.uint32), np.empty(n, np.int32), np.empty(racers, np.int32)
    scratch = _Scratch(
        Movers(*numbers, np.empty(racers), np.empty(racers, np.uint32)),
        Transmissions(
            np.empty(BUFFER_SIZE, np.uint64),
            np.empty(BUFFER_SIZE, np.uint32),
            np.empty(BUFFER_SIZE, np.uint64),
        ),
        np.empty(len(timetable.last_ticks) + (len(timetable.last_ticks) > 0), np.int64),
        np.empty(len(course.by)),
        spark_routes,
    )
    progress = _Progress(non_literal(0), non_literal(0), non_literal(0), non_literal(0), n < 0)
    while True:
        progress = _run(
            ways, state, books, course, roles, sparks, scratch, stream, rows, tree, progress
        )
        if progress.done:
            return progress.step, tree[: progress.traced]
        full, tree = tree, np.empty((2 * len(tree), 3), np.int64)
        for row in range(progress.traced):
            tree[row, 0], tree[row, 1], tree[row, 2] = full[row, 0], full[row, 1], full[row, 2]
