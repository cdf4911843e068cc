"""An infection among couples who exchange partners."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..drawing.canvas import GREY, Canvas, bars, xy
from ..drawing.layouts import radius_for, ring
from ..view import Plot, Preset
from . import guides
from .couples import COUPLES, PREVALENCE, CouplesView, fastest_rate

MOST_DRAWN = 300
_SLOW: dict[str, Any] = {
    "n": 80,
    "infection_rate": 0.25,
    "recovery_rate": 0.05,
    "initial_prevalence": 0.2,
}
_LARGE: dict[str, Any] = {"n": 50_000, "infection_rate": 2, "recovery_rate": 1, "backend": "numba"}


class PairSISView(CouplesView):
    """People on a ring, with a line between partners."""

    guide = guides.PAIR_SIS
    presets = (
        Preset("Swapping keeps it alive", **_SLOW, recombination_rate=0.1),
        Preset("Faithful couples: it dies out", **_SLOW, recombination_rate=0),
        Preset("Just above the endemic threshold", **_LARGE, recombination_rate=2.3),
        Preset("Just below the endemic threshold", **_LARGE, recombination_rate=1.7),
        Preset(
            "Two strains compete",
            disease="two-strains",
            n=120,
            transmission=0.5,
            recovery=0.05,
            mutation=0.005,
            recombination_rate=0.3,
            initial_prevalence=0.05,
        ),
    )
    plots = (
        PREVALENCE,
        Plot(
            "Share of couples",
            {"ss": "neither", "si": "one", "ii": "both infected"},
            tuple(COUPLES.values()),
            within=(0, 1),
        ),
    )
    facts: ClassVar = {
        "prevalence": "mean prevalence",
        "critical_recombination_rate": "in theory endemic above the recombination rate",
    }
    _earlier: np.ndarray | None = None

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        return parameters.n * max(fastest_rate(parameters) + parameters.recombination_rate / 4, 1)

    def ending(self) -> str | None:
        if self._disease or self.model.frozen_at is None:
            return self._declared_ending()
        return f"Extinct at step {self.model.frozen_at:,}: nobody is infected any more."

    def _before_step(self) -> None:
        if self.agent_count() <= MOST_DRAWN:
            self._earlier = self.model.state.partner.copy()

    def draw(self, canvas: Canvas) -> None:
        partner, infected = self.model.state.partner, self._infected
        if len(partner) > MOST_DRAWN and self._disease:
            self._draw_partners(canvas, partner)
            return
        if len(partner) > MOST_DRAWN:
            canvas.title = f"{len(partner) // 2:,} couples, by who is infected"
            kinds, now = ("ss", "si", "ii"), self.model.observe()
            share = now["prevalence"]
            rows = [
                ("Now", [now[kind] for kind in kinds]),
                ("If all took new partners", [(1 - share) ** 2, 2 * share * (1 - share), share**2]),
            ]
            if self._theory:
                rows.append(("In the long run, by theory", [self._theory[kind] for kind in kinds]))
            bars(canvas, rows, COUPLES)
            return
        canvas.title = "Each person is joined to the present partner"
        places, people = ring(len(partner)), np.arange(len(partner))
        fresh = partner != (partner if self._earlier is None else self._earlier)
        for kind, colour in enumerate(COUPLES.values()):
            for is_new, width in ((False, 1.6), (True, 4.5)):
                first = (people < partner) & (infected + infected[partner] == kind)
                first &= fresh == is_new
                one, other = places[first], places[partner[first]]
                bend = 0.5 + ((one + other) / 2 - 0.5) * 0.6
                canvas.lines(one, other, colour, width=width, through=bend)
        radius = radius_for(3 / len(partner), 9)
        canvas.dots(*xy(places), self._palette[self._health], radius=radius, agents=people)
        self._draw_keys(canvas)
        canvas.key("thick: a new couple", GREY, "line")
        for label, colour in COUPLES.items():
            canvas.key(label, colour, "line")

    def agent_count(self) -> int:
        return self.model.parameters.n

    def describe(self, agent: int) -> Mapping[str, object]:
        health, partner = self._health, int(self.model.state.partner[agent])
        return {
            "Person": agent,
            "health": self._state_name(health[agent]),
            "partner": partner,
            "partner's health": self._state_name(health[partner]),
        }
