"""Generated graphs, as arrays of links (E, 2) without loops or repeats.

NetworkX has most of these, but at 10⁶ nodes its objects alone take over a gigabyte.
"""

import numpy as np

from ...kernels.epidemics.links import attach_by_degree
from ...specs.core.errors import InputError

_ROUNDS = 200  # of drawing again the links that fell on a loop or a repeat


def random_graph(n: int, degree: float, rng: np.random.Generator) -> np.ndarray:
    """Erdős and Rényi's: each pair is linked with probability degree/(n − 1)."""
    pairs = n * (n - 1) // 2
    count = rng.binomial(pairs, min(degree / max(n - 1, 1), 1))
    # Counting round the ring at distance 1, then 2, and so on meets every pair exactly once.
    distance, first = np.divmod(rng.choice(pairs, count, replace=False, shuffle=False), n)
    return _edges(first, (first + distance + 1) % n)


def small_world_graph(n: int, degree: int, rewiring: float, rng: np.random.Generator) -> np.ndarray:
    """Watts and Strogatz's: a ring, in which some links keep one end and move the other."""
    reach = degree // 2
    first = np.repeat(np.arange(n), reach)
    second = (first + np.tile(np.arange(1, reach + 1), n)) % n
    moving = np.flatnonzero(rng.random(len(first)) < rewiring)
    shortcuts = np.empty(0, np.int64)
    for _ in range(_ROUNDS if n > degree + 1 else 0):
        if not moving.size:
            break
        target = (first[moving] + rng.integers(reach + 1, n - reach, len(moving))) % n
        fresh, shortcuts = _add_fresh(_codes(first[moving], target, n), shortcuts)
        second[moving[fresh]] = target[fresh]
        moving = np.delete(moving, fresh)
    return _edges(first, second)


def scale_free_graph(n: int, degree: int, rng: np.random.Generator) -> np.ndarray:
    """Barabási and Albert's: newcomers link to degree/2 people, in proportion to their links."""
    each = degree // 2
    if each == 0:
        return np.empty((0, 2), np.int32)
    founding = _edges(*np.triu_indices(each + 1, 1))
    edges = np.empty((len(founding) + (n - each - 1) * each, 2), np.int32)
    edges[: len(founding)] = founding
    attach_by_degree(edges, each + 1, rng)
    return edges


def lattice_graph(side: int, dimensions: int) -> np.ndarray:
    """A torus, numbered in reading order."""
    nodes = np.arange(side**dimensions, dtype=np.int32).reshape((side,) * dimensions)
    edges = np.concatenate(
        [_edges(nodes.ravel(), np.roll(nodes, -1, axis).ravel()) for axis in range(dimensions)]
    )
    # On a side of 2 both ways round lead to one neighbour, and on a side of 1 to none.
    return edges if side > 2 else edges[edges[:, 0] < edges[:, 1]]


def identity_graph(
    n: int,
    degree: float,
    rng: np.random.Generator,
    *,
    hierarchies: int,
    group_size: int,
    branching: int,
    homophily: float,
) -> np.ndarray:
    """Watts, Dodds and Newman's: people hold a place in each of several trees of groups.

    A link takes a person and a tree uniformly, a distance x with weight exp(−homophily·x), and
    someone at that distance. People of one group are at distance 1.
    """
    person_at = np.array([rng.permutation(n) for _ in range(hierarchies)], np.int32)
    spans = [1, min(group_size, n)]  # how many people lie within each distance
    while spans[-1] < n:
        spans.append(spans[-1] * branching)
    within, weights = np.array(spans), np.exp(-homophily * np.arange(len(spans) - 1))
    wanted, links = round(n * degree / 2), np.empty(0, np.int64)
    for _ in range(_ROUNDS):
        if len(links) == wanted:
            return _edges(*np.divmod(links, n))
        count = min(max(2 * (wanted - len(links)), wanted // 20, 1000), 1_000_000 + wanted // 50)
        tree, place = rng.integers(hierarchies, size=count), rng.integers(n, size=count)
        distance = 1 + rng.choice(len(weights), count, p=weights / weights.sum())
        outer, inner = within[distance], within[distance - 1]
        start, own = place - place % outer, place - place % inner
        # Unless n fills the tree, its last branches are short or empty.
        nearer = np.minimum(inner, n - own)
        choices = np.minimum(outer, n - start) - nearer
        other = start + (rng.random(count) * choices).astype(np.int64)
        other += np.where(other >= own, nearer, 0)
        tree, place, other = tree[choices > 0], place[choices > 0], other[choices > 0]
        codes = _codes(person_at[tree, place], person_at[tree, other], n)
        links = _add_fresh(codes, links, wanted - len(links))[1]
    raise InputError(
        f"With homophily={homophily:g}, people find too few others for degree={degree:g}. "
        "Lower either, or raise group_size."
    )


def _edges(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    edges = np.empty((len(first), 2), np.int32)
    edges[:, 0], edges[:, 1] = first, second
    return edges


def _codes(first: np.ndarray, second: np.ndarray, n: int) -> np.ndarray:
    return np.minimum(first, second).astype(np.int64) * n + np.maximum(first, second)


def _add_fresh(
    codes: np.ndarray, known: np.ndarray, most: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Where the first `most` new codes first occur, and the sorted `known` with them added."""
    distinct, first = np.unique(codes, return_index=True)
    if known.size:
        first = first[known[np.searchsorted(known, distinct).clip(max=len(known) - 1)] != distinct]
    fresh = np.sort(first)[:most]
    return fresh, np.sort(np.concatenate([known, np.sort(codes[fresh])]), kind="stable")
