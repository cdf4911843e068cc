"""Travelling epidemics on counts. A substep costs a check of each context, and a draw per event."""

import math
from typing import NamedTuple

import numpy as np

from ...specs.disease.table import CERTAIN, Course
from ...specs.travel import NEVER
from ...specs.travel_columns import Columns
from ..epidemics.counts import Batch, batch_of_all, hazards_to_chances, place_in_table
from ..epidemics.ledger import STEP, Books, open_step
from ..support.binomial import fill_chances_of_any
from ..support.compiling import inlined, kernel, merged_into_callers
from ..support.draws import draw_uniform
from ..support.idioms import append_if, non_literal
from .contexts import (
    Census,
    Contexts,
    draw_case_row,
    finish_step,
    free_in,
    is_own_cause,
    open_census,
    progress_contexts,
    replaces,
    take_census,
)
from .journeys import allocate_journeys, travel
from .responses import Response, decide_quarantine, mark_closed, measures_in_force
from .routes import Routes


class Threats(NamedTuple):
    """At the start of a substep, by place in the batch."""

    people: np.ndarray  # (H,) the living
    others: np.ndarray  # (K, H) those whom each term names, without the person at risk
    carried_from: np.ndarray  # a scratch copy of one context's


@merged_into_callers
def _mark_active(course: Course, when: int, active: np.ndarray, awake: np.ndarray) -> None:
    """Mark the columns whose people can change, or change others. A new one wakes all contexts."""
    for column in range(len(active)):
        now = course.infected[column]
        now |= column > 0 and course.living[column] and course.turnover[when] > 0
        for state in course.by:
            now |= state == course.state_of[column]
        for row in range(course.infections, len(course.source)):
            for home in range(course.rates.shape[1] if course.source[row] == column else 0):
                now |= course.rates[when, home, row] > 0
        for context in range(len(awake) if now and not active[column] else 0):
            awake[context] = True
        active[column] = now


@merged_into_callers
def _gather(
    counts: np.ndarray, active: np.ndarray, awake: np.ndarray, homes: np.ndarray, sums: np.ndarray
) -> int:
    """List the contexts in which anything can happen in `homes`, and return how many they are."""
    candidates = size = np.uint64(0)
    for context in range(len(counts)):
        candidates = append_if(homes, candidates, context, awake[context])
    for index in range(candidates):
        sums[index] = 0
    for column in range(len(active)):
        for index in range(candidates if active[column] else np.uint64(0)):
            sums[index] += counts[homes[index], column]
    for index in range(candidates):
        awake[homes[index]] = sums[index] > 0
        size = append_if(homes, size, homes[index], sums[index] > 0)
    return int(np.int64(size))


@inlined
def _chance_of_each(course: Course, when: int, term: int, context: int, people: int) -> float:
    home = np.uint64(min(np.int64(context), course.transmissions.shape[1] - 1))
    return min(
        course.transmissions[np.uint64(when), home, np.uint64(term)] / max(people - 1, 1), 1.0
    )


@inlined
def _hazard(others: int, chance: float) -> float:
    return others * (-math.log1p(-chance) if chance < 1 else CERTAIN) if others else 0.0


@merged_into_callers
def _assess_risks(
    counts: np.ndarray,
    course: Course,
    columns: Columns,
    when: int,
    mobile: np.ndarray,
    threats: Threats,
    batch: Batch,
    size: int,
) -> None:
    """Fill the batch's `risks`. Only infections that compete need hazards, which are slower."""
    homes, risks, chances, people, competing = (
        batch.homes,
        batch.risks,
        batch.chances,
        threats[0],
        False,
    )
    for index in range(size):
        people[index] = mobile[homes[index]]
    for column in range(len(course.living)):
        for index in range(size if course.living[column] and not course.mobile[column] else 0):
            people[index] += counts[homes[index], column]
    for row in range(1, course.infections):
        competing |= course.source[row] == course.source[row - 1]
    for row in range(course.infections):
        for index in range(size):
            risks[row, index] = 0.0
        for term in range(course.first_term[row], course.first_term[row + 1]):
            others, state = threats.others[term], course.by[term]
            oneself = 1 if is_own_cause(course, columns, row, term) else 0
            for index in range(size):
                others[index] = max(
                    free_in(counts, homes[index], state, course, columns) - oneself, 0
                )
            for index in range(size):
                chances[index] = _chance_of_each(course, when, term, homes[index], people[index])
            if competing:
                for index in range(size):
                    risks[row, index] += _hazard(others[index], chances[index])
            else:
                fill_chances_of_any(others, chances, size)
                for index in range(size):
                    risks[row, index] += (1 - risks[row, index]) * chances[index]
    if competing:
        hazards_to_chances(course, batch, size)


