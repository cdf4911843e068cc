"""Many runs of `well_mixed` in one call, each from its own seed and with its own rates."""

from typing import NamedTuple

import numpy as np

from ...specs.disease.table import Course
from ..support.compiling import allocation_free, kernel
from ..support.recording import Records, add_rows, close_run
from ..support.seeding import seed_stream
from .counts import add_up, can_change
from .ledger import INFECTED, Books
from .well_mixed import advance

_ROWS = 256  # in one call of the kernel


class Runs(NamedTuple):
    """R copies of the starting state, which become the final ones."""

    seeds: np.ndarray  # (R,) uint64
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
    longest: int,
) -> None:
    """Make each run to its end, unless it is still going after `longest` steps.

    `books` and `course` are scratch buffers for the present run. The axis of steps of `tables` is
    by run instead, or has length 1.
    """
    stream, pool = np.empty(4, np.uint64), np.empty(4, np.uint64)
    rows, totals = np.empty((_ROWS, len(records.start))), np.empty(runs.counts.shape[2], np.int64)
    cases = np.zeros(runs.counts.shape[1], np.int64)
    for run in range(len(runs.seeds)):
        own = min(run, len(tables.turnover) - 1)
        _copy(tables.transmissions[own].ravel(), course.transmissions.ravel())
        _copy(tables.rates[own].ravel(), course.rates.ravel())
        course.turnover[0] = tables.turnover[own]
        seed_stream(stream, runs.seeds[run], pool)
        _copy(runs.ledgers[run], books.ledger)
        counts, last = runs.counts[run], records.start
        while 0 <= records.made[run] < records.steps:
            add_up(counts, totals)
            if course.ends_with_infection:
                if not books.ledger[INFECTED]:
                    break
            elif not can_change(course, int(np.int64(0)), totals, counts):
                break
            if records.made[run] >= longest:
                records.made[run] = -1
                break
            most = min(_ROWS, records.steps - records.made[run])
            made = advance(counts, cases, books, course, contacts, stream, rows[:most])
            add_rows(records, run, rows, made)
            last = rows[made - 1]
        if records.made[run] >= 0:
            close_run(records, run, last)
            _copy(books.ledger, runs.ledgers[run])
