"""A `Population`: its agents, laid out by their mixing and coloured by a field."""

import enum
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import to_hex

from ....models.population.declaration import columns_of
from ....models.population.model import structure_of
from ....models.population.structures import STRUCTURES
from ....models.structures.network_records import pairs_at
from ....specs.core.errors import InputError, suggest
from ...figures.style import COLOURS
from ..drawing.axes import number
from ..drawing.canvas import BLUE, GREY, PALE, RED, Canvas, xy
from ..drawing.layouts import grid, radius_for, ring, sprung
from ..view import Plot, View

MOST_DRAWN, MOST_LINKED, MOST_CONTEXTS = 2500, 300, 64
_SHADES = np.array([to_hex(colour) for colour in colormaps["viridis"](np.linspace(0, 0.95, 20))])


class PopulationView(View):
    """Colours by the model's `colour_by`; by default the first enum, or else the first field."""

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._fields = model.agent_class._fields
        shown = [name for name, kind in self._fields.items() if kind and name[0] != "_"]
        shown.sort(key=lambda name: not isinstance(self._fields[name], enum.EnumType))
        self._field = getattr(model, "colour_by", next(iter(shown), None))
        if self._field is not None and self._field not in shown:
            raise InputError(
                f"colour_by={self._field!r} is no field. {suggest(self._field, shown)}"
            )
        lines: dict[str, dict[str, str]] = {}
        for column in columns_of(model.agent_class, model.parameters.mixing):
            is_enum = isinstance(self._fields.get(column.array), enum.EnumType)
            heading = f"Share by {column.array}" if is_enum else column.help
            lines.setdefault(heading, {})[column.name] = column.name
        self.plots = [Plot(*chart) for chart in lines.items()]  # type: ignore[misc]

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        return STRUCTURES[parameters.mixing].size_of(parameters) * (3 if backend == "mesa" else 1)

    def agent_count(self) -> int:
        return structure_of(self.model).size

    def describe(self, agent: int) -> Mapping[str, object]:
        state = self.model.state
        described: dict[str, object] = {self.model.agent_class.__name__: agent}
        mixing = {"partner": None, "context": int}
        for name, kind in (self._fields | mixing).items():
            if name[0] != "_" and name in state._fields:
                value = getattr(state, name)[agent].item()
                if kind is None:
                    value = "nobody" if value < 0 else value
                is_enum = isinstance(kind, enum.EnumType)
                described[name.replace("_", " ")] = kind(value).name.lower() if is_enum else value
        return described

    def draw(self, canvas: Canvas) -> None:
        state, size = self.model.state, self.agent_count()
        shown = (
            np.arange(size) if size <= MOST_DRAWN else np.arange(MOST_DRAWN) * size // MOST_DRAWN
        )
        canvas.title = (
            f"{size:,} agents" if size == len(shown) else f"{len(shown):,} of {size:,} agents"
        )
        places, pitch = grid(len(shown))
        if "context" in state._fields:
            shown, places, pitch = self._draw_contexts(canvas, state.context)
        elif "partner" in state._fields and size <= MOST_LINKED:
            places, pitch = ring(size), 3 / size
            first = state.partner > shown
            one, other = places[first], places[state.partner[first]]
            canvas.lines(one, other, GREY, through=0.5 + ((one + other) / 2 - 0.5) * 0.6)
            canvas.key("partners", GREY, "line")
        elif self.model.parameters.mixing == "network" and size <= MOST_LINKED:
            (edges, places), pitch = self._network, 0.4 / size**0.5
            if (timetable := structure_of(self.model).contacts.timetable).cycle:
                edges = pairs_at(timetable, max(self.model.steps - 1, 0))
            colour = GREY if timetable.cycle else PALE
            canvas.lines(places[edges[:, 0]], places[edges[:, 1]], colour)
        canvas.title += f", by {self._field}" if self._field else ""
        colours = self._colours(canvas, shown)
        canvas.dots(*xy(places), colours, radius=radius_for(pitch), agents=shown)

    @cached_property
    def _network(self) -> tuple[np.ndarray, np.ndarray]:
        starts, neighbours = structure_of(self.model).contacts.links[:2]
        sources = np.repeat(np.arange(self.agent_count()), np.diff(starts))
        edges = np.column_stack([sources, neighbours])[sources < neighbours]
        return edges, sprung(self.agent_count(), edges)

    def _draw_contexts(self, canvas: Canvas, context: np.ndarray) -> tuple[Any, Any, float]:
        """A box for each of the first contexts, with as many of its people as fit."""
        count = len(structure_of(self.model).names)
        boxes, side = grid(min(count, MOST_CONTEXTS))
        seats, pitch = grid(min(int(np.bincount(context).max()), MOST_DRAWN // len(boxes)))
        canvas.boxes(*xy(boxes - 0.47 * side), 0.94 * side, 0.94 * side, "#F1F3F5")
        inside = [np.flatnonzero(context == here)[: len(seats)] for here in range(len(boxes))]
        shown = np.concatenate(inside)
        places = [
            x + (seats[: len(y)] - 0.5) * 0.9 * side for x, y in zip(boxes, inside, strict=True)
        ]
        part = "" if len(shown) == len(context) else f"{len(shown):,} of "
        some = "" if len(boxes) == count else f"{len(boxes)} of "
        canvas.title = f"{part}{len(context):,} agents in {some}{count:,} contexts"
        return shown, np.concatenate(places), pitch * 0.9 * side

    def _colours(self, canvas: Canvas, shown: np.ndarray) -> Any:
        if self._field is None:
            return BLUE
        kind, values = self._fields[self._field], getattr(self.model.state, self._field)[shown]
        if kind is bool:
            canvas.key(self._field, RED)
            canvas.key(f"not {self._field}", BLUE)
            return np.where(values, RED, BLUE)
        if kind in (int, float):
            finite = np.isfinite(values)
            low, high = (float(f(values[finite])) if finite.any() else 0.0 for f in (min, max))
            canvas.key(f"{self._field} {number(low)}", _SHADES[0])
            canvas.key(f"{self._field} {number(high)}", _SHADES[-1])
            share = np.where(finite, values - low, 0) / (high - low or 1)
            return np.where(finite, _SHADES[(share * (len(_SHADES) - 1)).round().astype(int)], GREY)
        colours = {member: COLOURS[k % len(COLOURS)] for k, member in enumerate(kind)}
        for member, colour in colours.items():
            canvas.key(member.name.lower(), colour)
        return [colours[value] for value in values.tolist()]
