"""Travelling epidemics on counts. A step costs a check of each context, and a draw per event."""

import numpy as np

from ...specs.disease.course import INFECTIOUS, RECOVERED, SUSCEPTIBLE
from ...specs.travel import NEVER
from ..epidemics.course import Batch, Course, batch_of_all
from ..epidemics.ledger import STEP, record_step
from ..support.binomial import fill_chances_of_any
from ..support.compiling import allocation_free, kernel
from ..support.draws import draw_uniform
from ..support.idioms import append_if
from .contexts import (
    Contexts,
    Response,
    add_to_totals,
    infected_in,
    mark_closed,
    measures_in_force,
    progress_contexts,
)
from .journeys import allocate_journeys, travel
from .routes import Routes


@allocation_free
def _assess_risks(counts: np.ndarray, transmission: float, course: Course, batch: Batch) -> int:
    """Make a batch of the contexts in which anything can happen, and return how many they are."""
    size, immunity_ends = np.uint64(0), course.waning > 0 or course.turnover > 0
    for context in range(len(counts)):
        may_change = infected_in(counts, context) + immunity_ends * counts[context, RECOVERED]
        size = append_if(batch.groups, size, context, may_change > 0)
    for index in range(size):
        here = batch.groups[index]
        people = counts[here, SUSCEPTIBLE] + infected_in(counts, here) + counts[here, RECOVERED]
        batch.trials[index] = counts[here, INFECTIOUS]
        batch.chances[index] = min(transmission / max(people - 1, 1), 1.0)
    fill_chances_of_any(batch.trials, batch.chances, int(size))
    return int(size)


@allocation_free
def _note_cases(state: Contexts, batch: Batch, size: int, stream: np.ndarray) -> int:
    """Count them, with the source of each context's first. Returns the incidence."""
    incidence = 0
    for index in range(size):
        context, infected, onsets = batch.groups[index], batch.infected[index], batch.onsets[index]
        incidence += infected
        state.cases[context] += infected
        if state.first_case[context] == NEVER:
            if infected:
                state.first_case[context] = state.ledger[STEP] + 1
                state.source[context] = state.carried_from[context, 1]
            elif onsets and draw_uniform(stream) * state.counts[context, INFECTIOUS] < onsets:
                state.carried_from[context, 1] = state.carried_from[context, 0]
    return incidence


@kernel
def advance(
    state: Contexts,
    routes: Routes,
    transmission: float,
    course: Course,
    response: Response,
    start: int,
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Make a step per row, until nobody is infected. Returns the steps made."""
    counts, totals = state.counts, np.zeros(4, np.int64)
    journeys, batch = allocate_journeys(len(counts)), batch_of_all(len(counts))
    add_to_totals(totals, counts, batch.groups, len(counts), 1)
    for step in range(len(rows)):
        measures = measures_in_force(state, response, stream)
        size = _assess_risks(counts, transmission, course, batch)
        progress_contexts(counts, batch, size, course, measures.quarantine, totals, stream)
        incidence = _note_cases(state, batch, size, stream)
        mark_closed(counts, measures, journeys.closed)
        travel(state, routes, journeys, measures, start, stream)
        if not record_step(state.ledger, totals, incidence, rows[step]):
            return step + 1
    return len(rows)
