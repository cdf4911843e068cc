"""Coupled maps on arrays.

Chaos magnifies rounding, so whatever feeds back into the states is computed as the agents
compute it: the same operations in the same order.
"""

import math
from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, kernel, reordered_sum
from ..support.draws import load_words, next_bits, store_words, to_uniform
from ..support.idioms import append_if
from .pairs import by_node, join_stranger, partners_of


class Orbits(NamedTuple):
    """N maps."""

    x_by_seat: np.ndarray  # (N,)
    occupant: np.ndarray  # (N,) the node in each seat; (0,) with global coupling, as none moves

    @property
    def x(self) -> np.ndarray:
        """By node."""
        return by_node(self.occupant, self.x_by_seat) if len(self.occupant) else self.x_by_seat

    @property
    def partner(self) -> np.ndarray:
        """By node; empty with global coupling."""
        return partners_of(self.occupant)


@allocation_free
def _couple(orbits: Orbits, images: np.ndarray, coupling: float) -> None:
    x, occupant = orbits
    if len(occupant):
        for couple in range(len(x) // 2):
            one, other = images[2 * couple], images[2 * couple + 1]
            pull = coupling * ((one + other) / 2)
            x[2 * couple] = (1 - coupling) * one + pull
            x[2 * couple + 1] = (1 - coupling) * other + pull
    else:
        total = 0.0
        for i in range(len(x)):
            total += images[i]
        for i in range(len(x)):
            x[i] = (1 - coupling) * images[i] + coupling * (total / len(x))


@allocation_free
def _recombine(
    orbits: Orbits, swap_probability: float, starters: np.ndarray, stream: np.ndarray
) -> None:
    """Each couple decides; then those that did so exchange in turn."""
    (x, occupant), words = orbits, load_words(stream)
    swaps = np.uint64(0)
    for couple in range(len(x) // 2):
        bits, words = next_bits(words)
        swaps = append_if(starters, swaps, 2 * couple, to_uniform(bits) < swap_probability)
    for swap in range(swaps):
        bits, words = next_bits(words)
        seat = starters[swap]
        new = join_stranger(occupant, seat, to_uniform(bits))
        x[seat], x[new] = x[new], x[seat]
    store_words(stream, words)


@reordered_sum
def _moments(x: np.ndarray, origin: float) -> tuple[float, float]:
    first = second = 0.0
    for i in range(len(x)):
        offset = x[i] - origin
        first += offset
        second += offset * offset
    return first / len(x), second / len(x)


@allocation_free
def _measure(x: np.ndarray, row: np.ndarray) -> None:
    """Sigma and the mean. Taken from the first state, equal states give a sigma of exactly 0."""
    offset, square = _moments(x, x[0])
    row[0], row[1] = math.sqrt(max(square - offset * offset, 0.0)), x[0] + offset


@allocation_free
def finish_step(
    orbits: Orbits,
    images: np.ndarray,
    coupling: float,
    swap_probability: float,
    starters: np.ndarray,
    stream: np.ndarray,
    row: np.ndarray,
) -> None:
    """A step, given f(x) in `images` (N,). `starters` (N/2 + 1,) is a scratch buffer."""
    _couple(orbits, images, coupling)
    if len(orbits.occupant) > 2:
        _recombine(orbits, swap_probability, starters, stream)
    _measure(orbits.x_by_seat, row)


@kernel
def advance(
    orbits: Orbits,
    logistic: bool,
    slope: float,
    coupling: float,
    swap_probability: float,
    stream: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Fill `rows` (steps, observables) for the tent map or the logistic map."""
    x = orbits.x_by_seat
    images, starters = np.empty(len(x)), np.empty(len(x) // 2 + 1, np.uint32)
    for step in range(len(rows)):
        if logistic:
            for i in range(len(x)):
                images[i] = slope * x[i] * (1 - x[i])
        else:
            for i in range(len(x)):
                images[i] = slope * min(x[i], 1 - x[i])
        finish_step(orbits, images, coupling, swap_probability, starters, stream, rows[step])
