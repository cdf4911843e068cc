"""A timed record cut into steps. Runs on one record share the work."""

import weakref
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np

from ...files.readers.encounters import Encounters
from ...kernels.epidemics.encounters import Timetable
from ...specs.core.errors import InputError
from ...specs.network import NetworkParameters

T = TypeVar("T")

_NONE = np.empty(0, np.int64)
NO_TIMETABLE = Timetable(np.empty((0, 2), np.int32), _NONE, _NONE, _NONE, 0, 0, False)
_PIECE = 2**18  # rows at a time, so that a long record is not copied whole
_MOST_TICKS = 2**52

_remembered: dict[Hashable, tuple[Any, ...]] = {}


def remembered(make: Callable[..., T], data: tuple[Any, ...], *options: Any) -> T:
    """`make(data, *options)`, kept for the latest options while the arrays of `data` live.

    `data` begins with its labels. What is made must not refer to its arrays, or they never die.
    """
    arrays = [x for x in data if isinstance(x, np.ndarray)]
    key = (make, *map(id, arrays))
    known = _remembered.get(key)
    if known is None or known[0] is not data[0] or known[1] != options:
        made = make(data, *options)
        for array in arrays if known is None else ():
            weakref.finalize(array, _remembered.pop, key, None)
        known = _remembered[key] = data[0], options, made
    return known[2]


def resolution(record: Encounters) -> float:
    """The longest span of which all differences between the record's times are multiples."""
    first, blur = record.starts[0], _blur(record)
    for decimals in range(10):
        common, unit = 0, 10.0**decimals
        if blur * unit > 0.3:
            break
        for piece in (*_pieces(record.starts), *_pieces(record.ends)):
            spans = (piece - first) * unit
            if np.abs(spans - np.rint(spans)).max(initial=0) > blur * unit:
                break
            common = int(np.gcd.reduce(np.rint(spans).astype(np.int64), initial=common))
        else:
            return common / unit or 1.0
    span = record.ends.max(initial=record.starts[-1]) - first
    raise InputError(
        f"The times of encounters have no common resolution. They span {span:g}: give `interval`, "
        "the part of that which one step covers."
    )


def timetable_of(parameters: NetworkParameters) -> Timetable:
    """The rows of `encounters` in each substep."""
    record, interval = parameters.encounters, parameters.interval
    cut = remembered(_cut, record, interval or remembered(resolution, record), parameters.substeps)
    return cut._replace(
        pairs=np.require(record.pairs, np.int32, ["C", "W"]), repeat=parameters.repeat
    )


def shuffled(timetable: Timetable, rng: np.random.Generator) -> Timetable:
    """With the times dealt out anew among the rows."""
    pairs = timetable.pairs.copy()
    rng.shuffle(pairs.view(np.int64)[:, 0])
    return timetable._replace(pairs=pairs)


def pairs_at(timetable: Timetable, elapsed: int) -> np.ndarray:
    """The rows (rows, 2) of the substep that follows so many."""
    pairs, ticks, first_rows, last_ticks, longest, cycle, repeat = timetable
    if elapsed >= cycle and not repeat:
        return pairs[:0]
    tick = elapsed % cycle
    begun = slice(*first_rows[np.searchsorted(ticks, [tick - longest, tick + 1])])
    return pairs[begun][last_ticks[begun] >= tick] if len(last_ticks) else pairs[begun]


def all_pairs(record: Encounters) -> np.ndarray:
    """Each pair who ever meet, once."""
    people = len(record.labels)
    codes = record.pairs[:, 0].astype(np.int64)
    codes *= people
    codes += record.pairs[:, 1]
    codes.sort()
    codes = codes[np.append(True, codes[1:] != codes[:-1])]
    edges = np.empty((len(codes), 2), np.int32)
    np.divmod(codes, people, edges[:, 0], edges[:, 1], casting="unsafe")
    return edges


def _cut(record: Encounters, interval: float, substeps: int) -> Timetable:
    _, pairs, starts, ends, _ = record
    whole = len(starts) == len(pairs) > 0 and len(ends) in (0, len(pairs))
    if not (whole and np.isfinite(ends).all() and (starts[1:] >= starts[:-1]).all()):
        raise InputError("encounters needs a time for each row, in rising order. Read it again.")
    first, width, blur = starts[0], interval / substeps, _blur(record)
    if not blur < width / 2 or (ends.max(initial=starts[-1]) - first) / width > _MOST_TICKS:
        raise InputError(
            f"interval={interval:g} is finer than the record's times can tell. Raise it."
        )
    ticks, first_rows, last_ticks = [], [], np.empty(len(ends), np.int64)
    before, longest = -1, 0
    for top in range(0, len(starts), _PIECE):
        rows = slice(top, top + _PIECE)
        own = np.floor((starts[rows] - first + blur) / width).astype(np.int64)
        begins = np.flatnonzero(np.diff(own, prepend=before))
        ticks.append(own[begins])
        first_rows.append(top + begins)
        before = int(own[-1])
        if len(ends):  # a spell that ends where a tick begins is not in that tick
            last_ticks[rows] = np.maximum(np.ceil((ends[rows] - first - blur) / width) - 1, own)
            longest = max(longest, int((last_ticks[rows] - own).max()))
    cycle = (int(last_ticks.max(initial=before)) // substeps + 1) * substeps
    all_ticks = np.concatenate([*ticks, [cycle]])
    ticks.clear()
    all_rows = np.concatenate([*first_rows, [len(starts)]])
    return Timetable(NO_TIMETABLE.pairs, all_ticks, all_rows, last_ticks, longest, cycle, False)


def _blur(record: Encounters) -> float:
    """How far rounding may have moved a difference of times: 0.3 − 0.1 is below 2 × 0.1."""
    latest = record.ends.max(initial=record.starts[-1])
    return 4 * float(np.spacing(max(abs(record.starts[0]), abs(latest), 1e-300)))


def _pieces(times: np.ndarray) -> list[np.ndarray]:
    return np.array_split(times, 1 + len(times) // _PIECE)
