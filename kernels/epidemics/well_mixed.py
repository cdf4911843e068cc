"""An epidemic on the counts of groups that mix by a matrix, in steps."""

import math
from typing import NamedTuple

import numpy as np

from ...specs.disease.table import CERTAIN, Course
from ..support.compiling import kernel, merged_into_callers
from ..support.idioms import non_literal
from .counts import (
    Batch,
    add_up,
    batch_of_all,
    can_change,
    hazards_to_chances,
    place_in_table,
    progress_counts,
    turn_over,
)
from .ledger import INFECTED, Books, close_step, open_step

# Among so many groups, hazards of smaller chances come from a series: it vectorises, and its error
# is that of rounding.
_WORTH_VECTORS, _SMALL = 8, 1e-3


class Meetings(NamedTuple):
    """Who meets whom among G groups. A matrix has the group met in its row."""

    contacts: np.ndarray  # (G, G) per step; empty if all mix at random
    living: np.ndarray  # (G,) for whom `shares` holds
    shares: np.ndarray  # (G, G) contacts with any one person of the row's group


class Hazards(NamedTuple):
    """For each of the table's K terms, what one person of a group does to one of another."""

    per_person: np.ndarray  # (K, G, G)
    transmissions: np.ndarray  # (K, G) for which that holds
    valid: np.ndarray  # (K, G) its rows that are up to date


class Scratch(NamedTuple):
    """What `make_steps` works in. It serves any number of runs with the same contacts."""

    meetings: Meetings
    hazards: Hazards
    batch: Batch
    totals: np.ndarray  # (C,)


@kernel
def open_meetings(contacts: np.ndarray, groups: int) -> Meetings:
    """For `share_contacts` to fill."""
    return Meetings(contacts, np.full(groups, -1), np.empty((groups, groups)))


@merged_into_callers
def share_contacts(
    counts: np.ndarray, is_living: np.ndarray, meetings: Meetings, valid: np.ndarray
) -> None:
    """Share the contacts among the living. Clears `valid` (K, G) for the groups that changed."""
    contacts, living, shares = meetings
    everyone, changed = 0, False
    for other in range(len(counts)):
        people = 0
        for compartment in range(len(is_living)):
            people += counts[other, compartment] * is_living[compartment]
        everyone += people
        if people != living[other]:
            living[other], changed = people, True
            if len(contacts):
                for group in range(len(counts)):
                    shares[other, group] = contacts[other, group] / max(people, 1)
                shares[other, other] = contacts[other, other] / max(people - 1, 1)
                valid[:, other] = False
    if changed and not len(contacts):
        shares[:, :] = 1 / max(everyone - 1, 1)
        valid[:, :] = False


@merged_into_callers
def _fill_hazards(transmissions: np.ndarray, shares: np.ndarray, hazards: np.ndarray) -> None:
    """−log(1 − chance), for the chances min(1, transmission × share)."""
    large = len(shares) < _WORTH_VECTORS
    for group in range(0 if large else len(shares)):
        x = transmissions[group] * shares[group]
        hazards[group] = x + x * x * (1 / 2 + x * (1 / 3 + x * (1 / 4 + x * (1 / 5))))
        large |= x > _SMALL
    for group in range(len(shares) if large else 0):
        x = transmissions[group] * shares[group]
        hazards[group] = -math.log1p(-x) if x < 1 else CERTAIN


@merged_into_callers
def take_transmissions(course: Course, when: int, hazards: Hazards) -> None:
    """Take the table's values for this step. Clears `valid` where they have changed."""
    terms, groups = hazards.valid.shape
    last_home = course.transmissions.shape[1] - 1
    for term in range(terms):
        changed = False
        for group in range(groups):
            transmission = course.transmissions[when, min(group, last_home), term]
            changed |= transmission != hazards.transmissions[term, group]
            hazards.transmissions[term, group] = transmission
        for other in range(groups if changed else 0):
            hazards.valid[term, other] = False


@merged_into_callers
def assess_risks(
    counts: np.ndarray, course: Course, shares: np.ndarray, hazards: Hazards, risks: np.ndarray
) -> None:
    """Fill `risks` with each infection's hazard for a person of each group."""
    groups, per_person = len(counts), hazards.per_person
    for row in range(course.infections):
        for group in range(groups):
            risks[row, group] = 0.0
        for term in range(course.first_term[row], course.first_term[row + 1]):
            state = course.by[term]
            oneself = course.state_of[course.source[row]] == state
            for other in range(groups):
                people = counts[other, state]
                for stage in range(course.states, len(course.state_of)):
                    people += counts[other, stage] * (course.state_of[stage] == state)
                if not people:
                    continue
                if not hazards.valid[term, other]:
                    transmissions = hazards.transmissions[term]
                    _fill_hazards(transmissions, shares[other], per_person[term, other])
                    hazards.valid[term, other] = True
                own = risks[row, other] + (people - oneself) * per_person[term, other, other]
                for group in range(groups):
                    risks[row, group] += people * per_person[term, other, group]
                risks[row, other] = own


@kernel
def open_hazards(terms: int, groups: int) -> Hazards:
    """With none known yet."""
    return Hazards(
        np.empty((terms, groups, groups)),
        np.zeros((terms, groups)),
        np.zeros((terms, groups), np.bool_),
    )


@kernel
def open_scratch(course: Course, contacts: np.ndarray, groups: int) -> Scratch:
    """For runs of so many groups."""
    hazards = open_hazards(len(course.by), groups)
    batch = batch_of_all(groups, course.infections, len(course.source))
    totals = np.empty(len(course.state_of), np.int64)
    return Scratch(open_meetings(contacts, groups), hazards, batch, totals)


@merged_into_callers
def make_steps(
    counts: np.ndarray,
    cases: np.ndarray,
    books: Books,
    course: Course,
    scratch: Scratch,
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """`advance`, for a caller that keeps the scratch buffers."""
    meetings, hazards, batch, totals = scratch
    groups, mortal = len(counts), False
    for living in course.living:
        mortal |= not living
    for step in range(len(rows)):
        when, incidence = place_in_table(course, step), non_literal(0)
        open_step(books)
        if when == step:
            take_transmissions(course, when, hazards)
        for _ in range(course.substeps):
            if mortal or not step:
                share_contacts(counts, course.living, meetings, hazards.valid)
            assess_risks(counts, course, meetings.shares, hazards, batch.risks)
            hazards_to_chances(course, batch, groups)
            incidence += progress_counts(counts, course, when, batch, groups, books, stream)
            turn_over(counts, course, when, batch, groups, books, stream)
            for group in range(groups):
                cases[group] += batch.cases[group]
        add_up(counts, totals)
        close_step(books, course, totals, counts, incidence, rows[step])
        if course.ends_with_infection:
            if not books.ledger[INFECTED]:
                return step + 1
        elif not can_change(course, when, totals, counts):
            return step + 1
    return len(rows)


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
    """Make a step per row, until the run freezes. Returns the steps made.

    For G groups, `counts` is (G, C) by compartment and `cases` (G,). See `Meetings` for the rest.
    """
    scratch = open_scratch(course, contacts, len(counts))
    return make_steps(counts, cases, books, course, scratch, stream, rows)
