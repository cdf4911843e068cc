"""What the app shows of a model. The base class serves any model; a subclass adds its picture."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...models.engine.base import runner_of
from ...models.engine.results import predictor_of, why_no_theory
from ...models.engine.timeline.tables import changes_table, dates_of
from ...specs.core.errors import InputError, brief
from ..figures.style import COLOURS, png
from ..figures.time_axis import Lane, lanes_of
from .drawing.canvas import BLACK, Canvas, png_address
from .drawing.charts import Curve, History, chart, number, time_span

OWN_RULES = "No theory: this class has rules of its own."
CHANGED = "No theory: it is for a run without changes."


class Preset:
    """Settings that are worth seeing, named for what they show.

    Args:
        speed: Steps per second.
        **values: Parameters, `seed` and `backend`. The rest keep the model's defaults.
    """

    def __init__(self, name: str, *, speed: int = 10, **values: Any) -> None:
        self.name = name
        self.speed = speed
        self.values = values


@dataclass(frozen=True)
class Plot:
    """Observables against time, each with the theory's value if there is one.

    Attributes:
        lines: The label of each observable in the legend, by its name.
        log: Whether the vertical axis is logarithmic.
        within: Values that this axis always holds.
    """

    title: str
    lines: Mapping[str, str]
    colours: Sequence[str] = COLOURS
    log: bool = False
    within: Sequence[float] = ()


class View:
    """How one run is shown. Name a subclass as `view_class` of your model, or pass it to `App`.

    A view lasts as long as its run, so a layout that is kept on it stays still.

    Attributes:
        presets: The first is where the app opens.
        plots: By default, one for each column of the series.
        controls: The parameters that are not folded away; by default the first six.
        facts: Labels for the fields of the summary that are shown; by default its first four.
        choices: For a parameter that takes either a word or a file, the words.
        model: The running model. It is replaced when the backend changes.
    """

    presets: ClassVar[Sequence[Preset]] = ()
    plots: ClassVar[Sequence[Plot]] = ()
    controls: ClassVar[Sequence[str]] = ()
    facts: ClassVar[Mapping[str, str]] = {}
    choices: ClassVar[Mapping[str, Sequence[str]]] = {}
    _hidden: ClassVar[Sequence[str]] = ()  # parameters that get no control

    def __init__(self, model: Any) -> None:
        self.model = model
        self._history = History(len(model.spec.observables))

    def draw(self, canvas: Canvas) -> Figure | None:
        """Draw the present state on `canvas`; or return a matplotlib figure, which is slower."""
        return None

    def agent_count(self) -> int:
        """How many agents can be picked. They are numbered from 0."""
        return len(self.model.agents) if self.model.backend == "mesa" else 0

    def describe(self, agent: int) -> Mapping[str, object]:
        """The state of the picked agent; by default its public numbers and words."""
        chosen = list(self.model.agents)[agent]
        state = {
            name.replace("_", " "): value
            for name, value in vars(chosen).items()
            if np.isscalar(value) and not name.startswith("_") and name != "unique_id"
        }
        return {type(chosen).__name__: chosen.unique_id, **state}

    def ending(self) -> str | None:
        """Why there is nothing more to see, if so. Play stops when this first gives a reason."""
        return None if self.model.frozen_at is None else "Nothing can change any more."

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        """About how many agents or events the set-up or a step handles, one by one."""
        size = getattr(parameters, "n", 0)
        return size if backend == "mesa" and isinstance(size, int) else 0

    # For the app itself, and for the views that ship with it

    @cached_property
    def _theory(self) -> dict[str, float]:
        predicted = predictor_of(self.model)() if self._follows_theory else {}
        return {name: float(value) for name, value in predicted.items()}

    @cached_property
    def _follows_theory(self) -> bool:
        return why_no_theory(self.model) is None

    def _before_step(self) -> None:
        """Called before each step of the agents, and each run of steps of the kernel."""

    def _after_step(self) -> None:
        """Called after the same."""

    def _picture(self, picked: int | None = None) -> str:
        canvas = Canvas(picked)
        if isinstance(figure := self.draw(canvas), Figure):
            image = f'<img class="drawing" alt="" src="{png_address(png(figure, dpi=100))}">'
            return f"<figcaption>{escape(canvas.title)}</figcaption>{image}"
        return canvas._html() if canvas._shapes else ""

    def _charts(self) -> list[str]:
        plots = self.plots or [
            Plot(item.help or item.name, {item.name: item.name})
            for item in self.model.spec.observables
            if item.in_series
        ]
        return self._charts_of(plots)

    def _charts_of(self, plots: Sequence[Plot]) -> list[str]:
        """The first names the changes, and all shade them."""
        changer, lanes = runner_of(self.model).changer, []
        if changer.episodes.plans:
            step = runner_of(self.model).recorder.step
            lanes = lanes_of(changes_table(changer), changer.arguments(), step)
        unnamed = [lane._replace(label="") for lane in lanes]
        return [self._chart(x, unnamed if place else lanes) for place, x in enumerate(plots)]

    def _date(self, step: float, form: str) -> str | None:
        dates = dates_of([step], runner_of(self.model).changer.base)
        return None if dates is None else pd.Timestamp(dates[0]).strftime(form).lstrip("0")

    def _chart(self, plot: Plot, lanes: Sequence[Lane] = ()) -> str:
        steps, values = self._history.points(runner_of(self.model).recorder)
        names = [item.name for item in self.model.spec.observables]
        end = time_span(runner_of(self.model).recorder.step)
        curves, predicted = [], []
        for index, (name, label) in enumerate(plot.lines.items()):
            if name not in names:
                raise InputError(f"The plot {plot.title!r} names {name!r}, which is no observable.")
            colour = plot.colours[index % len(plot.colours)]
            curves.append(Curve(steps, values[:, names.index(name)], label, colour))
            if self._follows_theory and (line := self._prediction(name, end)) is not None:
                predicted.append(Curve(*line, "", colour if len(plot.lines) > 1 else BLACK, True))
        if predicted:
            colour = predicted[0].colour if len(predicted) == 1 else BLACK
            label = self._theory_label(plot)
            predicted.append(Curve(np.empty(0), np.empty(0), label, colour, True))
        note = "" if predicted else self._why_no_theory(plot)
        if not self._follows_theory:
            note = CHANGED if runner_of(self.model).changer.alters_rules else OWN_RULES
        dated = self._date(0, "%Y") is not None
        return chart(
            plot.title,
            curves + predicted,
            x_within=(0, end),
            y_within=plot.within,
            log_y=plot.log,
            note=note,
            x_label="date" if dated else "step",
            x_text=(lambda step: str(self._date(step, "%d %b" if end < 500 else "%b %Y")))
            if dated
            else None,
            lanes=lanes,
        )

    def _prediction(self, name: str, end: int) -> tuple[np.ndarray, np.ndarray] | None:
        """Steps up to `end`, and the theory's values of an observable at them."""
        if name not in self._theory:
            return None
        return np.array([0, end]), np.full(2, self._theory[name])

    def _theory_label(self, plot: Plot) -> str:
        name, *others = plot.lines
        known = name in self._theory and not others
        return f"theory: {number(self._theory[name])}" if known else "theory"

    def _why_no_theory(self, plot: Plot) -> str:
        return "No formula covers these settings." if self._theory and self.plots else ""

    def _fact_labels(self) -> Mapping[str, str]:
        return self.facts

    def _facts(self) -> list[tuple[str, str]]:
        summary, theory = runner_of(self.model).summary(), self._theory
        averaged = {item.name for item in self.model.spec.observables}
        labels = self._fact_labels() or {
            name: ("mean " if name in averaged else "") + name.replace("_", " ")
            for name in list(summary)[:4]
        }
        today = self._date(runner_of(self.model).recorder.step, "%d %B %Y")
        facts = [("date", today)] if today else []
        for name, label in labels.items():
            if name in summary:
                beside = f" (theory {number(theory[name])})" if name in theory else ""
                facts.append((label, number(summary[name]) + beside))
            elif name in theory:
                facts.append((label, number(theory[name])))
        return facts


def find_view(model: Any, view: object = None) -> type[View]:
    """The view that is given, or the model's `view_class`, or the nearest that a spec names."""
    specs = (vars(owner)["spec"] for owner in model.__mro__ if "spec" in vars(owner))
    view = view or getattr(model, "view_class", None)
    view = view or next((spec.view for spec in specs if spec.view), View)
    if isinstance(view, str) and ":" in view:
        view = resolve_name(view)
    if not (isinstance(view, type) and issubclass(view, View)):
        raise InputError(f"{brief(view)} is not a view. Give a subclass of View.")
    return view
