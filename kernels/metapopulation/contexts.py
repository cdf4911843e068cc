"""The disease and the response on the counts of contexts, for travellers and commuters alike."""

from typing import NamedTuple

import numpy as np

from ...specs.disease.course import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ...specs.travel import NEVER, QUARANTINED, TravelParameters
from ..epidemics.course import Batch, Course, draw_leavers, progress_counts, turn_over
from ..epidemics.ledger import CASES, STEP
from ..support.binomial import draw_binomial, draw_binomials
from ..support.compiling import allocation_free, inlined

_UNREACHABLE = 2**63 - 1


class Contexts(NamedTuple):
    """The state, for C contexts."""

    counts: np.ndarray  # (C, 5) by health, and QUARANTINED
    cases: np.ndarray  # (C,)
    first_case: np.ndarray  # (C,) a step, or NEVER
    source: np.ndarray  # (C,) the context that the first case came from, or NEVER
    carried_from: np.ndarray  # (C, 2) the same for a random exposed, and infectious, visitor
    response_began: np.ndarray  # (1,) a step, or NEVER
    left_first: np.ndarray  # (1,) infected people who left the first context
    ledger: np.ndarray
    people: np.ndarray  # (N, 3) on Mesa: context, column of `counts`, where they came from
    infections: np.ndarray  # on Mesa; see `CountedEpidemic`


class Response(NamedTuple):
    """When the response begins, and its measures."""

    step: int
    cases: int
    travel_kept: float
    max_distance: float
    closure: int  # infected people who close a context; 0 for no closures
    quarantine: float


def response_of(parameters: TravelParameters) -> Response:
    """The parameters in the form that kernels take."""
    p = parameters
    step, cases = (_UNREACHABLE if x is None else x for x in (p.response_step, p.response_cases))
    if not p.has_response:
        step = cases = _UNREACHABLE
    elif step == cases == _UNREACHABLE:
        step = 0
    closure = p.closure_threshold * p.close_contexts
    return Response(step, cases, 1 - p.travel_reduction, p.max_distance, closure, p.quarantine)


@allocation_free
def measures_in_force(state: Contexts, response: Response, stream: np.ndarray) -> Response:
    """The measures for the next step. When they begin, some of the infectious withdraw."""
    if state.response_began[0] == NEVER:
        if state.ledger[STEP] < response.step and state.ledger[CASES] < response.cases:
            return Response(response.step, response.cases, 1.0, np.inf, 0, 0.0)
        state.response_began[0] = state.ledger[STEP]
        for counts in state.counts:
            withdrawn = draw_binomial(stream, counts[INFECTIOUS], response.quarantine)
            counts[INFECTIOUS] -= withdrawn
            counts[QUARANTINED] += withdrawn
    return response


@inlined
def infected_in(counts: np.ndarray, context: int) -> int:
    """Exposed and infectious people, in quarantine or not."""
    return counts[context, EXPOSED] + counts[context, INFECTIOUS] + counts[context, QUARANTINED]


@allocation_free
def mark_closed(counts: np.ndarray, measures: Response, closed: np.ndarray) -> None:
    """Fill `closed` (C,)."""
    if measures.closure:
        for context in range(len(counts)):
            closed[context] = infected_in(counts, context) >= measures.closure


@inlined
def add_to_totals(
    totals: np.ndarray, counts: np.ndarray, contexts: np.ndarray, size: int, sign: int
) -> None:
    """Add the counts of `contexts[:size]` to `totals` (4,), or take them out."""
    susceptible = exposed = infectious = recovered = 0
    for index in range(size):
        context = contexts[index]
        susceptible += counts[context, SUSCEPTIBLE]
        exposed += counts[context, EXPOSED]
        infectious += counts[context, INFECTIOUS] + counts[context, QUARANTINED]
        recovered += counts[context, RECOVERED]
    for health, people in enumerate((susceptible, exposed, infectious, recovered)):
        totals[health] += sign * people


@allocation_free
def progress_contexts(
    counts: np.ndarray,
    batch: Batch,
    size: int,
    course: Course,
    quarantine: float,
    totals: np.ndarray,
    stream: np.ndarray,
) -> None:
    """One step of the disease, which keeps `totals` up to date.

    Afterwards the batch's `onsets` are the newly infectious who are not in quarantine.
    """
    add_to_totals(totals, counts, batch.groups, size, -1)
    progress_counts(counts, batch, size, course, stream)
    released, withdrawn = batch.recovered, batch.drawn
    draw_leavers(counts, QUARANTINED, course.recovery, batch, size, released, stream)
    for index in range(size):
        counts[batch.groups[index], np.uint64(course.after_recovery)] += released[index]
    if quarantine:
        batch.chances[:size] = quarantine
        draw_binomials(stream, batch.onsets, batch.chances, withdrawn, size, batch.bits)
        for index in range(size):
            counts[batch.groups[index], INFECTIOUS] -= withdrawn[index]
            counts[batch.groups[index], QUARANTINED] += withdrawn[index]
            batch.onsets[index] -= withdrawn[index]
    turn_over(counts, batch, size, course, stream)
    add_to_totals(totals, counts, batch.groups, size, 1)
