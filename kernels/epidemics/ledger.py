"""An epidemic's running totals, in one array of fixed size that both backends keep.

The summary comes from here and not from the series, which may be thinned. After the totals comes
the incidence, in bins that double in width whenever a case falls beyond the last. A declared
disease adds totals by state, and the detailed table adds the last step's flows by home.
"""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..support.compiling import allocation_free, inlined, merged_into_callers
from ..support.idioms import non_literal

STEP, CASES, INCIDENCE, INFECTED, PEAK, DURATION, BIN_WIDTH, CURVE = range(8)
BINS = 256
NEW, TOTAL, MOST = range(3)  # of `by_state`: entered in the last step, ever, and the peak


class Books(NamedTuple):
    """Views of a ledger. S is 0 unless the disease is declared, and H unless it is detailed."""

    ledger: np.ndarray
    by_state: np.ndarray  # (3, S)
    by_home: np.ndarray  # (H, 1 + S) the last step's cases, and those who entered each state


def open_ledger(first_cases: int, states: int = 0, homes: int = 0) -> np.ndarray:
    """The ledger at step 0, when so many people are infectious."""
    ledger = np.zeros(CURVE + BINS + 3 * states + homes * (1 + states), np.int64)
    ledger[CASES : PEAK + 1] = ledger[CURVE] = first_cases
    ledger[BIN_WIDTH] = 1
    return ledger


def books_of(ledger: np.ndarray, states: int) -> Books:
    """The parts of a ledger that was opened for so many states."""
    start, end = CURVE + BINS, CURVE + BINS + 3 * states
    return Books(ledger, ledger[start:end].reshape(3, states), ledger[end:].reshape(-1, 1 + states))


@allocation_free
def _add_to_curve(ledger: np.ndarray, cases: int) -> None:
    curve = ledger[CURVE:]
    while ledger[STEP] >= BINS * ledger[BIN_WIDTH]:
        for index in range(BINS):
            curve[index] = curve[2 * index] + curve[2 * index + 1] if 2 * index < BINS else 0
        ledger[BIN_WIDTH] *= 2
    curve[ledger[STEP] // ledger[BIN_WIDTH]] += cases


@allocation_free
def enter_cases(ledger: np.ndarray, cases: int, infected: int, infectious: int) -> None:
    """Add cases to the present step, which leaves so many people infected and infectious."""
    ledger[CASES] += cases
    ledger[INCIDENCE] += cases
    ledger[INFECTED] = infected
    ledger[PEAK] = max(ledger[PEAK], infectious)
    if cases:
        _add_to_curve(ledger, cases)


@allocation_free
def enter_step(ledger: np.ndarray, cases: int, infected: int, infectious: int) -> None:
    """The same for the next step."""
    ledger[STEP] += 1
    if ledger[INFECTED] or infected or cases:
        ledger[DURATION] = ledger[STEP]
    ledger[INCIDENCE] = 0
    enter_cases(ledger, cases, infected, infectious)


@merged_into_callers
def open_step(books: Books) -> None:
    """Clear the flows, before a kernel's step adds to them."""
    for state in range(books.by_state.shape[1]):
        books.by_state[NEW, state] = 0
    for home in range(len(books.by_home)):
        for column in range(books.by_home.shape[1]):
            books.by_home[home, column] = 0


@inlined
def note_entries(books: Books, home: int, compartment: int, people: int) -> None:
    """Count people who come into a compartment. Only the first stage of a state is an entry."""
    if compartment < books.by_state.shape[1]:
        books.by_state[NEW, compartment] += people
        if len(books.by_home):
            books.by_home[home, 1 + compartment] += people


@merged_into_callers
def close_step(
    books: Books,
    course: Course,
    totals: np.ndarray,
    counts: np.ndarray,
    incidence: int,
    row: np.ndarray,
) -> None:
    """Enter a kernel's step, and fill its `row` of observables.

    `totals` is by compartment, and `counts` by home and compartment. Only a detailed run reads it.
    """
    states, declared = course.states, books.by_state.shape[1]
    living = infected = infectious = non_literal(0)
    for compartment in range(len(totals)):
        people, state = totals[compartment], course.state_of[compartment]
        row[state] = people + (row[state] if compartment >= states else 0.0)
        living += people * course.living[compartment]
        infected += people * course.infected[compartment]
        infectious += people * course.infectious[compartment]
    enter_step(books.ledger, incidence, infected, infectious)
    row[states], row[states + 1] = incidence, infectious / max(living, 1)
    for state in range(declared):
        row[states + 2 + state] = books.by_state[NEW, state]
        books.by_state[TOTAL, state] += books.by_state[NEW, state]
        books.by_state[MOST, state] = max(books.by_state[MOST, state], int(row[state]))
    for home in range(len(books.by_home)):
        first = states + 2 + declared + home * (states + 1 + declared)
        for compartment in range(len(totals)):
            place = first + course.state_of[compartment]
            row[place] = counts[home, compartment] + (row[place] if compartment >= states else 0.0)
        for column in range(1 + declared):
            row[first + states + column] = books.by_home[home, column]
