"""Where the people of a context can go, and with what chance."""

from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, kernel
from ..support.draws import to_uniform

HIERARCHY, LATTICE, LISTED = range(3)


class Routes(NamedTuple):
    """Destinations in *rings*: a trip draws a ring by its weight, then a member uniformly.

    A ring holds the contexts at one distance, or the destination of one flow. In a hierarchy or
    on a lattice all contexts share the rings of context 0, and members count as offsets.
    """

    kind: int
    side: int  # of a lattice
    leaving: np.ndarray  # (C,) a person's chance per substep, before the factor `Measures.travel`
    busiest: float  # the highest of those
    first_ring: np.ndarray  # (C + 1,), or (2,) if the rings are shared
    cumulative: np.ndarray  # (R,) weights, which reach 1 at each context's last ring
    distance: np.ndarray  # (R,)
    first_member: np.ndarray  # (R + 1,); in a hierarchy 1, b, b², …
    members: np.ndarray  # empty in a hierarchy


@kernel
def _divide(number: int, divisor: int) -> int:
    """Contexts are numbered in 32 bits, where division is several times as quick."""
    return np.int64(np.uint32(number) // np.uint32(divisor))  # type: ignore[return-value]


@inlined
def rings_of(routes: Routes, origin: int) -> tuple[int, int]:
    """The first ring of a context, and the one after its last."""
    own = np.int64(origin) if routes.kind == LISTED else 0
    return routes.first_ring[own], routes.first_ring[own + 1]


@allocation_free
def ring_at(cumulative: np.ndarray, first: int, end: int, draw: float) -> int:
    """The ring in `first:end` on which a uniform draw falls, by bisection without a branch."""
    ring, choices = first, end - first
    while choices > 1:
        half = choices // 2
        ring += half * (cumulative[np.uint64(ring + half - 1)] <= draw)
        choices -= half
    return ring


@inlined
def destination_of(routes: Routes, origin: int, ring: int, member: int) -> int:
    """The context that a member of one of the origin's rings stands for."""
    if routes.kind == HIERARCHY:
        # Among the leaves of the common ancestor, skip the branch that the origin is on.
        branch, whole = routes.first_member[ring], routes.first_member[ring + 1]
        leaf = _divide(origin, whole) * whole + member - branch
        return leaf + branch * (leaf >= _divide(origin, branch) * branch)
    if routes.kind == LATTICE:
        side, offset = routes.side, routes.members[member]
        row, down = _divide(origin, side), _divide(offset, side)
        column = origin + offset - (row + down) * side
        return (row + down - side * (row + down >= side)) * side + column - side * (column >= side)
    return routes.members[member]


@allocation_free
def route_each(routes: Routes, max_distance: float, origins: np.ndarray, bits: np.ndarray) -> None:
    """Replace the first row of the draws `bits` (2, travellers) by where each wants to go."""
    for index in range(len(origins)):
        origin, uniform = origins[index], to_uniform(bits[0, index])
        # All were picked at the highest chance of leaving, so some stay after all.
        uniform *= routes.busiest / routes.leaving[origin]
        bits[0, index] = origin
        if uniform < 1:
            first, end = rings_of(routes, origin)
            ring = ring_at(routes.cumulative, first, end, uniform)
            if not routes.distance[ring] > max_distance:
                first, end = routes.first_member[ring], routes.first_member[ring + 1]
                member = first + int(to_uniform(bits[1, index]) * (end - first))
                bits[0, index] = destination_of(routes, np.int64(origin), ring, member)


@inlined
def _first_leaf(leaf: float, leaves: float) -> float:
    """The first leaf of the subtree that holds `leaf` and has so many leaves."""
    return np.floor(leaf / leaves) * leaves


@kernel
def route_in_hierarchy(
    routes: Routes, max_distance: float, origins: np.ndarray, bits: np.ndarray
) -> None:
    """`route_each`, three times as fast: on floats and without look-ups, the loops vectorise.

    A ring is known by `branch`, the leaves under the origin's side of the common ancestor. The
    destination is one of the ancestor's other leaves.
    """
    ring_bits, member_bits, branching = bits[0], bits[1], float(routes.first_member[1])
    branches, widest = np.ones(len(origins)), 0.0
    for ring in range(len(routes.cumulative)):
        below, size = routes.cumulative[ring - 1] if ring else 0.0, float(routes.first_member[ring])
        widest = size if routes.distance[ring] <= max_distance else widest
        for index in range(len(origins) if ring else 0):
            branches[index] = size if to_uniform(ring_bits[index]) >= below else branches[index]
    for index in range(len(origins)):
        origin, branch = float(origins[index]), branches[index]
        whole = branch * branching
        leaf = _first_leaf(origin, whole)
        leaf += np.floor(to_uniform(member_bits[index]) * (whole - branch))
        leaf += branch if leaf >= _first_leaf(origin, branch) else 0.0
        ring_bits[index] = np.int32(leaf if branch <= widest else origin)


@kernel
def accumulate(weights: np.ndarray, first_ring: np.ndarray) -> np.ndarray:
    """Each context's weights, summed up and scaled to end at 1."""
    cumulative = np.empty(len(weights))
    for context in range(len(first_ring) - 1):
        total = 0.0
        for ring in range(first_ring[context], first_ring[context + 1]):
            total += weights[ring]
            cumulative[ring] = total
        for ring in range(first_ring[context], first_ring[context + 1]):
            cumulative[ring] /= total
    return cumulative


@kernel
def search_rings(
    starts: np.ndarray, neighbours: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """`first_ring`, `first_member` and `members` of a graph, by a search from every node."""
    nodes = len(starts) - 1
    first_ring, first_member = np.zeros(nodes + 1, np.int64), [0]
    members, seen_from = np.empty(nodes * (nodes - 1), np.int32), np.full(nodes, -1)
    queue, filled = np.empty(nodes, np.int32), 0
    for origin in range(nodes):
        queue[0], seen_from[origin] = origin, origin
        done, found = 0, 1
        while done < found:
            ring_end = found
            for node in queue[done:ring_end]:
                for neighbour in neighbours[starts[node] : starts[node + 1]]:
                    if seen_from[neighbour] != origin:
                        seen_from[neighbour] = origin
                        queue[found] = members[filled] = neighbour
                        found, filled = found + 1, filled + 1
            if found > ring_end:
                first_member.append(filled)
            done = ring_end
        first_ring[origin + 1] = len(first_member) - 1
    return first_ring, np.array(first_member), members[:filled]
