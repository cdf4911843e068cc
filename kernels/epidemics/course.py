"""SIR and its relatives on counts of people, in discrete time, for many groups side by side.

A step moves a binomial number of people out of each compartment (a chain-binomial model). This
serves `well_mixed`, `travel` and `commuting`; `network` takes only the `Course`. The models of
couples use `infection.py`, which follows SIS person by person in continuous time.
"""

from typing import NamedTuple

import numpy as np

from ...specs.disease.course import EXPOSED, INFECTIOUS, RECOVERED, SUSCEPTIBLE, DiseaseParameters
from ..support.binomial import draw_binomials
from ..support.compiling import allocation_free, inlined, kernel


class Course(NamedTuple):
    """The chances per step, and where infection and recovery lead."""

    onset: float
    recovery: float
    waning: float
    turnover: float
    after_infection: int  # EXPOSED or INFECTIOUS
    after_recovery: int  # RECOVERED or SUSCEPTIBLE


def course_of(parameters: DiseaseParameters) -> Course:
    """The parameters in the form that kernels take."""
    return Course(
        parameters.onset or 1.0,
        parameters.recovery,
        parameters.waning,
        parameters.turnover,
        INFECTIOUS if parameters.onset is None else EXPOSED,
        RECOVERED if parameters.immunity else SUSCEPTIBLE,
    )


class Batch(NamedTuple):
    """The groups that take a step together. Only the first `size` entries are valid."""

    groups: np.ndarray  # rows of the counts
    chances: np.ndarray  # of infection, before the step
    infected: np.ndarray  # in the step
    onsets: np.ndarray  # people who became infectious in the step
    # Scratch buffers.
    trials: np.ndarray
    recovered: np.ndarray
    drawn: np.ndarray
    bits: np.ndarray


@kernel
def batch_of_all(groups: int) -> Batch:
    """A batch that holds every group, in order."""
    scratch, bits = np.empty((5, groups), np.int64), np.empty(groups, np.uint64)
    rows = np.arange(groups).astype(np.uint32)
    return Batch(
        rows, np.empty(groups), scratch[0], scratch[1], scratch[2], scratch[3], scratch[4], bits
    )


@inlined
def draw_leavers(
    counts: np.ndarray,
    column: int,
    chance: float,
    batch: Batch,
    size: int,
    drawn: np.ndarray,
    stream: np.ndarray,
) -> None:
    """Take people out of one column, each with this chance, and put their numbers in `drawn`."""
    groups, chances, trials, people = batch.groups, batch.chances, batch.trials, 0
    for index in range(size):
        trials[index], chances[index] = counts[groups[index], np.uint64(column)], chance
        people, drawn[index] = people + trials[index], 0
    if people and chance:
        draw_binomials(stream, trials, chances, drawn, size, batch.bits)
        for index in range(size):
            counts[groups[index], np.uint64(column)] -= drawn[index]


@allocation_free
def progress_counts(
    counts: np.ndarray, batch: Batch, size: int, course: Course, stream: np.ndarray
) -> None:
    """One step of `counts` (groups, 4), without turnover. Fills `infected` and `onsets`."""
    groups, chances, infected, onsets, trials, recovered, waned, bits = batch
    for index in range(size):
        trials[index] = counts[groups[index], SUSCEPTIBLE]
    draw_binomials(stream, trials, chances, infected, size, bits)
    draw_leavers(counts, EXPOSED, course.onset, batch, size, onsets, stream)
    draw_leavers(counts, INFECTIOUS, course.recovery, batch, size, recovered, stream)
    draw_leavers(counts, RECOVERED, course.waning, batch, size, waned, stream)
    for index in range(size):
        group = groups[index]
        counts[group, SUSCEPTIBLE] += waned[index] - infected[index]
        counts[group, INFECTIOUS] += onsets[index]
        counts[group, np.uint64(course.after_infection)] += infected[index]
        counts[group, np.uint64(course.after_recovery)] += recovered[index]
        onsets[index] += infected[index] * (course.after_infection == INFECTIOUS)


@allocation_free
def turn_over(
    counts: np.ndarray, batch: Batch, size: int, course: Course, stream: np.ndarray
) -> None:
    """Replace those who die, in every column after the first, by susceptibles."""
    for column in range(SUSCEPTIBLE + 1, counts.shape[1] if course.turnover else 0):
        draw_leavers(counts, column, course.turnover, batch, size, batch.drawn, stream)
        for index in range(size):
            counts[batch.groups[index], SUSCEPTIBLE] += batch.drawn[index]
