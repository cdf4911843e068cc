"""The disease on the counts of contexts, for travellers and commuters alike.

The table is the disease's own while nobody is or can be in quarantine, and else `with_quarantine`.
"""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ...specs.travel import NEVER
from ...specs.travel_columns import Columns
from ..epidemics.counts import Batch, progress_counts, turn_over
from ..epidemics.ledger import INFECTED, Books, close_step
from ..support.compiling import allocation_free, inlined, kernel, merged_into_callers
from ..support.draws import draw_uniform
from ..support.idioms import non_literal
from .responses import Measures, people_among, withdraw


class Contexts(NamedTuple):
    """The state, for H contexts."""

    counts: np.ndarray  # (H, W); see `Columns`
    cases: np.ndarray  # (H,)
    first_case: np.ndarray  # (H,) a step, or NEVER
    source: np.ndarray  # (H,) the context that the first case came from, or NEVER
    carried_from: np.ndarray  # (H, infected states) the same for a random visitor in each
    response_began: np.ndarray  # (1,) a step, or NEVER
    left_first: np.ndarray  # (1,) infected people who left the first context
    ledger: np.ndarray
    people: np.ndarray  # (N, 3) on Mesa: context, column of `counts`, where they came from
    infections: np.ndarray  # on Mesa; see `CountedEpidemic`


class Census(NamedTuple):
    """Sums of the counts, which a call keeps up to date so that it need not go through them all."""

    totals: np.ndarray  # by column
    mobile: np.ndarray  # (H,) people who may travel
    awake: np.ndarray  # (H,) false only where nothing can happen
    withdrawn: np.ndarray  # (C, H) by place in the batch: who went into quarantine in the substep


@kernel
def open_census(contexts: int, columns: int) -> Census:
    """For `take_census` to fill."""
    return Census(
        np.empty(columns, np.int64),
        np.empty(contexts, np.int64),
        np.ones(contexts, np.bool_),
        np.zeros((columns, contexts), np.int64),
    )


@merged_into_callers
def take_census(counts: np.ndarray, course: Course, census: Census) -> None:
    """Count everyone."""
    for context in range(len(counts)):
        census.mobile[context] = 0
    for column in range(len(census.totals)):
        people, mobile = 0, course.mobile[column]
        for context in range(len(counts)):
            people += counts[context, column]
            census.mobile[context] += counts[context, column] * mobile
        census.totals[column] = people


@inlined
def free_in(counts: np.ndarray, context: int, state: int, course: Course, columns: Columns) -> int:
    """A context's people in all stages of a state, but for those in quarantine."""
    people = counts[context, np.uint64(state)]
    for stage in range(course.states, len(columns.in_quarantine)):
        people += counts[context, stage] * (course.state_of[stage] == state)
    return people


@inlined
def is_own_cause(course: Course, columns: Columns, row: int, term: int) -> bool:
    """Whether a person at risk is among those whom the term names. Nobody infects themself."""
    source = course.source[row]
    return (course.state_of[source] == course.by[term]) & (source < len(columns.in_quarantine))


@inlined
def replaces(weight: float, total: float, stream: np.ndarray) -> bool:
    """Reservoir sampling: whether to take a candidate, whose weight brings the sum to `total`."""
    return weight > 0 and (weight == total or draw_uniform(stream) * total < weight)


@merged_into_callers
def draw_case_row(course: Course, moved: np.ndarray, index: int, stream: np.ndarray) -> int:
    """The transition of a random one of the new cases, at this place in the batch."""
    chosen, total = NEVER, 0
    for row in range(len(course.source)):
        people = moved[row, index] * course.case[row]
        total += people
        if replaces(people, total, stream):
            chosen = row
    return chosen


@merged_into_callers
def _add_to_totals(
    totals: np.ndarray, counts: np.ndarray, homes: np.ndarray, size: int, sign: int
) -> None:
    for column in range(len(totals)):
        people = 0
        for index in range(size):
            people += counts[homes[index], column]
        totals[column] += sign * people


@merged_into_callers
def progress_contexts(
    counts: np.ndarray,
    course: Course,
    columns: Columns,
    when: int,
    quarantine: float,
    batch: Batch,
    size: int,
    census: Census,
    books: Books,
    stream: np.ndarray,
) -> tuple[int, bool]:
    """One substep of the disease. Returns its cases, and whether anyone's mobility has changed."""
    totals, homes, all_mobile, changed = census.totals, batch.homes, True, False
    incidence = progress_counts(counts, course, when, batch, size, books, stream)
    for row in range(len(course.source)):
        people = 0
        for index in range(size):
            people += batch.moved[row, index]
        totals[course.source[row]] -= people
        totals[course.target[row]] += people
    for column in range(len(totals)):
        all_mobile &= course.mobile[column]
        if column >= len(columns.in_quarantine):
            free = columns.compartment[column]
            withdrawn = census.withdrawn[free]
            people = withdraw(
                counts, course, columns, free, quarantine, batch, size, withdrawn, stream
            )
            totals[free] -= people
            totals[column] += people
    if course.turnover[when]:
        _add_to_totals(totals, counts, homes, size, non_literal(-1))
        turn_over(counts, course, when, batch, size, books, stream)
        _add_to_totals(totals, counts, homes, size, non_literal(1))
    for index in range(0 if all_mobile else size):
        mobile = people_among(counts, homes[index], course.mobile)
        changed |= mobile != census.mobile[homes[index]]
        census.mobile[homes[index]] = mobile
    return incidence, changed


@allocation_free
def can_change(
    counts: np.ndarray,
    totals: np.ndarray,
    course: Course,
    columns: Columns,
    when: int,
    meeting: bool,
    moving: bool,
) -> bool:
    """Whether anyone's state can still change, as far as counts can tell.

    With `meeting`, people of different contexts can meet. With `moving`, the mobile can also come
    under the rates of any other context.
    """
    for column in range(1, len(totals) if course.turnover[when] else 0):
        if totals[column] and course.living[column]:
            return True
    last_home = course.rates.shape[1] - 1
    for row in range(len(course.source) - 1, -1, -1):
        source, caught = course.source[row], row < course.infections
        anywhere = (moving and course.mobile[source]) or not (last_home or (caught and not meeting))
        for context in range((last_home + 1 if anywhere else len(counts)) if totals[source] else 0):
            if not (anywhere or counts[context, source]):
                continue
            home = min(context, last_home)
            if not caught:
                if course.rates[when, home, row]:
                    return True
                continue
            for term in range(course.first_term[row], course.first_term[row + 1]):
                others = -1 if is_own_cause(course, columns, row, term) else 0
                for column in range(len(columns.in_quarantine)):
                    if course.state_of[column] == course.by[term]:
                        others += totals[column] if meeting else counts[context, column]
                if others > 0 and course.transmissions[when, home, term]:
                    return True
    return False


@merged_into_callers
def finish_step(
    counts: np.ndarray,
    totals: np.ndarray,
    course: Course,
    columns: Columns,
    when: int,
    measures: Measures,
    moving: bool,
    books: Books,
    incidence: int,
    row: np.ndarray,
) -> bool:
    """Enter a step and fill its `row`. Returns whether the run goes on."""
    close_step(books, course, totals, counts, incidence, row)
    if course.ends_with_infection:
        return books.ledger[INFECTED] > 0
    meeting = measures.travel > 0
    return can_change(counts, totals, course, columns, when, meeting, meeting and moving)
