"""The course of any disease on counts by home and compartment, for many homes side by side.

A substep is `hazards_to_chances`, `progress_counts` and `turn_over`. Its `when` is the place on the
table's axis of steps, from `place_in_table`.
"""

import math
from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..support.binomial import draw_binomials
from ..support.compiling import allocation_free, inlined, kernel, merged_into_callers
from .ledger import Books, note_entries


class Batch(NamedTuple):
    """The homes that take a substep together. Only the first `size` columns are valid."""

    homes: np.ndarray  # (H,) rows of the counts
    risks: np.ndarray  # (infections, H) hazards, and then chances: see `hazards_to_chances`
    moved: np.ndarray  # (T, H) the people who made each transition
    cases: np.ndarray  # (H,)
    # Scratch buffers.
    chances: np.ndarray
    trials: np.ndarray
    drawn: np.ndarray
    bits: np.ndarray


@kernel
def batch_of_all(homes: int, infections: int, transitions: int) -> Batch:
    """So many homes, in order."""
    room, order = np.empty((3, homes), np.int64), np.empty(homes, np.uint32)
    for home in range(homes):
        order[home] = home
    return Batch(
        order,
        np.empty((infections, homes)),
        np.empty((transitions, homes), np.int64),
        room[0],
        np.empty(homes),
        room[1],
        room[2],
        np.empty(homes, np.uint64),
    )


@inlined
def place_in_table(course: Course, step: int) -> int:
    """The `when` of a call's so-manieth step."""
    return min(step, len(course.turnover) - 1)


@merged_into_callers
def hazards_to_chances(course: Course, batch: Batch, size: int) -> None:
    """Turn each infection's hazard into its chance among those whom the earlier ones have spared.

    Infections from one compartment so share their joint chance in proportion to their hazards. For
    the only infection from a compartment it is 1 − exp(−hazard), which a caller may fill in itself.
    """
    risks, first = batch.risks, 0
    while first < course.infections:
        end = first + 1
        while end < course.infections and course.source[end] == course.source[first]:
            end += 1
        for index in range(size):
            total = 0.0
            for row in range(first, end):
                total += risks[row, index]
            joint = -math.expm1(-total)
            if end == first + 1:
                risks[first, index] = joint
            elif total:
                left = 1 - joint
                for row in range(end - 1, first - 1, -1):
                    share = joint * risks[row, index] / total
                    left += share
                    risks[row, index] = share / left if share else 0.0
        first = end


@merged_into_callers
def _fill_exit_chances(course: Course, when: int, row: int, batch: Batch, size: int) -> bool:
    """The chances of an exit among those who took no earlier one. Returns whether any is not 0."""
    rates, chances, possible = course.rates, batch.chances, False
    by_home = rates.shape[1] > 1
    for index in range(size if by_home else 1):
        home, left, earlier = np.int64(batch.homes[index]) if by_home else 0, 1.0, row - 1
        while earlier >= course.infections and course.source[earlier] == course.source[row]:
            left -= rates[when, home, earlier]
            earlier -= 1
        rate = rates[when, home, row]
        chances[index] = rate / left if rate < left else 1.0 * (rate > 0)
        possible |= rate > 0
    for index in range(size if by_home else 1, size):
        chances[index] = chances[0]
    return possible


@merged_into_callers
def progress_counts(
    counts: np.ndarray,
    course: Course,
    when: int,
    batch: Batch,
    size: int,
    books: Books,
    stream: np.ndarray,
) -> int:
    """One substep without turnover, given the chances in `risks`. Returns its cases.

    Those who leave are taken out at once and put in at the end, so nobody moves twice.
    """
    homes, risks, moved, cases, chances, trials, _, bits = batch
    for row in range(len(course.source)):
        source, people = np.uint64(course.source[row]), 0
        for index in range(size):
            trials[index], moved[row, index] = counts[homes[index], source], 0
            people += trials[index]
        caught = row < course.infections
        if caught or (people and _fill_exit_chances(course, when, row, batch, size)):
            draw_binomials(
                stream, trials, risks[row] if caught else chances, moved[row], size, bits
            )
        for index in range(size if people else 0):
            counts[homes[index], source] -= moved[row, index]
    incidence = 0
    for index in range(size):
        cases[index] = 0
    for row in range(len(course.source)):
        target = course.target[row]
        for index in range(size):
            counts[homes[index], np.uint64(target)] += moved[row, index]
        for index in range(size if course.case[row] else 0):
            cases[index] += moved[row, index]
            incidence += moved[row, index]
        for index in range(size if books.by_state.size else 0):
            note_entries(books, homes[index], target, moved[row, index])
    for index in range(size if len(books.by_home) else 0):
        books.by_home[homes[index], 0] += cases[index]
    return incidence


@merged_into_callers
def turn_over(
    counts: np.ndarray,
    course: Course,
    when: int,
    batch: Batch,
    size: int,
    books: Books,
    stream: np.ndarray,
) -> None:
    """Replace some of the living by newborns, in compartment 0."""
    homes, _, _, _, chances, trials, drawn, bits = batch
    for source in range(1, len(course.living) if course.turnover[when] else 0):
        people = 0
        for index in range(size):
            trials[index], chances[index] = counts[homes[index], source], course.turnover[when]
            people += trials[index]
        if people and course.living[source]:
            draw_binomials(stream, trials, chances, drawn, size, bits)
            for index in range(size):
                counts[homes[index], source] -= drawn[index]
                counts[homes[index], 0] += drawn[index]
                if course.state_of[source]:
                    note_entries(books, homes[index], 0, drawn[index])


@merged_into_callers
def add_up(counts: np.ndarray, totals: np.ndarray) -> None:
    """Fill `totals` (C,) from `counts` (H, C)."""
    for compartment in range(len(totals)):
        people = 0
        for home in range(len(counts)):
            people += counts[home, compartment]
        totals[compartment] = people


@allocation_free
def can_change(course: Course, when: int, totals: np.ndarray, counts: np.ndarray) -> bool:
    """Whether any transition can still happen, as far as counts can tell.

    `totals` is by compartment. `counts`, by home too, is read only if the rates differ by home.
    """
    for compartment in range(1, len(totals) if course.turnover[when] else 0):
        if totals[compartment] and course.living[compartment]:
            return True
    homes = course.rates.shape[1]
    for row in range(len(course.source) - 1, -1, -1):
        source = course.source[row]
        for home in range(homes if totals[source] else 0):
            if homes > 1 and not counts[home, source]:
                continue
            if row >= course.infections:
                if course.rates[when, home, row]:
                    return True
                continue
            for term in range(course.first_term[row], course.first_term[row + 1]):
                others = -1 if course.state_of[source] == course.by[term] else 0
                for compartment in range(len(totals)):
                    others += totals[compartment] * (
                        course.state_of[compartment] == course.by[term]
                    )
                if others > 0 and course.transmissions[when, home, term]:
                    return True
    return False
