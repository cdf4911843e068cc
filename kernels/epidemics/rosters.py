"""The course of any disease on persons, at a cost that follows those who change.

A *roster* lists the people of one compartment. In a substep, those who change are first gathered
as `Movers`, and only then put into their new compartments, so nobody moves twice.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...specs.disease.declaration import Disease
from ...specs.disease.table import Course, compartments
from ..support.binomial import draw_binomial
from ..support.compiling import allocation_free, inlined, merged_into_callers
from ..support.draws import draw_below
from ..support.idioms import append_if
from .ledger import STEP, Books, note_entries

REACHED, IMPORTED = range(2)  # of `tallies`
UNLISTED, LISTED, CAUSE = range(3)  # the roles of compartments; causes are listed too
MOVING = 255  # in place of a compartment, within a substep
NO_SOURCE = -1


class Contagion(NamedTuple):
    """The state of n people in C compartments."""

    health: np.ndarray  # (n,) uint8: each person's compartment
    totals: np.ndarray  # (C,)
    rosters: np.ndarray  # (C, n + 1) uint32: who is in each compartment that is listed
    cases: np.ndarray  # (n,) uint32: how often each person was infected
    reached: np.ndarray  # (n,) uint32: those ever infected, in order
    reached_at: np.ndarray  # (n,) the step of each of those first cases
    tallies: np.ndarray  # (2,) people reached, and cases imported
    ledger: np.ndarray
    infections: np.ndarray  # (cases, 3) step, source and target; no rows without a tree


class Movers(NamedTuple):
    """Those who change in one substep: first the infected, and then the others.

    The last three arrays are empty unless it matters which of several infections came first.
    """

    people: np.ndarray  # (n + 1,) uint32
    routes: np.ndarray  # (n,) each one's row of the table
    sources: np.ndarray  # (n,) who infected them
    times: np.ndarray  # (n,) when, as a share of the substep
    places: np.ndarray  # (n,) by person: their place in the arrays above


@lru_cache(maxsize=64)
def roles_of(disease: Disease) -> np.ndarray:
    """Which compartments have a roster, and which of those a `by` names.

    Someone who is infected is found along a link, not in a roster, and so is costly to take out of
    one. Those at risk are therefore listed only if they are causes too.
    """
    at_risk = {disease.states[0], *(x.source for x in disease.transitions if x.by)}
    causes = {state for x in disease.transitions for state in x.by}
    states = [state for state, _ in compartments(disease)]
    return np.array(
        [CAUSE if x in causes else UNLISTED if x in at_risk else LISTED for x in states]
    )


@allocation_free
def sort_roster(health: np.ndarray, roster: np.ndarray, compartment: int) -> None:
    """List its people by number, so that their links are read from memory in one sweep."""
    count = np.uint64(0)
    for person in range(len(health)):
        count = append_if(roster, count, person, health[person] == compartment)


@inlined
def _end_of_run(routes: np.ndarray, first: int, end: int) -> int:
    """Where the movers from `first` on stop sharing one route."""
    place = first + 1
    while place < end and routes[np.uint64(place)] == routes[first]:
        place += 1
    return place


@merged_into_callers
def take_out_infected(
    state: Contagion, course: Course, roles: np.ndarray, movers: Movers, caught: int
) -> None:
    """Take the first `caught` movers out of their compartments."""
    first = 0
    while first < caught:
        end, source = _end_of_run(movers.routes, first, caught), course.source[movers.routes[first]]
        if roles[source] == UNLISTED:
            state.totals[source] -= end - first
        elif state.totals[source] > 0:
            state.totals[source] = -state.totals[source]  # marks the roster as one to clean
        first = end
    for source in range(len(roles) if caught else 0):
        if state.totals[source] < 0:
            roster, count = state.rosters[source], np.uint64(0)
            for place in range(-state.totals[source]):
                count = append_if(
                    roster, count, roster[place], state.health[roster[place]] == source
                )
            state.totals[source] = count


@allocation_free
def _draw_listed(roster: np.ndarray, count: int, drawn: np.ndarray, stream: np.ndarray) -> None:
    """Fill `drawn` from `roster[:count]`, by a partial Fisher–Yates shuffle."""
    for done in range(len(drawn)):
        last = count - 1 - done
        place = last if len(drawn) == count else draw_below(stream, last + 1)
        drawn[done] = roster[np.uint64(place)]
        roster[np.uint64(place)] = roster[np.uint64(last)]


@allocation_free
def _draw_unlisted(health: np.ndarray, source: int, drawn: np.ndarray, stream: np.ndarray) -> None:
    """Fill `drawn` with people of a compartment, by rejection sampling, and mark them."""
    done = np.uint64(0)
    while done < np.uint64(len(drawn)):
        person = np.uint64(draw_below(stream, len(health)))
        found = health[person] == source
        health[person] = MOVING if found else health[person]
        done = append_if(drawn, done, person, found)


@merged_into_callers
def _draw_leavers(
    state: Contagion,
    roles: np.ndarray,
    source: int,
    chance: float,
    drawn: np.ndarray,
    stream: np.ndarray,
) -> int:
    """Take people out of a compartment, each with this chance, into `drawn`. Returns how many."""
    count = state.totals[source]
    leaving = draw_binomial(stream, count, chance)
    if leaving and roles[source] == UNLISTED:
        _draw_unlisted(state.health, source, drawn[:leaving], stream)
    elif leaving:
        _draw_listed(state.rosters[source], count, drawn[:leaving], stream)
    state.totals[source] = count - leaving
    return leaving


@merged_into_callers
def draw_exits(
    state: Contagion,
    course: Course,
    when: int,
    roles: np.ndarray,
    movers: Movers,
    size: int,
    stream: np.ndarray,
) -> int:
    """Add those who leave spontaneously to the `size` movers so far. Returns how many now.

    The exits of one compartment compete: each is drawn among those who took no other.
    """
    left, last_source = 1.0, -1
    for route in range(len(course.source) - 1, course.infections - 1, -1):
        source, rate = course.source[route], course.rates[when, 0, route]
        if rate and state.totals[source]:
            left = left if source == last_source else 1.0
            chance = rate / left if rate < left else 1.0
            leaving = _draw_leavers(state, roles, source, chance, movers.people[size:], stream)
            movers.routes[size : size + leaving] = route
            size, left, last_source = size + leaving, left - rate, source
    return size


@merged_into_callers
def _put_in(state: Contagion, roles: np.ndarray, people: np.ndarray, target: int) -> None:
    health, joining = state.health, state.rosters[target, state.totals[target] :]
    for place in range(len(people)):
        health[people[place]] = target
    for place in range(0 if roles[target] == UNLISTED else len(people)):
        joining[place] = people[place]
    state.totals[target] += len(people)


@merged_into_callers
def _count_cases(state: Contagion, people: np.ndarray) -> None:
    reached, step = np.uint64(state.tallies[REACHED]), state.ledger[STEP] + 1
    for place in range(len(people)):
        person = people[place]
        if state.cases[person] == 0:
            state.reached[reached], state.reached_at[reached] = person, step
            reached += np.uint64(1)
        state.cases[person] += 1
    state.tallies[REACHED] = reached


@merged_into_callers
def settle(
    state: Contagion,
    course: Course,
    roles: np.ndarray,
    movers: Movers,
    caught: int,
    size: int,
    books: Books,
    tree: np.ndarray,
) -> int:
    """Put the movers into their new compartments, the infected last. Returns the cases.

    Each case gets a row of `tree`, if that has any.
    """
    cases, first, settled = 0, caught, 0
    while settled < size:
        first = first if first < size else 0
        route = movers.routes[first]
        end = _end_of_run(movers.routes, first, caught if first < caught else size)
        people = movers.people[first:end]
        _put_in(state, roles, people, course.target[route])
        note_entries(books, 0, course.target[route], len(people))
        if course.case[route]:
            _count_cases(state, people)
            traced = first < caught
            for place in range(len(people) if len(tree) else 0):
                tree[cases + place, 0] = state.ledger[STEP] + 1
                tree[cases + place, 1] = movers.sources[first + place] if traced else NO_SOURCE
                tree[cases + place, 2] = people[place]
            cases += len(people)
        first, settled = end, settled + len(people)
    return cases


@merged_into_callers
def replace_the_dead(
    state: Contagion,
    course: Course,
    when: int,
    roles: np.ndarray,
    movers: Movers,
    books: Books,
    stream: np.ndarray,
) -> int:
    """Turnover: newborns take the place of some of the living. Returns how many."""
    replaced, chance = 0, course.turnover[when]
    for source in range(1, len(roles) if chance else 0):
        if course.living[source]:
            dying = _draw_leavers(state, roles, source, chance, movers.people, stream)
            _put_in(state, roles, movers.people[:dying], int(np.int64(0)))
            if course.state_of[source]:
                note_entries(books, 0, 0, dying)
            replaced += dying
    return replaced
