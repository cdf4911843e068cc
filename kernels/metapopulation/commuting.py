"""An epidemic among commuters, on counts.

A substep passes twice over the flows for each state that a `by` names, and once more if the
measures or the people who can commute have changed.
"""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ...specs.travel import NEVER
from ...specs.travel_columns import Columns
from ..epidemics.counts import Batch, batch_of_all, hazards_to_chances, place_in_table
from ..epidemics.ledger import STEP, Books, open_step
from ..support.compiling import inlined, kernel, merged_into_callers
from ..support.draws import draw_uniform
from ..support.idioms import non_literal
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
from .responses import (
    Measures,
    Response,
    decide_quarantine,
    mark_closed,
    measures_in_force,
    people_among,
)


class Commutes(NamedTuple):
    """The F flows between H different places, sorted by origin."""

    first_flow: np.ndarray  # (H + 1,)
    origin: np.ndarray  # (F,)
    destination: np.ndarray  # (F,)
    share: np.ndarray  # (F,) M_ij
    distance: np.ndarray  # (F,)
    first_inflow: np.ndarray  # (H + 1,)
    inflows: np.ndarray  # (F,) the flows again, sorted by destination


class Mixing(NamedTuple):
    """Where people mix in the present substep. Of the S states, only those in a `by` are filled."""

    closed: np.ndarray  # (H,)
    share: np.ndarray  # (F,) M_ij under the measures
    at_home: np.ndarray  # (H,) M_ii
    present: np.ndarray  # (H,) Σ_k M_kj N_k
    spreaders: np.ndarray  # (S, H) residents who are not in quarantine
    prevalence: np.ndarray  # (S, H) Σ_k M_kj I_k, divided by `present`
    exposure: np.ndarray  # (S, H) the share of a commuter's contacts that are with such people
    causes: np.ndarray  # (S,) whether a `by` names the state


@merged_into_callers
def _fill_presence(
    counts: np.ndarray,
    course: Course,
    mobile: np.ndarray,
    commutes: Commutes,
    mixing: Mixing,
    measures: Measures,
) -> None:
    """Those who do not go stay at home."""
    closed, present = mixing.closed, mixing.present
    present[:] = 0
    for home in range(len(counts)):
        people, away, kept = mobile[home], 0.0, 0.0 if closed[home] else measures.travel
        for flow in range(
            np.uint64(commutes.first_flow[home]), np.uint64(commutes.first_flow[home + 1])
        ):
            venue = np.uint32(commutes.destination[flow])
            barred = commutes.distance[flow] > measures.max_distance or closed[venue]
            mixing.share[flow] = share = 0.0 if barred else commutes.share[flow] * kept
            present[venue] += share * people
            away += share
        mixing.at_home[home] = max(1 - away, 0)
        staying = people_among(counts, home, course.living) - people
        present[home] += mixing.at_home[home] * people + staying


@merged_into_callers
def _fill_exposure(
    counts: np.ndarray,
    course: Course,
    columns: Columns,
    state: int,
    commutes: Commutes,
    mixing: Mixing,
) -> None:
    prevalence, first_flow, mobile = (
        mixing.prevalence[state],
        commutes.first_flow,
        course.mobile[state],
    )
    prevalence[:] = 0
    for home in range(len(counts)):
        mixing.spreaders[state, home] = people = free_in(counts, home, state, course, columns)
        if people and mobile:
            for flow in range(np.uint64(first_flow[home]), np.uint64(first_flow[home + 1])):
                prevalence[np.uint32(commutes.destination[flow])] += mixing.share[flow] * people
        prevalence[home] += (mixing.at_home[home] if mobile else 1.0) * people
    for place in range(len(counts)):
        if prevalence[place]:
            prevalence[place] /= mixing.present[place]
    for home in range(len(counts)):
        exposure = mixing.at_home[home] * prevalence[home]
        for flow in range(np.uint64(first_flow[home]), np.uint64(first_flow[home + 1])):
            exposure += mixing.share[flow] * prevalence[np.uint32(commutes.destination[flow])]
        mixing.exposure[state, home] = exposure


@inlined
def _met_at(mixing: Mixing, state: int, venue: int, share: float, oneself: bool) -> float:
    """The share of someone's contacts that are at a venue, and with others who are in a state."""
    own = share / mixing.present[venue] if oneself and mixing.present[venue] else 0.0
    return share * max(mixing.prevalence[state, venue] - own, 0.0)


@merged_into_callers
def _exposure(
    commutes: Commutes, mixing: Mixing, state: int, home: int, mobile: bool, oneself: bool
) -> float:
    """The same at all venues."""
    if mobile and not oneself:
        return mixing.exposure[state, home]
    exposure = _met_at(mixing, state, home, mixing.at_home[home] if mobile else 1.0, oneself)
    for flow in range(commutes.first_flow[home], commutes.first_flow[home + 1 if mobile else home]):
        exposure += _met_at(mixing, state, commutes.destination[flow], mixing.share[flow], oneself)
    return exposure


