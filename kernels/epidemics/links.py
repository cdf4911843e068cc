"""The loops that build large graphs."""

from typing import NamedTuple

import numpy as np

from ..support.compiling import kernel


class Links(NamedTuple):
    """A graph: the neighbours of node i are `neighbours[starts[i]:starts[i + 1]]`."""

    starts: np.ndarray  # (n + 1,) int64
    neighbours: np.ndarray  # (2E,) uint32


@kernel
def list_neighbours(n: int, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two arrays of `Links`, from `edges` (E, 2) that have no loops or repeats."""
    starts = np.zeros(n + 2, np.int64)
    for edge in range(len(edges)):
        starts[edges[edge, 0] + 2] += 1
        starts[edges[edge, 1] + 2] += 1
    for node in range(n):
        starts[node + 2] += starts[node + 1]
    neighbours = np.empty(2 * len(edges), np.uint32)
    for edge in range(len(edges)):
        for end in range(2):
            node = edges[edge, end]
            neighbours[starts[node + 1]] = edges[edge, 1 - end]
            starts[node + 1] += 1
    return starts[:-1], neighbours


@kernel
def list_weights(starts: np.ndarray, edges: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The `weights` of `edges`, in the order in which `list_neighbours` lists their ends."""
    filled, listed = starts.copy(), np.empty(2 * len(edges))
    for edge in range(len(edges)):
        for end in range(2):
            listed[filled[edges[edge, end]]] = weights[edge]
            filled[edges[edge, end]] += 1
    return listed


@kernel
def attach_by_degree(edges: np.ndarray, founders: int, rng: np.random.Generator) -> None:
    """Fill `edges` (E, 2), whose first rows link all `founders`, by preferential attachment.

    Each newcomer takes `founders` − 1 distinct partners. The end of a random link is a node
    drawn in proportion to its degree.
    """
    made, each = founders * (founders - 1) // 2, founders - 1
    chosen_by = np.zeros(founders + (len(edges) - made) // each, np.int32)
    for newcomer in range(founders, len(chosen_by)):
        ends = 2 * made
        for _ in range(each):
            while True:
                end = int(rng.random() * ends)
                partner = edges[end // 2, end % 2]
                if chosen_by[partner] != newcomer:
                    break
            chosen_by[partner] = newcomer
            edges[made, 0], edges[made, 1] = partner, newcomer
            made += 1
