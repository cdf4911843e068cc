"""Groups that mix by a matrix in continuous time, event by event (Gillespie's direct method).

Waiting times have no memory, so each step starts afresh, however a run is cut into calls.
"""

import math

import numpy as np

from ...specs.disease.table import Course
from ..support.compiling import inlined, kernel, merged_into_callers
from ..support.draws import draw_uniform
from ..support.idioms import non_literal
from .counts import add_up, can_change, place_in_table
from .ledger import INFECTED, Books, close_step, note_entries, open_step
from .well_mixed import open_meetings, share_contacts


@inlined
def _add_contacts(met: np.ndarray, shares: np.ndarray, state: int, other: int, people: int) -> None:
    """Add so many people of one state and group to `met` (S, G): everyone's contacts with them."""
    for group in range(len(shares)):
        met[state, group] += people * shares[other, group]


@merged_into_callers
def _fill_rates(
    counts: np.ndarray,
    course: Course,
    when: int,
    shares: np.ndarray,
    met: np.ndarray,
    rates: np.ndarray,
) -> float:
    """The running sum of all events' rates: by group, the transitions and then the turnover."""
    total, event, last_home = 0.0, 0, course.rates.shape[1] - 1
    for group in range(len(counts)):
        home = min(group, last_home)
        for row in range(len(course.source)):
            source, rate = course.source[row], course.rates[when, home, row]
            if row < course.infections:
                for term in range(course.first_term[row], course.first_term[row + 1]):
                    state = course.by[term]
                    oneself = shares[group, group] * (course.state_of[source] == state)
                    others = max(met[state, group] - oneself, 0.0)
                    rate += course.transmissions[when, home, term] * others
            total += rate * counts[group, source]
            rates[event], event = total, event + 1
        for source in range(1, len(course.living) if course.turnover[when] else 0):
            total += course.turnover[when] * counts[group, source] * course.living[source]
            rates[event], event = total, event + 1
    return total


@kernel
def advance(
    counts: np.ndarray,
    cases: np.ndarray,
    books: Books,
    course: Course,
    contacts: np.ndarray,
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """As `well_mixed.advance`, for a table of rates in continuous time."""
    (groups, compartments), transitions = counts.shape, len(course.source)
    meetings, totals = open_meetings(contacts, groups), np.empty(compartments, np.int64)
    met, rates = np.empty((course.states, groups)), np.empty(groups * (transitions + compartments))
    shares, state_of, unused = meetings.shares, course.state_of, np.empty((0, groups), np.bool_)
    for step in range(len(rows)):
        when, incidence, time, stale = place_in_table(course, step), non_literal(0), 0.0, True
        kinds = transitions + (compartments - 1) * (course.turnover[when] > 0)
        open_step(books)
        while True:
            if stale:
                share_contacts(counts, course.living, meetings, unused)
                met[:] = 0
                for other, place in np.ndindex(groups, compartments):
                    _add_contacts(met, shares, state_of[place], other, counts[other, place])
            total = _fill_rates(counts, course, when, shares, met, rates)
            time -= math.log(1 - draw_uniform(stream)) / total if total else -1.0
            if time >= 1:
                break
            mark, event = draw_uniform(stream) * total, 0
            while rates[event] <= mark and rates[event] < total:
                event += 1
            group, row = divmod(event, kinds)
            source, target = row - transitions + 1, 0
            if row < transitions:
                source, target = course.source[row], course.target[row]
                if course.case[row]:
                    incidence, cases[group] = incidence + 1, cases[group] + 1
                    if len(books.by_home):
                        books.by_home[group, 0] += 1
            counts[group, source] -= 1
            counts[group, target] += 1
            stale = not course.living[target]
            if state_of[source] != state_of[target]:
                note_entries(books, group, target, 1)
                _add_contacts(met, shares, state_of[source], group, -1)
                _add_contacts(met, shares, state_of[target], group, 1)
        add_up(counts, totals)
        close_step(books, course, totals, counts, incidence, rows[step])
        if course.ends_with_infection:
            if not books.ledger[INFECTED]:
                return step + 1
        elif not can_change(course, when, totals, counts):
            return step + 1
    return len(rows)
