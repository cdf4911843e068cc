"""The response on counts: when it begins, what it closes, and who is in quarantine."""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ...specs.travel import NEVER
from ...specs.travel_columns import Columns
from ..epidemics.counts import Batch
from ..epidemics.ledger import CASES, STEP
from ..support.binomial import draw_binomial, draw_binomials
from ..support.compiling import inlined, merged_into_callers


class Response(NamedTuple):
    """How much people travel, when the response begins, and its measures.

    The two arrays have a value for each step of a call, or one for all.
    """

    usual_travel: np.ndarray  # the factor on the routes' chances or the commutes' shares
    travel_reduction: np.ndarray
    step: int
    cases: int
    max_distance: float
    closure: int  # infected people who close a context; 0 for no closures
    quarantine: float
    quarantine_changed: bool  # since the last step that was made


class Measures(NamedTuple):
    """What holds in one step."""

    travel: float  # what is left of `usual_travel`
    max_distance: float
    closure: int
    quarantine: float
    decide_anew: bool  # whether all the infectious choose again between quarantine and freedom


@merged_into_callers
def measures_in_force(
    began: np.ndarray, ledger: np.ndarray, response: Response, step: int
) -> Measures:
    """Those of a call's so-manieth step. If the response begins, `began` (1,) gets the step."""
    usual = response.usual_travel[min(step, len(response.usual_travel) - 1)]
    reduction = response.travel_reduction[min(step, len(response.travel_reduction) - 1)]
    farthest, closure, quarantine = response.max_distance, response.closure, response.quarantine
    decide_anew = response.quarantine_changed and step == 0
    if began[0] == NEVER:
        due = ledger[STEP] >= response.step or ledger[CASES] >= response.cases
        if not (due and (reduction > 0 or farthest < np.inf or closure > 0 or quarantine > 0)):
            return Measures(usual, np.inf, 0, 0.0, False)
        began[0], decide_anew = ledger[STEP], quarantine > 0
    return Measures(usual * (1 - reduction), farthest, closure, quarantine, decide_anew)


@inlined
def people_among(counts: np.ndarray, context: int, marked: np.ndarray) -> int:
    """A context's people in the columns that are `marked`."""
    people = 0
    for column in range(len(marked)):
        people += counts[context, column] * marked[column]
    return people


@merged_into_callers
def mark_closed(
    counts: np.ndarray, course: Course, closure: int, awake: np.ndarray, closed: np.ndarray
) -> bool:
    """Fill `closed` (H,), and say whether it changed. Only contexts that are `awake` have cases."""
    changed = False
    for context in range(len(counts) if closure else 0):
        now = awake[context] and people_among(counts, context, course.infected) >= closure
        changed |= now != closed[context]
        closed[context] = now
    return changed


@merged_into_callers
def decide_quarantine(
    counts: np.ndarray, columns: Columns, chance: float, stream: np.ndarray
) -> None:
    """Each of the infectious is in quarantine with this chance, whether or not they were before."""
    for context in range(len(counts)):
        for column in range(len(columns.in_quarantine), len(columns.compartment)):
            free = columns.compartment[column]
            people = counts[context, free] + counts[context, column]
            counts[context, column] = draw_binomial(stream, people, chance)
            counts[context, free] = people - counts[context, column]


@merged_into_callers
def withdraw(
    counts: np.ndarray,
    course: Course,
    columns: Columns,
    target: int,
    chance: float,
    batch: Batch,
    size: int,
    withdrawn: np.ndarray,
    stream: np.ndarray,
) -> int:
    """Put some of those who have just come into the infectious compartment `target` in quarantine.

    They are those who come from quarantine, and the newly infectious with this chance. `withdrawn`
    gets their number in each context of the batch, and their sum is returned.
    """
    homes, _, moved, _, chances, trials, drawn, bits = batch
    for index in range(size):
        trials[index], chances[index], withdrawn[index], drawn[index] = 0, chance, 0, 0
    for row in range(len(course.source)):
        source = course.source[row]
        if course.target[row] == target:
            for index in range(size if source >= len(columns.in_quarantine) else 0):
                withdrawn[index] += moved[row, index]
            for index in range(0 if course.infectious[source] else size):
                trials[index] += moved[row, index]
    if chance and target < course.states:
        draw_binomials(stream, trials, chances, drawn, size, bits)
    column, people = np.uint64(columns.in_quarantine[target]), 0
    for index in range(size):
        withdrawn[index] += drawn[index]
        counts[homes[index], np.uint64(target)] -= withdrawn[index]
        counts[homes[index], column] += withdrawn[index]
        people += withdrawn[index]
    return people