@merged_into_callers
def _trace(
    carried_from: np.ndarray,
    course: Course,
    columns: Columns,
    when: int,
    threats: Threats,
    batch: Batch,
    index: int,
    stream: np.ndarray,
) -> int:
    """Where whoever caused a context's first case came from; NEVER if nobody caused it."""
    context, row = batch.homes[index], draw_case_row(course, batch.moved, index, stream)
    source, total = NEVER, 0.0
    if row < course.infections:
        for term in range(course.first_term[row], course.first_term[row + 1]):
            chance = _chance_of_each(course, when, term, context, threats.people[index])
            hazard, carrier = (
                _hazard(threats.others[term, index], chance),
                columns.carrier[course.by[term]],
            )
            total += hazard
            if replaces(hazard, total, stream):
                source = NEVER if carrier == NEVER else carried_from[context, carrier]
    return source


@merged_into_callers
def _follow_visitors(
    state: Contexts,
    course: Course,
    columns: Columns,
    before: np.ndarray,
    batch: Batch,
    index: int,
    withdrawn: np.ndarray,
    stream: np.ndarray,
) -> None:
    """In a context without cases, those who enter an infected state bring their source along."""
    context, moved = batch.homes[index], batch.moved
    for carrier in range(len(before)):
        before[carrier] = state.carried_from[context, carrier]
    for target in range(course.states):
        carrier, entered, total = columns.carrier[target], -withdrawn[target, index], 0
        for row in range(0 if carrier == NEVER else len(course.source)):
            entered += moved[row, index] * (course.target[row] == target)
        if entered > 0 and (
            draw_uniform(stream) * free_in(state.counts, context, target, course, columns) < entered
        ):
            for row in range(len(course.source)):
                people = moved[row, index] * (course.target[row] == target)
                total, earlier = total + people, columns.carrier[course.source[row]]
                if replaces(people, total, stream):
                    state.carried_from[context, carrier] = (
                        NEVER if earlier == NEVER else before[earlier]
                    )


@merged_into_callers
def _spread(
    state: Contexts,
    course: Course,
    columns: Columns,
    when: int,
    quarantine: float,
    active: np.ndarray,
    threats: Threats,
    batch: Batch,
    census: Census,
    books: Books,
    stream: np.ndarray,
) -> int:
    """One substep of the disease, with the source of each context's first case. Returns cases."""
    counts = state.counts
    size = _gather(counts, active, census.awake, batch.homes, batch.trials)
    _assess_risks(counts, course, columns, when, census.mobile, threats, batch, size)
    incidence, _ = progress_contexts(
        counts, course, columns, when, quarantine, batch, size, census, books, stream
    )
    for index in range(size):
        context = batch.homes[index]
        state.cases[context] += batch.cases[index]
        if state.first_case[context] != NEVER:
            continue
        if batch.cases[index]:
            state.first_case[context] = state.ledger[STEP] + 1
            state.source[context] = _trace(
                state.carried_from, course, columns, when, threats, batch, index, stream
            )
        else:
            before = threats.carried_from
            _follow_visitors(state, course, columns, before, batch, index, census.withdrawn, stream)
    return incidence


@kernel
def advance(
    state: Contexts,
    routes: Routes,
    course: Course,
    columns: Columns,
    response: Response,
    start: int,
    books: Books,
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Make a step per row, until the run freezes. Returns the steps made."""
    counts, size, width = state.counts, len(state.counts), len(course.state_of)
    batch, census = (
        batch_of_all(size, course.infections, len(course.source)),
        open_census(size, width),
    )
    journeys, totals = allocate_journeys(size, course.infected), census.totals
    others = np.empty((len(course.by), size), np.int64)
    threats = Threats(np.empty(size, np.int64), others, state.carried_from[0].copy())
    for step in range(len(rows)):
        when, incidence = place_in_table(course, step), non_literal(0)
        measures = measures_in_force(state.response_began, state.ledger, response, step)
        if measures.decide_anew:
            decide_quarantine(counts, columns, measures.quarantine, stream)
        if measures.decide_anew or not step:
            take_census(counts, course, census)
        if when == step:
            _mark_active(course, when, journeys.active, census.awake)
        open_step(books)
        for _ in range(course.substeps):
            quarantine, active = measures.quarantine, journeys.active
            incidence += _spread(
                state,
                course,
                columns,
                when,
                quarantine,
                active,
                threats,
                batch,
                census,
                books,
                stream,
            )
            mark_closed(counts, course, measures.closure, census.awake, journeys.closed)
            travel(state, routes, columns, journeys, census, measures, start, stream)
        if not finish_step(
            counts, totals, course, columns, when, measures, True, books, incidence, rows[step]
        ):
            return step + 1
    return len(rows)
