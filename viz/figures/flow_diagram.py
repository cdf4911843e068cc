"""The flow diagram of a declared disease."""

import math
import re
import textwrap
from collections import defaultdict
from typing import Any

import networkx as nx
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch

from ...specs.disease.declaration import Disease, Transition
from ...specs.disease.printing import causes, shown
from .showing import draw_for_user
from .style import COLOURS, GREY, is_lent, panels

_COLUMN, _ROW = 2.7, 1.7  # inches between states
_BEND = 0.45  # inches by which an arrow gives way to another
_INFECTION = COLOURS[1]


def plot(disease: Disease, ax: Any = None) -> Figure:
    """A box for each state, and an arrow with its rate for each transition."""
    return draw_for_user(lambda: _diagram(disease), ax)


def _diagram(disease: Disease) -> Figure:
    places = _places(disease)
    low = np.min([*places.values()], axis=0) - (0.9, 0.9)
    high = np.max([*places.values()], axis=0) + np.array([0.9, 0.9])
    bends = _bends(disease, places)
    for x, bend in zip(disease.transitions, bends, strict=True):
        apex = _apex(places[x.source], places[x.target], bend)
        low, high = np.minimum(low, apex - 0.4), np.maximum(high, apex + 0.4)
    figure, (axes,) = panels(size=(max(high[0] - low[0], 4), high[1] - low[1] + 0.4))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    boxes = {state: _draw_state(axes, disease, state, place) for state, place in places.items()}
    for x, bend in zip(disease.transitions, bends, strict=True):
        _draw_transition(axes, x, places, boxes, bend)
    if is_lent(axes):  # the diagram is laid out in inches, and these axes have their own size
        scale = min(1, *(axes.bbox.size / axes.figure.dpi / (high - low)))
        for text in axes.texts:
            text.set_fontsize(scale * text.get_fontsize())
    kinds = {"by contact": _INFECTION, "spontaneous": GREY}
    keys = [Line2D([], [], color=colour, label=kind) for kind, colour in kinds.items()]
    owner: Any
    owner, place = (axes, "lower center") if is_lent(axes) else (figure, "outside lower center")
    owner.legend(handles=keys, loc=place, ncols=2, frameon=False)
    return figure


def _places(disease: Disease) -> dict[str, np.ndarray]:
    """Columns by the fewest transitions from the first state."""
    graph = nx.DiGraph((x.source, x.target) for x in disease.transitions)
    graph.add_nodes_from(disease.states)
    depths: dict[str, int] = {}
    for state in disease.states:  # those that the first does not lead to begin a chain of their own
        if state not in depths:
            depths = nx.single_source_shortest_path_length(graph, state) | depths
    columns = defaultdict(list)
    for state in disease.states:
        columns[depths[state]].append(state)
    return {
        state: np.array([depth * _COLUMN, ((len(states) - 1) / 2 - row) * _ROW])
        for depth, states in columns.items()
        for row, state in enumerate(states)
    }


def _bends(disease: Disease, places: dict[str, np.ndarray]) -> list[float]:
    """How far each arrow bows to its right, to clear states and the arrows between the same two."""
    bends = []
    for index, x in enumerate(disease.transitions):
        ends = {x.source, x.target}
        rivals = [i for i, y in enumerate(disease.transitions) if {y.source, y.target} == ends]
        start, end = places[x.source], places[x.target]
        length = math.dist(start, end)
        blocked = any(
            math.dist(start, place) + math.dist(place, end) < length + 0.05
            for state, place in places.items()
            if state not in ends
        )
        if blocked:
            bends.append(_BEND * (1 + rivals.index(index)) + 0.1 * length)
        else:
            side = 1 if x.source == disease.transitions[rivals[0]].source else -1
            bends.append(side * _BEND * (2 * rivals.index(index) - len(rivals) + 1))
    return bends


def _apex(start: np.ndarray, end: np.ndarray, bend: float) -> np.ndarray:
    along = (end - start) / math.dist(start, end)
    return (start + end) / 2 + bend * np.array([along[1], -along[0]])


def _draw_state(axes: Any, disease: Disease, state: str, place: np.ndarray) -> Any:
    notes = [f"{disease.stages[state]} stages"] if state in disease.stages else []
    notes += ["immobile"] * (state in disease.immobile)
    fill = "#F6D5BD" if state in disease.infected else "#DCEBF5"
    box = {"boxstyle": "round,pad=0.5", "edgecolor": GREY}
    box["facecolor"] = "#DDDDDD" if state in disease.dead else fill
    label = f"{state}\n({', '.join(notes)})" if notes else state
    return axes.text(*place, label, ha="center", va="center", bbox=box, zorder=2).get_bbox_patch()


def _draw_transition(
    axes: Any, x: Transition, places: dict[str, np.ndarray], boxes: dict[str, Any], bend: float
) -> None:
    start, end, colour = places[x.source], places[x.target], _INFECTION if x.by else GREY
    arrow = FancyArrowPatch(
        tuple(start),
        tuple(end),
        arrowstyle="-|>",
        connectionstyle=f"arc3,rad={2 * bend / math.dist(start, end)}",
        mutation_scale=14,
        color=colour,
        patchA=boxes[x.source],
        patchB=boxes[x.target],
        zorder=3,  # after the boxes, which know their size only once they are drawn
    )
    axes.add_patch(arrow)
    lines = _wrapped(shown(x.rate)) + (_wrapped(f"by {causes(x)}") if x.by else [])
    backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
    style = {"ha": "center", "va": "center", "size": 8.5, "bbox": backing, "zorder": 4}
    axes.text(*_apex(start, end, bend), "\n".join(lines), color=colour, **style)


def _wrapped(text: str) -> list[str]:
    """Short lines, with no break inside the innermost brackets."""
    text = re.sub(r"\([^()]*\)", lambda inner: inner[0].replace(" ", "\N{NO-BREAK SPACE}"), text)
    return textwrap.wrap(text, 18, break_long_words=False, break_on_hyphens=False)
