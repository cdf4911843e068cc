"""What the views of the epidemics share."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from ....models.engine.base import runner_of
from ....specs.disease.course import HEALTH
from ..drawing.canvas import GREEN, ORANGE, RED, Canvas
from ..view import Plot, View

HEALTH_COLOURS = dict(zip(HEALTH, ("#9EC9E6", ORANGE, RED, GREEN), strict=True))
PALETTE = np.array(list(HEALTH_COLOURS.values()))
INCIDENCE = Plot("New cases in each step", {"incidence": "incidence"}, (RED,), within=(0, 5))


class EpidemicView(View):
    """People by health, and the new cases."""

    plots: ClassVar[Sequence[Plot]] = (INCIDENCE,)

    def ending(self) -> str | None:
        if self.model.frozen_at is None:
            return None
        return (
            f"The epidemic is over at step {self.model.frozen_at:,}: nobody is infected any more."
        )

    def _healths(self) -> dict[str, str]:
        """The states that these parameters allow, with their colours."""
        p = self.model.parameters
        absent = {"exposed": p.onset is None, "recovered": not (p.immunity or p.initial_immune)}
        return {name: x for name, x in HEALTH_COLOURS.items() if not absent.get(name)}

    def _draw_keys(self, canvas: Canvas, mark: Any = "dot") -> None:
        for name, colour in self._healths().items():
            canvas.key(name, colour, mark)

    def _shown(self, counts: np.ndarray) -> list[float]:
        """Of counts by health, those of `_healths`."""
        return [counts[HEALTH.index(name)] for name in self._healths()]

    def _charts(self) -> list[str]:
        healths = self._healths()
        people = Plot("People", {name: name for name in healths}, [*healths.values()], within=[0])
        return [*super()._charts(), self._chart(people)]

    def _why_no_theory(self, plot: Plot) -> str:
        return ""

    def _recovered_in_the_end(self, share: float, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The line that the recovered reach if a `share` of the people are infected."""
        start = runner_of(self.model).recorder.kept[0, : len(HEALTH)]
        return np.array([0, end]), np.full(2, share * start.sum() + start[-1])
