"""An epidemic on a graph of people."""

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from matplotlib.colors import to_rgba_array

from ....models.network import contacts_of
from ..drawing.canvas import GREY, INK, PALE, RED, Canvas, bars, pixels, xy
from ..drawing.layouts import MOST_SPRUNG, grid, radius_for, ring, sprung
from ..view import Plot, Preset
from . import guides
from .encounters import RELAY, closest_pairs, coming_pairs, coming_span
from .epidemic import EpidemicView

_MOST_LINKS = 4000
_MOST_CELLS = 1600  # of a lattice that can be clicked; more become pixels
_MOST_PIXELS = 400  # along a side
_SMALL: dict[str, Any] = {"n": 144, "degree": 4, "initial_infected": 3}


class NetworkView(EpidemicView):
    """The graph, with the links along which the infection can pass next."""

    guide = guides.NETWORK
    presets = (
        Preset("Along random links", **_SMALL, transmission=0.1),
        Preset("Shortcuts in a small world", **_SMALL, graph="small-world", transmission=0.2),
        Preset("Hubs catch it first", **_SMALL, graph="scale-free", transmission=0.1),
        Preset("Two strains", **_SMALL, disease="two-strains", transmission=0.1, mutation=0.01),
        Preset("A front on a lattice", graph="lattice", n=1600, transmission=0.25),
        Preset(
            "Forest fire",
            graph="lattice",
            n=40_000,
            transmission=1,
            recovery=1,
            waning=0.002,
            sparks=0.05,
            initial_immune=0.4,
            backend="numba",
            speed=20,
        ),
        Preset(
            "Timed contacts: a relay",
            encounters=RELAY,
            transmission=1,
            recovery=0.02,
            speed=2,
        ),
    )
    controls = ("graph", "n", "degree", "interval", "transmission", "recovery")
    choices: ClassVar = {
        **EpidemicView.choices,
        "graph": ("random", "small-world", "scale-free", "lattice", "identity"),
    }
    facts: ClassVar = {"final_size": "cases per person", "links": "links"}
    _hidden = ("preset",)  # the app has presets of its own

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        people, links = parameters.size
        return people + links / 4 if backend == "mesa" else 10 * (people + links)

    def draw(self, canvas: Canvas) -> None:
        health, parameters = self.model.state.health, self.model.parameters
        if parameters.generator == "lattice":
            self._draw_lattice(canvas, health)
        elif len(health) <= MOST_SPRUNG and parameters.size[1] <= _MOST_LINKS:
            self._draw_graph(canvas, health)
        else:
            canvas.title = f"{len(health):,} people, by their number of links"
            labels, classes = self._degree_classes
            states = len(self._colours)
            cells = states * classes + self.model.course.state_of[health]
            counts = np.bincount(cells, minlength=states * len(labels)).reshape(-1, states)
            rows = [
                (x, self._shown(row)) for x, row in zip(labels, counts, strict=True) if row.any()
            ]
            bars(canvas, rows, self._healths())

    def _draw_graph(self, canvas: Canvas, health: np.ndarray) -> None:
        canvas.title = "The infection passes along links"
        places, edges, idle = self._places, self._edges, PALE
        if self._timed:
            canvas.title, idle = f"Who meets next: {coming_span(self.model)}", GREY
        at_risk = self._can_infect[tuple(self.model.course.state_of[health[edges.T]])]
        own = (edges == canvas._picked).any(axis=1)
        for chosen, colour, width in ((~at_risk, idle, 0.9), (at_risk, RED, 1.3), (own, INK, 1.3)):
            one, other = places[edges[chosen, 0]], places[edges[chosen, 1]]
            bend = 0.5 + ((one + other) / 2 - 0.5) * 0.8 if self._on_ring else None
            canvas.lines(one, other, colour, width=width, through=bend)
        usual = radius_for(3 / len(health) if self._on_ring else 0.35 / np.sqrt(len(health)), 10)
        relative = (self._degrees + 1) / (self._degrees.mean() + 1)
        radius = usual * (1 if self._on_ring else relative**0.4)
        canvas.dots(
            *xy(places), self._palette[health], radius=radius, agents=np.arange(len(health))
        )
        self._draw_keys(canvas)
        canvas.key("link at risk", RED, "line")

    def _draw_lattice(self, canvas: Canvas, health: np.ndarray) -> None:
        side, dimensions = self.model.parameters.side, self.model.parameters.dimensions
        layer = health[: side**2]
        shapes = {1: "A line of people, wrapped into rows", 2: "Each person touches four others"}
        canvas.title = shapes.get(dimensions, f"One layer of a lattice in {dimensions} dimensions")
        if len(layer) <= _MOST_CELLS:
            places, pitch = grid(len(layer))
            corners, agents = places - 0.46 * pitch, np.arange(len(layer))
            canvas.boxes(
                *xy(corners), 0.92 * pitch, 0.92 * pitch, self._palette[layer], agents=agents
            )
        else:
            width = int(np.ceil(np.sqrt(len(layer))))
            colours = np.full((width * width, 3), 255, np.uint8)
            colours[: len(layer)] = (
                (255 * to_rgba_array(self._palette)[:, :3]).round().astype(np.uint8)[layer]
            )
            every = -(-width // _MOST_PIXELS)
            pixels(canvas, colours.reshape(width, width, 3)[::every, ::every])
        self._draw_keys(canvas, "square")

    @cached_property
    def _can_infect(self) -> np.ndarray:
        """For two states, whether one of them can make a case of the other."""
        disease = self.model.parameters.followed_disease
        pairs = {(x.source, cause) for x in disease.transitions if x.case for cause in x.by}
        table = np.array([[(a, b) in pairs for a in disease.states] for b in disease.states])
        return table | table.T

    @cached_property
    def _degrees(self) -> np.ndarray:
        return np.diff(contacts_of(self.model).links[0]).astype(np.int64)

    @property
    def _edges(self) -> np.ndarray:
        if self.model.backend == "mesa":  # where a subclass may rewire the graph
            people = self.model.people
            pairs = [(people[a].number, people[b].number) for a, b in self.model.graph.edges]
            return np.array(pairs, np.int64).reshape(-1, 2)
        return coming_pairs(self.model) if self._timed else self._all_edges

    @property
    def _timed(self) -> bool:
        return self.model.parameters.encounters is not None

    @cached_property
    def _all_edges(self) -> np.ndarray:
        sources = np.repeat(np.arange(len(self._degrees)), self._degrees)
        edges = np.column_stack([sources, contacts_of(self.model).links[1][: len(sources)]])
        return edges[edges[:, 0] < edges[:, 1]].astype(np.int64)

    @property
    def _on_ring(self) -> bool:
        return self.model.parameters.generator == "small-world"

    @cached_property
    def _places(self) -> np.ndarray:
        count = len(self._degrees)
        if self._timed:  # those who meet most often lie together
            return sprung(count, closest_pairs(self.model))
        return ring(count) if self._on_ring else sprung(count, self._edges)

    @cached_property
    def _degree_classes(self) -> tuple[list[str], np.ndarray]:
        """Labels for up to six ranges of the degree, and each person's range."""
        degrees = self._degrees
        cuts = np.quantile(degrees, [0, 0.1, 0.35, 0.65, 0.9, 0.99], method="lower")
        starts = np.unique(cuts).tolist()
        classes = np.searchsorted(starts, degrees, side="right") - 1
        ranges = itertools.pairwise([*starts, degrees.max() + 1])
        labels = [
            f"{low}{f' to {end - 1}' * int(end - 1 > low)} links: {people:,} people"
            for (low, end), people in zip(ranges, np.bincount(classes), strict=True)
        ]
        return labels, classes

    def agent_count(self) -> int:
        return len(self.model.state.health)

    def describe(self, agent: int) -> Mapping[str, object]:
        state, contacts = self.model.state, contacts_of(self.model)
        starts, neighbours = contacts.links
        linked: Any = neighbours[starts[agent] : starts[agent + 1]]
        if self._timed:
            edges = self._edges
            linked = edges[:, ::-1][edges == agent]
        elif self.model.backend == "mesa":
            linked = [self.model.people[x].number for x in self.model.graph[contacts.labels[agent]]]
        near = state.health[linked]
        return {
            "Person": contacts.labels[agent],
            "health": self._state_name(state.health[agent]),
            "links": len(near),
            "infectious neighbours": np.count_nonzero(self.model.course.infectious[near]),
            "times infected": state.cases[agent],
        }

    def _prediction(self, name: str, end: int) -> tuple[np.ndarray, np.ndarray] | None:
        if self._disease or name != "recovered" or "final_size" not in self._theory:
            return None
        return self._recovered_in_the_end(self._theory["final_size"], end)

    def _theory_label(self, plot: Plot) -> str:
        return "final size in theory"

    def _predicted_label(self, label: str) -> str:
        return "final size in theory"
