"""A population that mixes at random, against the discrete map."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ....models.families import counted
from ....specs.timeline.changes import Change
from ...figures.states import expected_series
from ..drawing.canvas import Canvas, bars, xy
from ..drawing.layouts import grid, radius_for
from ..view import Plot, Preset
from . import guides
from .epidemic import EpidemicView

MOST_DRAWN = 2500
_DOTS = 900  # that stand for a larger population
_MOST_BARS = 12
_MOST_BLOCKS = 6
_HEADING = 0.06  # the height of the line above a group
_MOST_PREDICTED = 3000  # steps of the map, which is iterated in Python


class WellMixedView(EpidemicView):
    """A dot for each person."""

    guide = guides.WELL_MIXED
    presets = (
        Preset("One wave", n=900, initial_infected=5),
        Preset("Herd immunity", n=900, initial_infected=5, initial_immune=0.75),
        Preset("Waning immunity: endemic", n=900, initial_infected=5, waning=0.02),
        Preset(
            "Three ages: children drive it",
            # An illustration, in which contacts are mutual: 200 × 0.5 = 500 × 0.2.
            groups={"children": 200, "adults": 500, "elderly": 200},
            contacts=[[1.8, 0.5, 0.1], [0.2, 0.6, 0.08], [0.1, 0.2, 0.2]],
            transmission=0.18,
            initial_infected=5,
        ),
        Preset("A million people", n=1_000_000, initial_infected=100, backend="numba"),
        Preset(
            "A lockdown when the hospital fills",
            disease="vaccination",
            n=100_000,
            initial_infected=20,
            start_date="2021-01-01",
            changes=[
                Change(start=60, vaccination=0.005),
                Change("hospital > 100", "hospital < 30", repeat=True, transmission="lockdown"),
            ],
            lockdown=0.15,
            backend="numba",
            speed=20,
        ),
    )
    controls = ("n", "transmission", "recovery", "waning", "initial_immune")
    facts: ClassVar = {"final_size": "cases per person", "peak": "peak"}
    _map, _mapped = pd.DataFrame(), -1

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        return float(parameters.sizes.sum()) if backend == "mesa" else 0

    def draw(self, canvas: Canvas) -> None:
        state, groups = self.model.state, self.model.parameters.groups
        counts = counted.by_state(self.model, state.counts)
        totals = counts.sum(axis=0)
        people = int(totals.sum())
        if 0 < len(state.people) <= MOST_DRAWN and 1 < len(counts) <= _MOST_BLOCKS:
            self._draw_groups(canvas, counts.sum(axis=1))
            return
        if 0 < len(state.people) <= MOST_DRAWN:
            canvas.title = (
                "Anyone can infect anyone" if groups is None else "People, group by group"
            )
            health, agents = state.people[:, 1], np.arange(people)
        elif groups is not None and len(groups) <= _MOST_BARS:
            canvas.title = "Health in each group"
            rows = list(zip(self._group_labels(), map(self._shown, counts), strict=True))
            bars(canvas, rows, self._healths())
            return
        else:
            dots = people if people <= MOST_DRAWN else _DOTS
            each = "one person" if dots == people else f"about {people / dots:,.0f} people"
            canvas.title = f"Sorted by health; a dot is {each}"
            # Counting from the recovered keeps each dot's changes in the order of the disease.
            ends = np.cumsum(totals[::-1]) * (dots / max(people, 1))
            health, agents = len(totals) - 1 - np.searchsorted(ends, np.arange(dots) + 0.5), None
        places, pitch = grid(len(health))
        canvas.dots(*xy(places), self._palette[health], radius=radius_for(pitch, 20), agents=agents)
        self._draw_keys(canvas)

    def _draw_groups(self, canvas: Canvas, sizes: np.ndarray) -> None:
        """A block of rows for each group, under its name."""
        canvas.title = "People, group by group"
        (group, health), room = self.model.state.people[:, :2].T, 1 - _HEADING * len(sizes)
        across = next(x for x in itertools.count(10) if np.ceil(sizes / x).sum() <= room * x)
        top = 1.0
        for index, label in enumerate(self._group_labels()):
            canvas.text(0, top - 0.6 * _HEADING, label, align="start")
            members, top = np.flatnonzero(group == index), top - _HEADING
            row, column = np.divmod(np.arange(len(members)), across)
            places = (column + 0.5) / across, top - (row + 0.5) / across
            radius = radius_for(1 / across, 20)
            canvas.dots(*places, self._palette[health[members]], radius=radius, agents=members)
            top -= math.ceil(len(members) / across) / across
        self._draw_keys(canvas)

    def _group_labels(self) -> list[str]:
        p = self.model.parameters
        shares = self.model.state.cases / np.maximum(p.sizes, 1)
        return [
            f"{name}: {x:.2f} cases per person" for name, x in zip(p.groups, shares, strict=True)
        ]

    def agent_count(self) -> int:
        return len(self.model.state.people)

    def describe(self, agent: int) -> Mapping[str, object]:
        group, health = self.model.state.people[agent, :2]
        groups = self.model.parameters.groups
        state = {"Person": agent, "health": self._state_name(health)}
        return state if groups is None else state | {"group": list(groups)[group]}

    def _prediction(self, name: str, end: int) -> tuple[np.ndarray, np.ndarray] | None:
        if self._mapped < (steps := min(end, _MOST_PREDICTED)):
            self._map = expected_series(self.model.parameters, steps, to_fade_out=True)
            self._mapped = steps
        if name not in self._map:
            return None
        expected = self._map[name].loc[: self.model.frozen_at]
        if self._disease and name != "incidence":
            expected = expected.where(expected >= 1)  # less would stretch the logarithmic axis
        return expected.index.to_numpy(), expected.to_numpy()

    def _theory_label(self, plot: Plot) -> str:
        return "theory"
