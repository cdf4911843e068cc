"""Many runs of `well_mixed` in one call, each from its own seed and with its own rates."""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..support.compiling import allocation_free, kernel
from ..support.recording import Records, add_rows, close_run
from ..support.seeding import seed_stream
from .counts import add_up, can_change
from .ledger import INFECTED, Books
from .well_mixed import make_steps, open_scratch

_ROWS = 256  # in one call of the kernel


class Runs(NamedTuple):
    """R copies of the starting state, which become the final ones."""

    seeds: np.ndarray  # (R,) uint64
    streams: np.ndarray  # (R, 4) filled before a run's first step
    counts: np.ndarray  # (R, G, C)
    ledgers: np.ndarray  # (R, L)


@allocation_free
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(target)):
        target[index] = source[index]


@kernel
def replicate(
    runs: Runs,
    books: Books,
    course: Course,
    tables: Course,
    contacts: np.ndarray,
    records: Records,
    groups: int | None,
    end: int,
    unsure_until: int,
    longest: int,
) -> None:
    """Make each run's steps up to `end`, and close its record if that is the last.

    A run is given up if it is frozen by the step `unsure_until`, or goes on after `longest`.
    `books` and `course` are scratch buffers for the present run. The axis of steps of `tables` is
    by run instead, or has length 1. `groups` is None for one: that compiles without their loops.
    """
    rows, pool = np.empty((_ROWS, len(records.flow))), np.empty(4, np.uint64)
    scratch = open_scratch(course, contacts, runs.counts.shape[1])
    cases = np.zeros(runs.counts.shape[1], np.int64)
    for run in range(len(runs.seeds)):
        own = min(run, len(tables.turnover) - 1)
        _copy(tables.transmissions[own].ravel(), course.transmissions.ravel())
        _copy(tables.rates[own].ravel(), course.rates.ravel())
        course.turnover[0] = tables.turnover[own]
        counts = runs.counts[run, 0][np.newaxis] if groups is None else runs.counts[run]
        stream, totals = runs.streams[run], scratch.totals
        if not records.made[run]:
            seed_stream(stream, runs.seeds[run], pool)
        _copy(runs.ledgers[run], books.ledger)
        while 0 <= records.made[run] < end:
            add_up(counts, totals)
            if course.ends_with_infection:
                frozen = not books.ledger[INFECTED]
            else:
                frozen = not can_change(course, int(np.int64(0)), totals, counts)
            if records.made[run] <= unsure_until if frozen else records.made[run] >= longest:
                records.made[run] = -1
            if frozen or records.made[run] < 0:
                break
            most = min(_ROWS, end - records.made[run])
            made = make_steps(counts, cases, books, course, scratch, stream, rows[:most])
            add_rows(records, run, rows, made)
        _copy(books.ledger, runs.ledgers[run])
        if records.made[run] >= 0 and end == records.steps:
            close_run(records, run)
