"""What the couples' kernels count for a declared disease. The built-in SIS needs none of it."""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..epidemics.counts import can_change
from ..epidemics.ledger import STEP, Books, close_step, note_entries, open_step
from ..support.compiling import allocation_free, inlined, kernel
from ..support.idioms import append_if
from .infection import Exits

CASE_COLUMNS = 4  # of a traced case: step, source, target, and the state entered
_NOBODY = -1


class Tally(NamedTuple):
    """The counts of the step under way."""

    course: Course
    books: Books
    totals: np.ndarray  # (C,) people at the start of the step; empty for the built-in SIS
    taken: np.ndarray  # (T,) how often each transition has been made in it
    traced: bool  # whether who infected whom is recorded


@inlined
def is_declared(tally: Tally) -> bool:
    """Whether there is anything to count."""
    return len(tally.totals) > 0


@kernel
def count_compartments(health: np.ndarray, compartments: int) -> np.ndarray:
    """The people in each. Four sets of counters take turns, so that none waits for itself."""
    counters, totals = np.zeros((4, 256), np.int64), np.zeros(compartments, np.int64)
    for person in range(len(health)):
        counters[person & 3, health[person]] += 1
    for compartment in range(compartments):
        for turn in range(4):
            totals[compartment] += counters[turn, compartment]
    return totals


@allocation_free
def count_outcomes(
    taken: np.ndarray, exits: Exits, outcomes: np.ndarray, events: int, scratch: np.ndarray
) -> None:
    """Add the transitions among the first `events` of `outcomes` to `taken`."""
    changes = np.uint64(0)
    for event in range(events):
        row = exits.transitions[outcomes[event]]
        changes = append_if(scratch, changes, row & 0x7FFFFFFF, row >= 0)
    for change in range(changes):
        taken[scratch[change]] += 1


@kernel
def no_cases() -> list[int]:
    """An empty list for `trace_case`."""
    return [np.int64(x) for x in range(0)]  # type: ignore[misc]


@kernel
def trace_case(cases: list[int], tally: Tally, row: int, person: int, partner: int) -> None:
    """Append the `CASE_COLUMNS` of this transition, if it is a case."""
    course = tally.course
    if course.case[row]:
        cases.append(tally.books.ledger[STEP] + 1)
        cases.append(int(partner) if row < course.infections else _NOBODY)
        cases.append(int(person))
        cases.append(course.target[row])


@kernel
def may_change(tally: Tally) -> bool:
    """Whether the counts leave any transition possible."""
    return can_change(tally.course, 0, tally.totals, tally.totals.reshape(1, -1))


@kernel
def close_tally(tally: Tally, row: np.ndarray) -> bool:
    """Enter the step, and fill the disease's columns of `row`. Returns `may_change`."""
    course, books, totals, taken, _ = tally
    incidence = 0
    open_step(books)
    for transition in range(len(taken)):
        people, taken[transition] = taken[transition], 0
        totals[course.source[transition]] -= people
        totals[course.target[transition]] += people
        note_entries(books, 0, course.target[transition], people)
        incidence += people * course.case[transition]
    close_step(books, course, totals, totals.reshape(1, -1), incidence, row)
    return may_change(tally)
