"""Where the contexts of `travel` stand: on their hierarchy, lattice, graph or map."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ....files.readers.places import coordinates
from ...figures.maps import laid_out
from .canvas import SIDE, outline_of
from .layouts import MOST_SPRUNG, fitted, grid, sprung

MOST_CELLS = 1100
_MOST_PLACES = 4000  # on a map
_MOST_LINKS = 3000
_GAP = 0.11  # between siblings in a hierarchy, as a share of their room


@dataclass
class Atlas:
    """The cells that are drawn. With too many contexts, a cell holds several.

    Attributes:
        cell_of: For each context.
        size: The side of square cells; without it they are `outlines`, or dots of `radius`.
        frames: For each level of a hierarchy, the centres and the side of its groups.
    """

    title: str
    cell_of: np.ndarray
    centres: np.ndarray
    size: float = 0
    radius: Any = 0
    outlines: list[str] = field(default_factory=list)
    links: np.ndarray = field(default_factory=lambda: np.empty((0, 2), int))
    frames: list[tuple[np.ndarray, float]] = field(default_factory=list)


def draw_up(parameters: Any) -> Atlas:
    """The atlas of a geography."""
    count = parameters.context_count
    contexts = np.arange(count)
    if parameters.layout == "hierarchy" and parameters.branching <= MOST_CELLS:
        return _hierarchy(parameters.branching, parameters.depth)
    if parameters.layout == "lattice":
        block = math.ceil(parameters.side / math.isqrt(MOST_CELLS))
        across = math.ceil(parameters.side / block)
        row, column = np.divmod(contexts, parameters.side)
        centres, pitch = grid(across**2)
        cells = row // block * across + column // block
        return Atlas("Contexts on a lattice whose edges join", cells, centres, 0.92 * pitch)
    if parameters.layout == "graph" and count <= MOST_SPRUNG:
        edges = parameters.geography.edges
        if len(edges) <= _MOST_LINKS:
            radius = min(70 / math.sqrt(count), 16)
            centres = sprung(count, edges)
            return Atlas("Contexts on their graph", contexts, centres, radius=radius, links=edges)
    if parameters.places is not None:
        known = coordinates(parameters.places)
        if known is not None and np.isfinite(known).all():
            return _map(parameters.places)
    cells = contexts // math.ceil(count / MOST_CELLS)
    centres, pitch = grid(cells[-1] + 1)
    return Atlas("Contexts, in the order of their list", cells, centres, 0.92 * pitch)


def _hierarchy(branching: int, depth: int) -> Atlas:
    """Squares within squares, down to the last level that has room."""
    levels = max(level for level in range(depth + 1) if branching**level <= MOST_CELLS)
    centres, side, frames = np.full((1, 2), 0.5), 1.0, []
    offsets, pitch = grid(branching)
    for level in range(levels):
        if level:
            frames.append((centres, side * 1.04))
        centres = (centres[:, None] + side * (offsets - 0.5)).reshape(-1, 2)
        side *= pitch * (1 - _GAP)
    cells = np.arange(branching**depth) // branching ** (depth - levels)
    return Atlas("Contexts in their hierarchy", cells, centres, side, frames=frames)


def _map(places: Any) -> Atlas:
    centres, polygons = laid_out(places)
    # A degree of longitude is shorter than one of latitude, away from the equator.
    squeeze = np.array([np.cos(np.radians(centres[:, 1].mean())) if "latitude" in places else 1, 1])
    centres, contexts = centres * squeeze, np.arange(len(places))
    if len(places) > _MOST_PLACES:
        across = math.isqrt(MOST_CELLS)
        squares = (fitted(centres, centres) * across).astype(int)
        held, cells = np.unique(squares, axis=0, return_inverse=True)
        return Atlas("Places on their map", cells.ravel(), (held + 0.5) / across, 0.95 / across)
    shapes = [[ring * squeeze for polygon in shape for ring in polygon] for shape in polygons]
    if all(shapes):
        extent = np.concatenate([ring for rings in shapes for ring in rings])
        outlines = [outline_of([fitted(ring, extent, 0) for ring in rings]) for rings in shapes]
        return Atlas("Places on their map", contexts, fitted(centres, extent, 0), outlines=outlines)
    people = places["population"].to_numpy()
    radius = np.clip(0.2 * SIDE * np.sqrt(people / max(people.sum(), 1)), 3, 30)
    centres = fitted(centres, centres, 0.07)
    return Atlas("Places, sized by population", contexts, centres, radius=radius)
