"""A row of a population's series. Both backends use this, and so round alike."""

from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from ..support.compiling import allocation_free, kernel

_MEAN_OF_FLOATS, _MEAN_OF_INTS = -1, -2  # any other code is the width of ints that are counted


def plan_tally(columns: list[tuple[np.ndarray, int | None]]) -> np.ndarray:
    """What `tally` takes, for arrays each with a value whose share is wanted, or None for the mean.

    It holds their addresses, so it is good only for as long as they are kept.
    """
    words = []
    for array, counted in columns:
        mean = _MEAN_OF_FLOATS if array.dtype.kind == "f" else _MEAN_OF_INTS
        code = mean if counted is None else array.itemsize
        words += [array.__array_interface__["data"][0], len(array), code, counted or 0]
    return np.array(words, np.int64)


@intrinsic
def _pointer(context: Any, address: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(address), emit


@allocation_free
def _total(values: np.ndarray) -> float:
    """In four running sums, which the processor adds side by side."""
    a = b = c = d = 0.0
    rounds = len(values) // 4
    for at in range(rounds):
        a, b = a + values[4 * at], b + values[4 * at + 1]
        c, d = c + values[4 * at + 2], d + values[4 * at + 3]
    for at in range(4 * rounds, len(values)):
        a += values[at]
    return (a + b) + (c + d)


@allocation_free
def _count(values: np.ndarray, wanted: Any) -> float:
    found = np.int32(0)
    for at in range(len(values)):
        found = np.int32(found + (values[at] == wanted))
    return float(found)


@kernel
def tally(plan: np.ndarray, rows: np.ndarray, row: int) -> None:
    """Fill one row of the flattened `rows`."""
    width = len(plan) // 4
    for column in range(width):
        address, size, code, wanted = plan[4 * column : 4 * column + 4]
        start = _pointer(address)
        if code == _MEAN_OF_FLOATS:
            total = _total(numba.carray(start, size, np.float64))
        elif code == _MEAN_OF_INTS:
            total = _total(numba.carray(start, size, np.int64))
        elif code == 1:
            total = _count(numba.carray(start, size, np.int8), np.int8(wanted))
        elif code == 4:
            total = _count(numba.carray(start, size, np.int32), np.int32(wanted))
        else:
            total = _count(numba.carray(start, size, np.int64), wanted)
        rows[row * width + column] = total / size
