"""What the views of the epidemics share."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ....models.engine.base import runner_of
from ....specs.disease.printing import causes, shown
from ....specs.disease.reading import SHIPPED
from ....specs.disease.seirs import HEALTH
from ...figures.states import state_colours
from ..drawing.axes import number
from ..drawing.canvas import GREEN, ORANGE, RED, Canvas
from ..drawing.charts import Chart
from ..view import Plot, View

_PALE_BLUE = "#9EC9E6"  # of those whom nothing has happened to, so that the others stand out
HEALTH_COLOURS = dict(zip(HEALTH, (_PALE_BLUE, ORANGE, RED, GREEN), strict=True))
INCIDENCE = Plot("New cases in each step", {"incidence": "incidence"}, (RED,), within=(0, 5))
FINAL_SIZE = "final_size", "cases per person"
_FEW_CASES = 10  # beyond the first, in an outbreak that never took off
_MOST_TRANSITIONS = 20  # that the guide lists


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

    def _declared_charts(self) -> list[Chart]:
        """On a logarithmic axis, a few people in one state show beside millions in another."""
        lines, colours = {name: name for name in self._colours}, [*self._colours.values()]
        log = Plot("People, on a logarithmic axis", lines, colours, log=True, within=(1, 10))
        return self._charts_of([INCIDENCE, log])

    def _fact_labels(self) -> Mapping[str, str]:
        dead = self._disease.dead if self._disease else ()
        return {**self.facts, **{f"final_{state}": state for state in dead}}

    def _guide(self) -> dict[str, Sequence[str]]:
        if not self._disease:
            return super()._guide()
        steps = [
            f"{x.source} → {x.target}: {shown(x.rate)}{f', by {causes(x)}' if x.by else ''}"
            for x in self._disease.transitions
        ]
        steps[_MOST_TRANSITIONS:] = ["…"] * (len(steps) > _MOST_TRANSITIONS)
        rest = "These take the place of infection and recovery below."
        return {"Transitions of this disease": [*steps, rest], **super()._guide()}

    def _compared_outcome(self) -> tuple[str, str]:
        return FINAL_SIZE if self._disease else self._outcome

    def _declared_ending(self) -> str | None:
        step = self.model.frozen_at
        return None if step is None else f"From step {step:,} on, nobody can change state."


class EpidemicView(DiseaseView):
    """People by health, and the new cases."""

    plots: ClassVar[Sequence[Plot]] = (INCIDENCE,)
    _r0_now: float | None = None  # after the viewer's changes

    def ending(self) -> str | None:
        if self._disease or self.model.frozen_at is None:
            return self._declared_ending()
        return (
            f"The epidemic is over at step {self.model.frozen_at:,}: nobody is infected any more."
        )

    def _faded_by_chance(self) -> bool:
        if self.model.frozen_at is None or not self._theory.get("r0", 0) > 1:
            return False
        summary, first = self.model.summarize(), self.model.parameters.initial_infected
        few = 0 < first <= summary["cases"] < first + _FEW_CASES and summary["final_size"] < 0.1
        return few and self._theory.get("r_initial", 2) > 1

    def _compared_outcome(self) -> tuple[str, str]:
        return FINAL_SIZE

    def _change(self, name: str, value: Any) -> None:
        had_r0 = "r0" in self._theory or self._r0_now is not None
        super()._change(name, value)
        if had_r0:  # so the rules are ours, and no other change is planned
            self._r0_now = self.model.spec.theory(self.model.parameters).get("r0")

    def _facts(self) -> list[tuple[str, str]]:
        """The theory's `r0` leaves out those who stay immune. R0 proper is for no immunity."""
        p, facts = self.model.parameters, super()._facts()
        immune, lasting = (0, 1) if self._disease else (p.initial_immune, p.lasting_susceptible)
        r0 = self._theory.get("r0", self._r0_now)
        if r0 is None or not lasting:
            return facts
        if not self._follows_theory:
            return [("R0 at the present values", number(r0 / lasting)), *facts]
        effective = [("effective R at the start", number(r0 / lasting * (1 - immune)))]
        return [("R0", number(r0 / lasting)), *effective * (immune > 0), *facts]

    def _healths(self) -> dict[str, str]:
        p = self.model.parameters
        if self._disease or self._has_planned_changes:  # a move fills any state
            return self._colours
        absent = {"exposed": p.onset is None, "recovered": not (p.immunity or p.initial_immune)}
        return {name: x for name, x in self._colours.items() if not absent.get(name)}

    def _charts(self) -> list[Chart]:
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
