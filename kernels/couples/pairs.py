"""The pair graph as a row of seats, and its recombination.

Partners sit side by side, in seats 0 and 1, 2 and 3, and so on. What a kernel knows of a person
is kept by seat, so that a partner's state is at hand without a look-up.
"""

import numpy as np

from ..support.compiling import inlined


@inlined
def beside(seat: int) -> np.uint32:
    """The partner's seat."""
    return np.uint32(seat ^ np.uint32(1))


@inlined
def join_stranger(occupant: np.ndarray, seat: int, uniform: float) -> np.uint32:
    """Move a person next to anyone from another couple, each as likely, and return the new seat.

    Whoever sat there takes the old seat, so the two who are left behind pair as well. The caller
    swaps what else it keeps by seat.
    """
    stranger = np.int64(uniform * (len(occupant) - 2))
    stranger += 2 * (stranger | 1 >= seat)
    new = beside(np.uint32(stranger))
    occupant[seat], occupant[new] = occupant[new], occupant[seat]
    return new


def by_node(occupant: np.ndarray, by_seat: np.ndarray) -> np.ndarray:
    """Values in the order of the nodes. It is a copy, and so refuses to be written to."""
    values = np.empty_like(by_seat)
    values[occupant] = by_seat
    values.flags.writeable = False
    return values


def partners_of(occupant: np.ndarray) -> np.ndarray:
    """Each node's partner."""
    return by_node(occupant, occupant.reshape(-1, 2)[:, ::-1].ravel())
