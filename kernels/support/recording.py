"""What the `Recorder` does for one run, for many runs in compiled code."""

from typing import NamedTuple

import numpy as np

from .compiling import allocation_free


class Records(NamedTuple):
    """Of R runs with O observables, none of which is ever NaN."""

    steps: int  # the most that a run makes
    burn_in: int
    every: int
    ends_when_frozen: bool  # and otherwise its last state stands for the remaining steps
    own_burn_in: bool  # a default one leaves at least the last step to average
    flow: np.ndarray  # (O,) bool
    last: np.ndarray  # (R, O) row 0 at first
    made: np.ndarray  # (R,) steps; -1 for a run that was given up
    averages: np.ndarray  # (R, O) zero at first, and sums until a run is closed
    kept: np.ndarray  # (R, K, O) every so many rows, with row 0 filled in; K may be 0


@allocation_free
def add_rows(records: Records, run: int, rows: np.ndarray, count: int) -> None:
    """Record the first `count` of `rows` as the run's next steps."""
    made, sums, kept = records.made[run], records.averages[run], records.kept[run]
    for index in range(max(records.burn_in - made, 0), count):
        for column in range(len(sums)):
            sums[column] += rows[index, column]
    for index in range(-(made + 1) % records.every, count if len(kept) else 0, records.every):
        for column in range(len(sums)):
            kept[(made + 1 + index) // records.every, column] = rows[index, column]
    for column in range(len(sums)):
        records.last[run, column] = rows[count - 1, column]
    records.made[run] += count


@allocation_free
def close_run(records: Records, run: int) -> None:
    """Let the last row stand for any remaining steps, and turn the sums into averages."""
    made, sums, kept = records.made[run], records.averages[run], records.kept[run]
    last, end = records.last[run], made if records.ends_when_frozen else records.steps
    standing, counted = max(end - max(made, records.burn_in), 0), end - records.burn_in
    for column in range(len(sums)):
        resting = 0.0 if records.flow[column] and end > made else last[column]
        for place in range(made // records.every + 1, end // records.every + 1 if len(kept) else 0):
            kept[place, column] = resting
        if counted > 0:
            sums[column] = (sums[column] + resting * standing) / counted
        else:
            sums[column] = np.nan if records.own_burn_in and end else resting
    records.made[run] = end
