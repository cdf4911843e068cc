"""An infection on couples that form by preference."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..drawing.canvas import BLUE, GREY, PINK, Canvas, bars
from ..view import Preset
from . import guides
from .couples import COUPLES, PREVALENCE, CouplesView, fastest_rate
from .partnership import MOST_DRAWN, PartnershipView

_LARGE: dict[str, Any] = {"n": 1000, "backend": "numba", "speed": 50}


class PartnershipSISView(CouplesView, PartnershipView):
    """Men above women, coloured by health."""

    guide = guides.PARTNERSHIP_SIS
    presets = (
        Preset(
            "Restless couples spread it",
            n=30,
            threshold=0.9,
            disorder=40,
            infection_rate=0.4,
            initial_prevalence=0.2,
            warm_up=50,
        ),
        Preset("Settled couples starve it", n=20, threshold=0.5, disorder=0.1, recovery_rate=0.05),
        Preset("Couples by preference", **_LARGE, disorder=40),
        Preset("The control: random couples", **_LARGE, pairing="random"),
        Preset(
            "A rumour between partners",
            disease="rumour",
            n=30,
            threshold=0.9,
            disorder=40,
            telling=0.6,
            stifling=0.03,
            initial_prevalence=0.1,
            warm_up=50,
        ),
    )
    plots = (PREVALENCE, *PartnershipView.plots)
    controls = ("n", "threshold", "separation_rate", "infection_rate", "recovery_rate", "pairing")
    facts: ClassVar = {
        "prevalence": "mean prevalence",
        "singles": "mean singles",
        "critical_infection_rate": "in theory endemic above the infection rate",
    }
    _earlier: np.ndarray | None = None

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        p, people = parameters, sum(parameters.sides)
        turnover = max(p.separation_rate, p.pairing_rate) if p.pairing == "random" else 0.5
        events = people * (fastest_rate(p) + turnover)
        # The warm-up is waited for only once, so it may take several times as long as a step.
        warm_up = people * max(turnover, 0.05) * p.warm_up / 5
        network = super().work(p, backend) if p.pairing == "preferences" else people
        return max(events, warm_up, network)

    def ending(self) -> str | None:
        if self._disease:
            return self._declared_ending()
        may_return = self._has_planned_changes and self.model.frozen_at is None
        if may_return or self._infected.any():
            return None
        return "Extinct: nobody is infected any more."

    def _before_step(self) -> None:
        if max(self._sides) <= MOST_DRAWN:
            self._earlier = self._partners()

    def draw(self, canvas: Canvas) -> None:
        infected, partners, men = self._infected, self._partners(), self._couples()
        kinds = infected[men] + infected[partners[men]]
        if max(self._sides) > MOST_DRAWN and self._disease:
            self._draw_partners(canvas, partners)
            return
        if max(self._sides) > MOST_DRAWN:
            canvas.title = f"{len(infected):,} people, by partnership and health"
            singles = np.bincount(infected[partners < 0], minlength=2).tolist()
            rows = [
                (f"{len(men):,} couples", [*np.bincount(kinds, minlength=3).tolist(), 0, 0]),
                (f"{sum(singles):,} singles", [0, 0, 0, *singles]),
            ]
            bars(canvas, rows, COUPLES | {"susceptible single": BLUE, "infected single": PINK})
            return
        canvas.title = "The infection passes only within couples"
        if self._has_preferences:
            self._draw_links(canvas, background=False)
        earlier = partners if self._earlier is None else self._earlier
        fresh = partners[men] != earlier[men]
        for kind, colour in enumerate(COUPLES.values()):
            self._draw_couples(canvas, men[(kinds == kind) & ~fresh], colour)
            self._draw_couples(canvas, men[(kinds == kind) & fresh], colour, width=5)
        self._draw_people(canvas, self._palette[self._health])
        self._draw_keys(canvas)
        canvas.key("single", GREY, "ring")
        canvas.key("thick: a new couple", GREY, "line")
        for label, colour in COUPLES.items():
            canvas.key(label, colour, "line")

    def describe(self, agent: int) -> Mapping[str, object]:
        name, *rest = super().describe(agent).items()
        return dict([name, ("health", self._state_name(self._health[agent])), *rest])

    @property
    def _has_preferences(self) -> bool:
        return self.model.parameters.pairing == "preferences"
