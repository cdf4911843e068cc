"""What the picture of `network` needs of a timed record."""

from typing import Any

import numpy as np
import pandas as pd

from ....models.network import contacts_of
from ....models.structures.network_records import pairs_at

_CLOSEST = 3  # contacts of each person that shape the layout
_MOST_ROWS = 100_000  # that are looked at for it

# Neighbours in a ring meet in turn, so an infection goes round five times as fast one way.
RELAY = [(person % 6, person, (person + 1) % 36) for person in range(36)]


def coming_pairs(model: Any) -> np.ndarray:
    """The people, by number, who meet as the next step begins."""
    elapsed = model.steps * model.parameters.substeps
    return np.unique(pairs_at(contacts_of(model).timetable, elapsed), axis=0).astype(np.int64)


def coming_span(model: Any) -> str:
    """When that is, in the record's own time."""
    parameters, timetable = model.parameters, contacts_of(model).timetable
    rounds, step = divmod(model.steps, timetable.cycle // parameters.substeps)
    if rounds and not parameters.repeat:
        return "nobody, since the record is over"
    time = parameters.encounters.starts[0] + step * parameters.interval
    dated = parameters.encounters.dated
    shown = f"{pd.Timestamp(time, unit='s'):%Y-%m-%d %H:%M:%S}" if dated else f"time {time:.12g}"
    return f"from {shown}" + (f", round {rounds + 1}" if rounds else "")


def closest_pairs(model: Any) -> np.ndarray:
    """Each person with those whom they meet most often. All who ever meet would be a tangle."""
    pairs = model.parameters.encounters.pairs
    pairs, rows = np.unique(pairs[:: 1 + len(pairs) // _MOST_ROWS], axis=0, return_counts=True)
    pairs = pairs[np.argsort(-rows, kind="stable")]
    ranks = pd.Series(pairs.ravel()).groupby(pairs.ravel()).cumcount().to_numpy()
    return pairs[ranks.reshape(-1, 2).min(axis=1) < _CLOSEST].astype(np.int64)
