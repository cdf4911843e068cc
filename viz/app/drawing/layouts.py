"""Where things stand on a canvas. The same input always gives the same places."""

import math

import networkx as nx
import numpy as np

from .canvas import SIDE

MOST_SPRUNG = 450  # nodes; beyond this a spring layout takes seconds and shows a hairball


def grid(count: int) -> tuple[np.ndarray, float]:
    """The centres of so many square cells, row by row from the top, and the side of one."""
    columns = math.isqrt(max(count, 1) - 1) + 1
    row, column = np.divmod(np.arange(count), columns)
    top = 0.5 + math.ceil(count / columns) / columns / 2
    return np.column_stack([(column + 0.5) / columns, top - (row + 0.5) / columns]), 1 / columns


def ring(count: int) -> np.ndarray:
    """Points on a circle, clockwise from the top."""
    angles = 2 * np.pi * np.arange(count) / count
    return 0.5 + 0.48 * np.column_stack([np.sin(angles), np.cos(angles)])


def sprung(count: int, edges: np.ndarray) -> np.ndarray:
    """Linked nodes near each other. Loose pieces go round the edge, not to squeeze the rest."""
    graph = nx.empty_graph(count)
    graph.add_edges_from(edges.tolist())
    largest, *others = sorted(nx.connected_components(graph), key=len, reverse=True)
    core = sorted(largest) if len(largest) > count / 2 else list(graph)
    found = nx.spring_layout(
        graph.subgraph(core), seed=1, k=1.6 / math.sqrt(len(core)), weight=None
    )
    points = np.array([found[node] for node in core])
    places = np.empty((count, 2))
    if len(core) > 30:
        # Leaves fly far out and leave the middle crowded, so spread the distances evenly.
        points -= np.median(points, axis=0)
        distance = np.hypot(*points.T)
        even = np.sqrt((distance.argsort().argsort() + 0.5) / len(core))
        places[core] = 0.5 + 0.46 * points * (even / np.maximum(distance, 1e-9))[:, None]
    else:
        places[core] = fitted(points, points, margin=0.15)
    if len(core) < count:
        loose = [node for piece in others for node in sorted(piece)]
        places[loose] = 0.5 + (ring(len(loose)) - 0.5) * 1.04
    return places


def fitted(points: np.ndarray, extent: np.ndarray, margin: float = 0.02) -> np.ndarray:
    """`points`, moved and scaled alike in x and y so that `extent` fills the canvas."""
    low, high = extent.min(axis=0), extent.max(axis=0)
    return 0.5 + (points - (low + high) / 2) * (1 - 2 * margin) / ((high - low).max() or 1)


def radius_for(pitch: float, largest: float = 12) -> float:
    """The radius of dots that stand `pitch` apart and do not touch."""
    return min(0.4 * SIDE * pitch, largest)
