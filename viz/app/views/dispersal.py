"""Dispersal: sites sized by their population and coloured by their environment."""

import itertools
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ....specs.dispersal import why_no_mean_field
from ..drawing.canvas import GREEN, PALE, RED, SIDE, Canvas, bars, xy
from ..drawing.layouts import MOST_SPRUNG, grid, sprung
from ..view import Plot, Preset, View
from . import guides

MOST_DRAWN = 900
_MOST_LINKS = 3000


class DispersalView(View):
    """The area of a site is its share of the population."""

    guide = guides.DISPERSAL
    _outcome = "log_growth", "mean log growth"
    presets = (
        Preset("A little migration pays", sites=49, migration=0.1),
        Preset("No migration: one site takes all", sites=49, migration=0),
        Preset("Following the crowd backfires", sites=49, migration=0.1, preference=0.95),
        Preset("Many sites meet the theory", sites=10_000, backend="numba", speed=50),
    )
    plots = (
        Plot("Growth of the total in each step (logarithm)", {"log_growth": "log growth"}),
        Plot(
            "Share of the population in good sites",
            {"good_share": "share"},
            (GREEN,),
            within=(0, 1),
        ),
    )
    controls = ("sites", "migration", "preference", "correlation_time")
    facts: ClassVar = {"log_growth": "mean log growth", "good_share": "mean share in good sites"}

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        return parameters.size + parameters.links if backend == "mesa" else 20 * parameters.size

    def ending(self) -> str | None:
        if self.model.frozen_at is None:
            return None
        return f"Extinct at step {self.model.frozen_at:,}: the population has died out."

    def draw(self, canvas: Canvas) -> None:
        share, good = self.model.state.share, self.model.state.good
        if len(share) > MOST_DRAWN:
            self._draw_ranks(canvas, share, good)
            return
        canvas.title = "Sites: the area shows the share of the population"
        places, links = self._layout
        canvas.lines(places[links[:, 0]], places[links[:, 1]], PALE)
        # Small sites are drawn last, so that a large one hides none; an empty one stays a speck.
        order = np.argsort(-share, kind="stable")
        radius = np.maximum(0.18 * SIDE * np.sqrt(share[order]), 2.5)
        colours = np.where(good[order], GREEN, RED)
        outline = "white" if len(share) <= 200 else None
        canvas.dots(
            *xy(places[order]),
            colours,
            radius=radius + bool(outline),
            outline=outline,
            agents=order,
        )
        canvas.key("good environment", GREEN)
        canvas.key("bad environment", RED)

    def _draw_ranks(self, canvas: Canvas, share: np.ndarray, good: np.ndarray) -> None:
        canvas.title = f"Where the population lives, among {len(share):,} sites"
        cuts = [0, len(share) // 100, len(share) // 10, len(share) // 2, len(share)]
        order = np.argpartition(-share, cuts[1:-1])
        labels = ("The fullest 1% of sites", "The next 9%", "The next 40%", "The emptiest half")
        rows = []
        for label, (start, end) in zip(labels, itertools.pairwise(cuts), strict=True):
            held = np.bincount(good[order[start:end]], share[order[start:end]], 2)
            rows.append((label, [held[1], held[0]]))
        bars(canvas, rows, {"in good sites": GREEN, "in bad sites": RED}, whole=1)

    @cached_property
    def _layout(self) -> tuple[np.ndarray, np.ndarray]:
        """The places of the sites, and the links that are drawn."""
        parameters = self.model.parameters
        if (
            parameters.all_connected
            or parameters.size > MOST_SPRUNG
            or parameters.links > _MOST_LINKS
        ):
            return 0.5 + (grid(parameters.size)[0] - 0.5) * 0.8, np.empty((0, 2), int)
        edges = parameters.graph.edges
        return 0.5 + (sprung(parameters.size, edges) - 0.5) * 0.8, edges

    def agent_count(self) -> int:
        return self.model.parameters.size

    def describe(self, agent: int) -> Mapping[str, object]:
        state, graph = self.model.state, self.model.parameters.graph
        return {
            "Site": agent if graph is None else graph.labels[agent],
            "environment": "good" if state.good[agent] else "bad",
            "share of the population": state.share[agent],
        }

    def _why_no_theory(self, plot: Plot) -> str:
        reason = why_no_mean_field(self.model.parameters)
        return f"No formula: {reason}." if reason and "log_growth" in plot.lines else ""
