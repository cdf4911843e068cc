"""What the views of the epidemics share."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ....models.engine.base import runner_of
from ....specs.disease.reading import SHIPPED
from ....specs.disease.seirs import HEALTH
from ...figures.states import state_colours
from ..drawing.canvas import GREEN, ORANGE, RED, Canvas
from ..view import Plot, View

_PALE_BLUE = "#9EC9E6"  # of those whom nothing has happened to, so that the others stand out
HEALTH_COLOURS = dict(zip(HEALTH, (_PALE_BLUE, ORANGE, RED, GREEN), strict=True))
INCIDENCE = Plot("New cases in each step", {"incidence": "incidence"}, (RED,), within=(0, 5))


class DiseaseView(View):
    """A model that takes `disease=`, whose states then replace the view's own plots."""

    choices: ClassVar[Mapping[str, Sequence[str]]] = {"disease": tuple(SHIPPED)}

    @property
    def _disease(self) -> Any:
        return self.model.parameters.disease

    @cached_property
    def _colours(self) -> dict[str, str]:
        """Of every state, in their order."""
        disease = self.model.parameters.followed_disease
        return state_colours(disease) | {disease.states[0]: _PALE_BLUE}

    @cached_property
    def _palette(self) -> np.ndarray:
        """The colour of each compartment."""
        return np.array(list(self._colours.values()))[self.model.course.state_of]

    def _state_name(self, compartment: int) -> str:
        return list(self._colours)[self.model.course.state_of[compartment]]

    def _healths(self) -> dict[str, str]:
        """The states that these parameters allow, with their colours."""
        return self._colours

    def _draw_keys(self, canvas: Canvas, mark: Any = "dot") -> None:
        for name, colour in self._healths().items():
            canvas.key(name, colour, mark)

    def _shown(self, counts: np.ndarray) -> list[float]:
        """Of counts by state, those of `_healths`."""
        healths = self._healths()
        return [x for name, x in zip(self._colours, counts, strict=True) if name in healths]

    def _declared_charts(self) -> list[str]:
        """On a logarithmic axis, a few people in one state show beside millions in another."""
        lines, colours = {name: name for name in self._colours}, [*self._colours.values()]
        log = Plot("People, on a logarithmic axis", lines, colours, log=True, within=(1, 10))
        return self._charts_of([INCIDENCE, log])

    def _fact_labels(self) -> Mapping[str, str]:
        dead = self._disease.dead if self._disease else ()
        return {**self.facts, **{f"final_{state}": state for state in dead}}

    def _declared_ending(self) -> str | None:
        step = self.model.frozen_at
        return None if step is None else f"From step {step:,} on, nobody can change state."


class EpidemicView(DiseaseView):
    """People by health, and the new cases."""

    plots: ClassVar[Sequence[Plot]] = (INCIDENCE,)

    def ending(self) -> str | None:
        if self._disease or self.model.frozen_at is None:
            return self._declared_ending()
        return (
            f"The epidemic is over at step {self.model.frozen_at:,}: nobody is infected any more."
        )

    def _healths(self) -> dict[str, str]:
        p = self.model.parameters
        if self._disease or runner_of(self.model).changer.alters_rules:  # a move fills any state
            return self._colours
        absent = {"exposed": p.onset is None, "recovered": not (p.immunity or p.initial_immune)}
        return {name: x for name, x in self._colours.items() if not absent.get(name)}

    def _charts(self) -> list[str]:
        if self._disease and self.plots is EpidemicView.plots:
            return self._declared_charts()
        healths = self._healths()
        people = Plot("People", {name: name for name in healths}, [*healths.values()], within=[0])
        return self._charts_of([*self.plots, people])

    def _why_no_theory(self, plot: Plot) -> str:
        return ""

    def _recovered_in_the_end(self, share: float, end: int) -> tuple[np.ndarray, np.ndarray]:
        """The line that the recovered reach if a `share` of the people are infected."""
        start = runner_of(self.model).recorder.kept[0, : len(HEALTH)]
        return np.array([0, end]), np.full(2, share * start.sum() + start[-1])
