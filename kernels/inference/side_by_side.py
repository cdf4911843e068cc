"""The filter for `well-mixed` in steps. All particles form one batch, so draws vectorise."""

import numpy as np

from ...specs.disease.table import Course
from ..epidemics.counts import (
    Batch,
    batch_of_all,
    hazards_to_chances,
    place_in_table,
    progress_counts,
    turn_over,
)
from ..epidemics.ledger import Books
from ..epidemics.well_mixed import (
    Hazards,
    Meetings,
    assess_risks,
    open_hazards,
    open_meetings,
    share_contacts,
    take_transmissions,
)
from ..support.compiling import kernel, merged_into_callers
from .weights import Events, Particles, assimilate


@merged_into_callers
def _step(
    particles: np.ndarray,
    counts: np.ndarray,
    course: Course,
    when: int,
    meetings: Meetings,
    hazards: Hazards,
    batch: Batch,
    books: Books,
    stream: np.ndarray,
) -> None:
    """`particles` (P, G, C) and `counts` (P × G, C) are two views of the same people."""
    groups, mortal = particles.shape[1], False
    for living in course.living:
        mortal |= not living
    take_transmissions(course, when, hazards)
    for _ in range(course.substeps):
        for index in range(len(particles)):
            if mortal or not index:
                share_contacts(particles[index], course.living, meetings, hazards.valid)
            risks = batch.risks[:, index * groups : (index + 1) * groups]
            assess_risks(particles[index], course, meetings.shares, hazards, risks)
        hazards_to_chances(course, batch, len(counts))
        progress_counts(counts, course, when, batch, len(counts), books, stream)
        turn_over(counts, course, when, batch, len(counts), books, stream)


@kernel
def filter_groups(
    particles: Particles,
    events: Events,
    first: int,
    last: int,
    stream: np.ndarray,
    course: Course,
    contacts: np.ndarray,
) -> None:
    """Make the steps after `first` up to `last`, unless all particles die.

    If the table's `rates` differ by home, they are repeated for each particle.
    """
    (size, groups, columns), terms = particles.counts.shape, len(course.by)
    counts = particles.counts.reshape(size * groups, columns)
    flows = particles.flows.reshape(size * groups, particles.flows.shape[2])
    books = Books(np.empty(0, np.int64), np.zeros((3, flows.shape[1] - 1), np.int64), flows)
    hazards = open_hazards(terms, groups)
    meetings = open_meetings(contacts, groups)
    batch = batch_of_all(len(counts), course.infections, len(course.source))
    for step in range(first, last):
        when = place_in_table(course, step - first)
        _step(particles.counts, counts, course, when, meetings, hazards, batch, books, stream)
        if not assimilate(particles, events, step + 1, stream):
            return
