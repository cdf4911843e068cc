"""An epidemic on the counts of groups that mix by a matrix."""

import math

import numpy as np

from ...specs.disease.course import INFECTIOUS
from ..support.compiling import kernel
from .course import Course, batch_of_all, progress_counts, turn_over
from .ledger import record_step


@kernel
def advance(
    counts: np.ndarray,
    cases: np.ndarray,
    ledger: np.ndarray,
    pair_chances: np.ndarray,
    course: Course,
    stream: np.ndarray,
    rows: np.ndarray,
) -> int:
    """Make a step per row, until nobody is infected. Returns the steps made.

    For G groups, `counts` is (G, 4) by health and `cases` (G,). `pair_chances` (G, G) is the
    chance that a person of the column's group infects one of the row's.
    """
    groups = len(counts)
    batch, totals = batch_of_all(groups), np.empty(4, np.int64)
    log_escapes = np.empty((groups, groups))
    for group, other in np.ndindex(groups, groups):
        log_escapes[group, other] = np.log1p(-pair_chances[group, other])
    for step in range(len(rows)):
        for group in range(groups):
            log_escape = 0.0
            for other in range(groups):
                if counts[other, INFECTIOUS]:  # or a certain infection would give 0 × −∞
                    log_escape += counts[other, INFECTIOUS] * log_escapes[group, other]
            batch.chances[group] = -math.expm1(log_escape)
        progress_counts(counts, batch, groups, course, stream)
        turn_over(counts, batch, groups, course, stream)
        incidence = totals[:] = 0
        for group in range(groups):
            cases[group] += batch.infected[group]
            incidence += batch.infected[group]
            for health in range(4):
                totals[health] += counts[group, health]
        if not record_step(ledger, totals, incidence, rows[step]):
            return step + 1
    return len(rows)