@merged_into_callers
def _hazard(
    course: Course,
    columns: Columns,
    when: int,
    commutes: Commutes,
    mixing: Mixing,
    row: int,
    term: int,
    home: int,
) -> float:
    mobile, oneself = course.mobile[course.source[row]], is_own_cause(course, columns, row, term)
    transmission = course.transmissions[when, min(home, course.transmissions.shape[1] - 1), term]
    return transmission * _exposure(commutes, mixing, course.by[term], home, mobile, oneself)


@merged_into_callers
def _trace(
    course: Course,
    columns: Columns,
    when: int,
    commutes: Commutes,
    mixing: Mixing,
    row: int,
    home: int,
    stream: np.ndarray,
) -> int:
    """The home of whoever infected a resident: their state, where they met, and who was there."""
    state, total, oneself, mobile = 0, 0.0, False, course.mobile[course.source[row]]
    for term in range(course.first_term[row], course.first_term[row + 1]):
        hazard = _hazard(course, columns, when, commutes, mixing, row, term, home)
        total += hazard
        if replaces(hazard, total, stream):
            state, oneself = course.by[term], is_own_cause(course, columns, row, term)
    venue, total = home, _met_at(mixing, state, home, mixing.at_home[home], oneself)
    for flow in range(commutes.first_flow[home], commutes.first_flow[home + 1 if mobile else home]):
        weight = _met_at(mixing, state, commutes.destination[flow], mixing.share[flow], oneself)
        total += weight
        if weight and draw_uniform(stream) * total < weight:
            venue = commutes.destination[flow]
    spreaders, first_inflow = mixing.spreaders[state], commutes.first_inflow
    source, total = venue, mixing.at_home[venue] * (spreaders[venue] - (oneself and venue == home))
    for flow in commutes.inflows[
        first_inflow[venue] : first_inflow[venue + int(course.mobile[state])]
    ]:
        origin = commutes.origin[flow]
        weight = mixing.share[flow] * (spreaders[origin] - (oneself and origin == home))
        total += weight
        if weight and draw_uniform(stream) * total < weight:
            source = origin
    return NEVER if source == home else source


@merged_into_callers
def _spread(
    state: Contexts,
    course: Course,
    columns: Columns,
    when: int,
    quarantine: float,
    commutes: Commutes,
    mixing: Mixing,
    batch: Batch,
    census: Census,
    books: Books,
    stream: np.ndarray,
) -> tuple[int, bool]:
    """One substep. Returns its cases, and whether `mixing.present` is out of date."""
    counts, size = state.counts, len(state.counts)
    for cause in range(course.states):
        if mixing.causes[cause]:
            _fill_exposure(counts, course, columns, cause, commutes, mixing)
    batch.risks[:, :] = 0.0
    for row in range(course.infections):
        for term in range(course.first_term[row], course.first_term[row + 1]):
            for home in range(size):
                batch.risks[row, home] += _hazard(
                    course, columns, when, commutes, mixing, row, term, home
                )
    hazards_to_chances(course, batch, size)
    incidence, stale = progress_contexts(
        counts, course, columns, when, quarantine, batch, size, census, books, stream
    )
    for home in range(size):
        state.cases[home] += batch.cases[home]
        if batch.cases[home] and state.first_case[home] == NEVER:
            state.first_case[home] = state.ledger[STEP] + 1
            row = draw_case_row(course, batch.moved, home, stream)
            if row < course.infections:
                state.source[home] = _trace(
                    course, columns, when, commutes, mixing, row, home, stream
                )
    for living in course.living:  # the immobile can die too
        stale |= not living
    return incidence, stale


@kernel
def advance(
    state: Contexts,
    commutes: Commutes,
    course: Course,
    columns: Columns,
    response: Response,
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
    mixing = Mixing(
        np.zeros(size, np.bool_),
        np.empty(len(commutes.share)),
        np.empty(size),
        np.empty(size),
        np.empty((course.states, size)),
        np.empty((course.states, size)),
        np.empty((course.states, size)),
        np.zeros(course.states, np.bool_),
    )
    for cause in course.by:
        mixing.causes[cause] = True
    stale, travel, farthest, totals = True, 0.0, 0.0, census.totals
    for step in range(len(rows)):
        when, incidence = place_in_table(course, step), non_literal(0)
        measures = measures_in_force(state.response_began, state.ledger, response, step)
        if measures.decide_anew:
            decide_quarantine(counts, columns, measures.quarantine, stream)
        if measures.decide_anew or not step:
            take_census(counts, course, census)
        stale |= measures.decide_anew or (travel, farthest) != measures[:2]
        travel, farthest, _, quarantine, _ = measures
        open_step(books)
        for _substep in range(course.substeps):
            if mark_closed(counts, course, measures.closure, census.awake, mixing.closed) or stale:
                _fill_presence(counts, course, census.mobile, commutes, mixing, measures)
            cases, stale = _spread(
                state,
                course,
                columns,
                when,
                quarantine,
                commutes,
                mixing,
                batch,
                census,
                books,
                stream,
            )
            incidence += cases
        if not finish_step(
            counts, totals, course, columns, when, measures, False, books, incidence, rows[step]
        ):
            return step + 1
    return len(rows)
