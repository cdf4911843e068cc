"""What the views of the two infections in couples share."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..drawing.canvas import BLUE, ORANGE, PALE, RED, SKY, Canvas, bars
from ..drawing.charts import Chart
from ..view import Plot, View
from .epidemic import DiseaseView

# By the number of infected partners.
COUPLES = {"neither infected": SKY, "one infected": ORANGE, "both infected": RED}
PREVALENCE = Plot(
    "Share of people who are infected", {"prevalence": "prevalence"}, (RED,), within=[0]
)
_MOST_BARS = 10


def fastest_rate(parameters: Any) -> float:
    """About the highest rate at which anyone's health changes."""
    course = parameters.course()
    return float(max(course.rates.max(), course.transmissions.max(initial=0)))


class CouplesView(DiseaseView):
    """People coloured by their state, and couples by how many of the two are infected."""

    _outcome = "prevalence", "mean prevalence"

    def _title(self) -> str:
        title = super()._title()
        return title.replace("An SIS infection", "A declared disease") if self._disease else title

    @cached_property
    def _colours(self) -> dict[str, str]:
        return super()._colours if self._disease else {"susceptible": BLUE, "infected": RED}

    @property
    def _health(self) -> np.ndarray:
        """Everyone's compartment, by node."""
        state = self.model.state
        return np.asarray(state.health if self._disease else state.infected, np.intp)

    @property
    def _infected(self) -> np.ndarray:
        return self.model.course.infected[self._health].astype(np.intp)

    def _draw_partners(self, canvas: Canvas, partners: np.ndarray) -> None:
        """For the people of each state, a bar of their partners' states."""
        canvas.title = f"{len(partners):,} people, by the state of their partner"
        own, states = self.model.course.state_of[self._health], len(self._colours)
        cells = own * (states + 1) + np.where(partners < 0, states, own[partners])
        counts = np.bincount(cells, minlength=states * (states + 1)).reshape(states, -1)
        parts = self._colours | ({"no partner": PALE} if counts[:, -1].any() else {})
        rows = [
            (f"{row.sum():,} {state}", row[: len(parts)].tolist())
            for state, row in zip(self._colours, counts, strict=True)
            if row.any()
        ]
        bars(canvas, rows[:_MOST_BARS], parts)

    def _charts(self) -> list[Chart]:
        return self._declared_charts() if self._disease else View._charts(self)

    def _fact_labels(self) -> Mapping[str, str]:
        labels = super()._fact_labels()
        if not self._disease:
            return labels
        # The mean prevalence of a single outbreak says nothing.
        kept = {name: x for name, x in labels.items() if name != "prevalence"}
        return {"final_size": "cases per person", "peak": "peak", **kept}

    def _why_no_theory(self, plot: Plot) -> str:
        return "" if self._disease else super()._why_no_theory(plot)
