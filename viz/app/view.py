"""What the app shows of a model. The base class serves any model; a subclass adds its picture."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from itertools import compress
from pkgutil import resolve_name
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ...models.engine.base import runner_of
from ...models.engine.results import predictor_of, why_no_theory
from ...models.engine.subclasses import overrides_since_theory
from ...models.engine.timeline.tables import changes_table, dates_of
from ...specs.core.errors import InputError, brief
from ..figures.style import COLOURS, png
from ..figures.time_axis import Lane, lanes_of
from .drawing.axes import number, time_span
from .drawing.canvas import BLACK, Canvas, png_address
from .drawing.charts import Chart, Curve
from .drawing.history import History
from .means import settled
from .script import Cue

OWN_RULES = "No theory: this class has rules of its own."
CHANGED = "No theory: it is for a run without changes."
_DAY = "%d %B %Y"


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
        guide: The panel beside the picture: paragraphs under each heading.
        model: The running model. It is replaced when the backend changes.
    """

    presets: ClassVar[Sequence[Preset]] = ()
    plots: ClassVar[Sequence[Plot]] = ()
    controls: ClassVar[Sequence[str]] = ()
    facts: ClassVar[Mapping[str, str]] = {}
    choices: ClassVar[Mapping[str, Sequence[str]]] = {}
    guide: ClassVar[Mapping[str, Sequence[str]]] = {}
    _hidden: ClassVar[Sequence[str]] = ()  # parameters that get no control
    _outcome = "", ""  # the summary's field that many runs are compared by, and its label
    _cues: Sequence[Cue] = ()  # the viewer's changes, made and to come
    _horizon = 0  # a step that the charts must hold, for what is drawn beside the run
    _by_hand: frozenset[int] = frozenset()  # the places of those changes among all
    _settled = 0, frozenset[str]()  # a step, and the means that had settled by then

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

    def _change(self, name: str, value: Any) -> None:
        """Change a parameter of the running model. The charts mark that by a line, not a shade."""
        plans = runner_of(self.model).changer.episodes.plans
        before = len(plans)
        self.model.change(**{name: value})
        self._by_hand |= set(range(before, len(plans)))
        self._theory, self._follows_theory = {}, why_no_theory(self.model) is None

    @property
    def _has_planned_changes(self) -> bool:
        return len(runner_of(self.model).changer.episodes.plans) > len(self._by_hand)

    def _title(self) -> str:
        return self.model.spec.title

    def _guide(self) -> dict[str, Sequence[str]]:
        kind = type(self.model)
        about = [inspect.cleandoc(kind.__doc__).split("\n\n")[0]] if kind.__doc__ else []
        if not self.guide:
            return {"About": about} if about else {}
        owner = next(x for x in type(self).__mro__ if "guide" in vars(x))
        if owner.__module__.startswith(__package__) and (own := overrides_since_theory(kind)):
            caution = f"It overrides {', '.join(own)}, so what follows may not hold."
            return {kind.__name__: [*about, caution], **self.guide}
        return dict(self.guide)

    def _faded_by_chance(self) -> bool:
        """Whether the run has ended at once, where another seed would probably go on."""
        return False

    def _compared_outcome(self) -> tuple[str, str]:
        return self._outcome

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

    def _charts(self) -> list[Chart]:
        plots = self.plots or [
            Plot(item.help or item.name, {item.name: item.name})
            for item in self.model.spec.observables
            if item.in_series
        ]
        return self._charts_of(plots)

    def _charts_of(self, plots: Sequence[Plot]) -> list[Chart]:
        """The first names the changes, and all show them."""
        changer, lanes = runner_of(self.model).changer, []
        if self._has_planned_changes:
            step, table = runner_of(self.model).recorder.step, changes_table(changer)
            lanes = lanes_of(table[~table["change"].isin(self._by_hand)], changer.arguments(), step)
        marks = [(cue.step, str(cue)) for cue in self._cues]
        unnamed = [lane._replace(label="") for lane in lanes], [(x, "") for x, _ in marks]
        return [self._chart(x, *(unnamed if k else (lanes, marks))) for k, x in enumerate(plots)]

    def _date(self, step: float, form: str) -> str | None:
        dates = dates_of([step], runner_of(self.model).changer.base)
        return None if dates is None else pd.Timestamp(dates[0]).strftime(form).lstrip("0")

    def _chart(self, plot: Plot, lanes: Sequence[Lane], marks: Sequence[tuple[int, str]]) -> Chart:
        recorder = runner_of(self.model).recorder
        steps, values = self._history.points(recorder)
        names = [item.name for item in self.model.spec.observables]
        end = time_span(max(recorder.step, self._horizon, *(step for step, _ in marks)))
        curves, predicted = [], []
        for index, (name, label) in enumerate(plot.lines.items()):
            if name not in names:
                raise InputError(f"The plot {plot.title!r} names {name!r}, which is no observable.")
            colour, column = plot.colours[index % len(plot.colours)], names.index(name)
            exact = recorder.kept[:, column]
            curves.append(Curve(steps, values[:, column], label, colour, exact=exact, name=name))
            if self._follows_theory and (line := self._prediction(name, end)) is not None:
                colour = colour if len(plot.lines) > 1 else BLACK
                predicted.append(Curve(*line, self._predicted_label(label), colour, "theory"))
        note = "" if predicted else self._why_no_theory(plot)
        if not self._follows_theory:
            note = CHANGED if runner_of(self.model).changer.alters_rules else OWN_RULES
        colour = predicted[0].colour if len(predicted) == 1 else BLACK
        dated, form = self._date(0, "%Y") is not None, "%d %b" if end < 500 else "%b %Y"
        return Chart(
            plot.title,
            curves + predicted,
            x_within=(0, end),
            y_within=plot.within,
            log_y=plot.log,
            note=note,
            keys=[(self._theory_label(plot), colour, "dashes")] if predicted else [],
            x_label="date" if dated else "step",
            x_text=(lambda step: str(self._date(step, form))) if dated else None,
            x_reading=lambda step: f"step {step:,}{dated * ', '}{self._date(step, _DAY) or ''}",
            lanes=lanes,
            marks=marks,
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

    def _predicted_label(self, label: str) -> str:
        """What the theory's value of a line is called where it is read off."""
        return f"{label} in theory"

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
        today = self._date(runner_of(self.model).recorder.step, _DAY)
        facts = [("date", today)] if today else []
        for name, label in labels.items():
            if name in summary:
                caveat = self._caveat(name, name in averaged) if name in theory else ""
                beside = f" (theory {number(theory[name])}{caveat})" if name in theory else ""
                facts.append((label, number(summary[name]) + beside))
            elif name in theory:
                facts.append((label, number(theory[name])))
        return facts

    def _caveat(self, name: str, is_mean: bool) -> str:
        """Why a number cannot be held against its theory yet."""
        step = runner_of(self.model).recorder.step
        if not is_mean:
            going = self.model.spec.ends_when_frozen and self.model.frozen_at is None
            return " by the end" if going else ""
        # The test reads the whole series, so it waits until that has grown.
        if step > 1.05 * self._settled[0]:
            names = (item.name for item in self.model.spec.observables)
            rows = runner_of(self.model).recorder.kept[1:]
            self._settled = step, frozenset(compress(names, settled(rows)))
        if self.model.frozen_at is not None:
            return "; the run ended before the mean settled"
        return "" if name in self._settled[1] else "; the mean has not settled"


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
