"""Idioms that make Numba's code fast, under names that say what they compute.

A branch on a random outcome is mispredicted often, and each miss costs as much as a draw. So
kernels do arithmetic on truth values where plain code would have an `if`. Their indices are
unsigned where it counts, which spares Numba's check for negative ones.
"""

import numpy as np

from .compiling import inlined


@inlined
def append_if(items: np.ndarray, size: np.uint64, item: int, wanted: bool) -> np.uint64:
    """Append to `items[:size]` if `wanted`, with no branch, and return the new size.

    The item is always written, so `items[size]` must exist.
    """
    items[size] = item
    return size + np.uint64(wanted)


@inlined
def non_literal(constant: int) -> int:
    """The same number. Given a constant itself, Numba compiles the callee again for that value."""
    return int(np.int64(constant))
