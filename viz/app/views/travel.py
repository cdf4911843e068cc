"""An epidemic that travels: contexts shaded by infection, and the jumps between them."""

from collections import deque
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from matplotlib.colors import to_rgb

from ....models.engine.base import runner_of
from ....models.families import counted
from ....models.structures.geography import context_names
from ....specs.disease.course import DiseaseParameters
from ....specs.disease.table import compartments
from ....specs.tailoring import spec_for
from ....specs.travel import GEOGRAPHIES, NEVER
from ....specs.well_mixed import SPEC as WELL_MIXED
from ..drawing.atlas import Atlas, draw_up
from ..drawing.canvas import INK, PALE, Canvas, regions, xy
from ..view import Plot, Preset
from . import guides
from .epidemic import EpidemicView

_FULL_RED = 0.3  # the share of infected people at which a context has the full colour
_SHADES = {
    "susceptible": "#C9E0F0",
    "recovered": "#6CC4AB",
    "few infected": "#FFE9A8",
    f"{_FULL_RED:.0%} or more": "#C8380A",
}
_TRAIL = 10  # steps for which a jump stays in the picture
_MOST_JUMPS = 300
_SMALL: dict[str, Any] = {"depth": 3, "initial_infected": 3}


class TravelView(EpidemicView):
    """The agents that can be picked are the contexts."""

    guide = guides.TRAVEL
    presets = (
        # Only some runs resurge, and the seeds of the two presets for it give one.
        Preset("Resurgence", **_SMALL, seed=7),
        Preset("Long trips: one big wave", **_SMALL, travel_range=10, travel_probability=0.03),
        Preset(
            "A front on a lattice",
            geography="lattice",
            side=11,
            context_size=50,
            travel_range=0.3,
            travel_probability=0.02,
            initial_infected=3,
            start=60,
        ),
        Preset(
            "Closing contexts stops it",
            **_SMALL,
            travel_probability=0.03,
            close_contexts=True,
            response_cases=300,
        ),
        Preset(
            "Hospitals and a vaccine",
            **_SMALL,
            disease="vaccination",
            severity=0.1,
            vaccination=0.002,
            travel_probability=0.03,
        ),
        Preset(
            "Resurgence among 102,400 people",
            depth=5,
            weighting="destination",
            travel_range=0.35,
            initial_infected=3,
            infection_tree=True,
            backend="numba",
            speed=20,
            seed=15,
        ),
    )
    controls = ("geography", "travel_probability", "travel_range", "transmission", "recovery")
    choices: ClassVar = {**EpidemicView.choices, "geography": GEOGRAPHIES}
    facts: ClassVar = {
        "final_size": "cases per person",
        "contexts_reached": "contexts reached",
        "peaks": "waves",
        "left_first_context": "left the first context infected",
    }

    def __init__(self, model: Any) -> None:
        super().__init__(model)
        self._homes = np.empty(0, int)
        self._jumps: deque[tuple[int, np.ndarray]] = deque(maxlen=_TRAIL)

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        return parameters.population if backend == "mesa" else 50 * parameters.context_count

    def _before_step(self) -> None:
        self._homes = self.model.state.people[:, 0].copy()

    def _after_step(self) -> None:
        # Travel is the last thing in a step, so people still have the health that they left with.
        people = self.model.state.people
        if len(people) and len(people) == len(self._homes):
            homes, health = people[:, 0], people[:, 1]
            jumped = (homes != self._homes) & self._infected_columns[health]
            jumps = np.column_stack([self._homes[jumped], homes[jumped]])
            self._jumps.append((runner_of(self.model).recorder.step, jumps))

    def draw(self, canvas: Canvas) -> None:
        atlas, counts = self._atlas, self.model.state.counts
        cells, centres = len(atlas.centres), atlas.centres
        merged = cells < len(counts)
        canvas.title = atlas.title + f", about {len(counts) / cells:,.0f} to a square" * merged
        ill = self._infected_columns
        past = ~ill & (counted.column_states(self.model) > 0)
        people, infected, recovered = (
            np.bincount(atlas.cell_of, counts[:, columns].sum(axis=1), cells)
            for columns in (slice(None), ill, past)
        )
        colours = _shades(infected / np.maximum(people, 1), recovered / np.maximum(people, 1))
        agents = None if merged else np.arange(cells)
        for level, (groups, side) in enumerate(atlas.frames):
            canvas.boxes(*xy(groups - side / 2), side, side, "white" if level % 2 else "#EBEDF0")
        canvas.lines(centres[atlas.links[:, 0]], centres[atlas.links[:, 1]], PALE)
        if atlas.outlines:
            regions(canvas, atlas.outlines, colours)
        elif size := atlas.size:
            canvas.boxes(*xy(centres - size / 2), size, size, colours, agents=agents)
        else:
            canvas.dots(*xy(centres), colours, radius=atlas.radius, agents=agents)
        names = (
            {"susceptible": self._disease.states[0], "recovered": "other states"}
            if self._disease
            else {}
        )
        for label, colour in _SHADES.items():
            canvas.key(names.get(label, label), colour, "square")
        self._draw_jumps(canvas)

    def _draw_jumps(self, canvas: Canvas) -> None:
        state, step = self.model.state, runner_of(self.model).recorder.step
        if self.model.backend == "mesa" and not self.model.commuting:
            recent = [jumps for when, jumps in self._jumps if when > step - _TRAIL]
            jumps = np.concatenate([np.empty((0, 2), int), *recent])
            canvas.key(f"infected traveller, last {_TRAIL} steps", INK, "line")
        elif self.model.parameters.infection_tree:
            # Counts have no travellers to follow, but they tell where each first case came from.
            fresh = np.flatnonzero((state.source != NEVER) & (state.first_case > step - _TRAIL))
            jumps = np.column_stack([state.source[fresh], fresh])
            canvas.key("source of a new outbreak", INK, "line")
        else:
            canvas.key("turn on Infection tree to see jumps", PALE, "line")
            return
        cells = self._atlas.cell_of[jumps[-_MOST_JUMPS:]]
        start, end = self._atlas.centres[cells[cells[:, 0] != cells[:, 1]].T]
        way = end - start
        bend = (start + end) / 2 + 0.2 * way[:, ::-1] * (-1, 1)
        canvas.lines(start, end, INK, width=1.4, through=bend)
        arriving = (end - bend) / np.maximum(np.hypot(*xy(end - bend)), 1e-9)[:, None]
        for side in ((-1, 1), (1, -1)):
            barb = end - 0.018 * arriving + 0.009 * arriving[:, ::-1] * side
            canvas.lines(barb, end, INK, width=1.4)

    @cached_property
    def _infected_columns(self) -> np.ndarray:
        """Of `state.counts`, whose columns after the compartments are those in quarantine."""
        return self.model.course.infected[counted.column_states(self.model)]

    @cached_property
    def _atlas(self) -> Atlas:
        return draw_up(self.model.parameters)

    def agent_count(self) -> int:
        return len(self.model.state.counts)

    def describe(self, agent: int) -> Mapping[str, object]:
        state = self.model.state
        counts, first = state.counts[agent], state.first_case[agent]
        facts = {"Context": context_names(self.model.parameters)[agent]}
        by_state = self._shown(counted.by_state(self.model, counts))
        facts |= {name: f"{x:,}" for name, x in zip(self._healths(), by_state, strict=True)}
        p = self.model.parameters
        if (quarantined := counts[len(compartments(p.followed_disease)) :].sum()) or p.quarantine:
            facts["of whom in quarantine"] = f"{quarantined:,}"
        return facts | {"first case": "none yet" if first == NEVER else f"step {first:,}"}

    @cached_property
    def _size_if_mixed(self) -> float | None:
        parameters = self.model.parameters
        if self._disease or parameters.may_persist:
            return None
        course = {name: getattr(parameters, name) for name in DiseaseParameters.model_fields}
        spec = spec_for(WELL_MIXED, given := course | {"n": parameters.population})
        return spec.theory(spec.parameters.checked(given)).get("final_size")

    def _prediction(self, name: str, end: int) -> tuple[np.ndarray, np.ndarray] | None:
        if name != "recovered" or self._size_if_mixed is None:
            return None
        return self._recovered_in_the_end(self._size_if_mixed, end)

    def _theory_label(self, plot: Plot) -> str:
        return "final size if all mixed"

    def _predicted_label(self, label: str) -> str:
        return "final size if all mixed"


def _shades(infected: np.ndarray, recovered: np.ndarray) -> list[str]:
    """From yellow to red where anyone is infected; elsewhere from blue to green as they recover."""
    untouched, passed, few, many = (np.array(to_rgb(colour)) for colour in _SHADES.values())
    calm = untouched + recovered[:, None] * (passed - untouched)
    hot = few + np.sqrt(np.minimum(infected / _FULL_RED, 1))[:, None] * (many - few)
    shades = (255 * np.where(infected[:, None] > 0, hot, calm)).round().astype(int)
    return ["#{:02x}{:02x}{:02x}".format(*shade) for shade in shades.tolist()]
