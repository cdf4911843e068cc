"""What is drawn beside the present run: a run that was kept, and the spread of many."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from ...experiments.ensemble import ensemble
from ...experiments.running.one_run import plan
from ...models.engine.arguments import check_backend
from ...models.engine.base import runner_of
from ...specs.core.errors import InputError
from ...specs.core.settings import Settings
from .drawing.axes import number, round_edges, time_span
from .drawing.canvas import BLUE, GREY
from .drawing.charts import Band, Bars, Chart, Curve, Key
from .inputs import are_the_same
from .notes import collected_notes
from .script import all_changes
from .session import Session
from .typed import as_text

RUNS = 200
_LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]
_FEWEST_STEPS, _MOST_STEPS = 200, 10_000  # of runs that do not end by themselves
_MOST_SECONDS = 60  # for all the runs, as a few trials foretell it
_TRIALS = 4
_BINS = 25
_UNSETTLED = (
    f"The mean had not settled in some of the {RUNS} runs. They last as long as the chart: "
    "play on, and make them again."
)


class KeptRun:
    """The curves and the numbers of a run, which outlive it."""

    def __init__(self, session: Session) -> None:
        self.step, self._settings = session.step, _settings(session)
        self._facts = [f"{label} {x.split(' (')[0]}" for label, x in session.view._facts()]
        self._curves = {
            chart.title: [_kept(curve) for curve in chart.curves if curve.role == "series"]
            for chart in session.view._charts()
        }

    def drawn_on(self, chart: Chart) -> Chart:
        """The chart with the kept curves of the same title."""
        if not (curves := self._curves.get(chart.title)):
            return chart
        key: Key = "kept run", f"{curves[0].colour if len(curves) == 1 else GREY}55", "line"
        return replace(chart, curves=[*chart.curves, *curves], keys=[*chart.keys, key])

    def in_words(self, session: Session) -> str:
        """How its settings differ from the present ones, and what came of it."""
        now = _settings(session)
        other = [
            f"{name.replace('_', ' ')} {x}"
            for name, x in self._settings.items()
            if x != now.get(name)
        ]
        settings = ", ".join(other[:5] + ["…"] * (len(other) > 5)) or "the same settings"
        return f"{settings}. At step {self.step:,}: {', '.join(self._facts)}"


class ManyRuns:
    """The session's settings and changes, run `RUNS` times on Numba.

    Attributes:
        step: Where the bands stop changing.
    """

    def __init__(self, session: Session) -> None:
        self._made_of = session.given, session.changes
        check_backend(session.model_class, session.parameters, "numba")
        session.inputs.require_fit(session.parameters, "numba")
        values: dict[str, Any] = session.inputs.keywords(session.given) | {"backend": "numba"}
        if session.changes:
            values["changes"] = all_changes(session.parameters, session.changes)
        length = _length(session, values)
        _require_time(session, values, length)
        outcome, label = session.view._compared_outcome()
        with collected_notes() as notes:
            result = ensemble(
                session.model_class, RUNS, seed=session.model.seed, steps=length, **values
            )
        runs = result.tables["runs"]
        outcome = outcome if outcome in runs else result.parameters["outcome"]
        # The library's remedy for a drift is in keywords that the page does not have.
        self.notes = [note for note in notes if "has not settled" not in note]
        if any(f"average of {outcome} has not settled" in note for note in notes):
            self.notes.insert(0, _UNSETTLED)
        self._bands = _bands(result.tables["bands"])
        self.step = result.steps if length else _last_movement(self._bands)
        self._outcomes = runs[outcome].to_numpy(float)
        self._label = label or outcome.replace("_", " ").removeprefix("final ")
        self._how = f"after {length:,} steps" if length else "at the end"
        if length and any(x.name == outcome for x in session.model.spec.observables):
            self._how = f"over steps {length // 2 + 1:,} to {length:,}"
        self.histogram = self._histogram()

    def describes(self, session: Session) -> bool:
        """Whether the settings are still those of the runs. The seed and the backend may differ."""
        given, changes = self._made_of
        return are_the_same(given, session.given) and changes == session.changes

    def drawn_on(self, chart: Chart) -> Chart:
        """The chart with a band for each of its series."""
        bands = [
            Band(
                *self._band(curve.name, chart.x_within[-1]),
                f"{curve.label}, {RUNS} runs",
                curve.colour,
            )
            for curve in chart.curves
            if curve.name in self._bands and curve.role == "series"
        ]
        if not bands:
            return chart
        colour = bands[0].colour if len(bands) == 1 else GREY
        key: Key = "50% and 90% of runs, median dotted", f"{colour}55", "square"
        return replace(chart, bands=bands, keys=[*chart.keys, key])

    def _band(self, name: str, end: float) -> tuple[np.ndarray, np.ndarray]:
        steps, quantiles = self._bands[name]
        shown = np.searchsorted(steps, end, side="right")
        return steps[:shown], quantiles[:shown]

    def _histogram(self) -> Chart:
        values = self._outcomes[np.isfinite(self._outcomes)]
        title, label = f"How {RUNS} runs turn out", f"{self._label} {self._how}"
        if not len(values):
            return Chart(title, x_label=label, note="No run gives a value.")
        low, median, high = map(number, np.quantile(values, [0.05, 0.5, 0.95]))
        note = f"Median {median}; 90% of runs from {low} to {high}."
        if len(values) < RUNS:
            note += f" {RUNS - len(values)} runs give no value."
        edges = round_edges(values, _BINS)
        bars = Bars(edges, np.histogram(values, edges)[0], "runs", BLUE)
        return Chart(title, x_label=label, y_within=[0], bars=bars, note=note)


def _kept(curve: Curve) -> Curve:
    exact = None if curve.exact is None else curve.exact.copy()
    return replace(curve, y=curve.y.copy(), label=f"{curve.label}, kept", role="kept", exact=exact)


def _settings(session: Session) -> dict[str, str]:
    shown = session.controls(at_start=True)
    settings = {"seed": str(session.model.seed)}
    settings |= {x["name"]: as_text(x["value"]) or "none" for x in shown}
    made = [f"{cue} at step {cue.step:,}" for cue in session.changes if cue.step <= session.step]
    return settings | {"with": " and ".join(made) or "no change of yours"}


def _length(session: Session, values: dict[str, Any]) -> int | None:
    """None for runs that end by themselves; otherwise as far as the chart goes."""
    parameters = session.inputs.checked({k: x for k, x in values.items() if k != "backend"})
    schedule = plan(session.model_class, Settings(), parameters)
    if schedule.ends_when_frozen and not schedule.burn_in:
        return None
    last_change = max((cue.step for cue in session.changes), default=0)
    return min(time_span(max(session.step, 2 * last_change, _FEWEST_STEPS)), _MOST_STEPS)


def _require_time(session: Session, values: dict[str, Any], length: int | None) -> None:
    """The page cannot interrupt the runs, so a few trials must show that they are quick."""
    allowed, spent = _MOST_SECONDS * _TRIALS / RUNS, 0.0
    session.model_class(seed=0, **values).advance(1)  # which compiles
    for seed in range(_TRIALS):
        began = time.thread_time()
        runner, block = runner_of(session.model_class(seed=seed, **values)), 1
        end = length or plan(session.model_class, Settings(), runner.changer.base).steps
        while runner.recorder.step < end and not (runner.is_over or runner.stopped):
            endless = runner.recorder.step > 4 * _MOST_STEPS
            if endless or spent + time.thread_time() - began > allowed:
                raise InputError(
                    f"{RUNS} of these runs would take too long for the page. Make the model "
                    "smaller, or use `sojourn ensemble`."
                )
            runner.advance(min(block, end - runner.recorder.step), end_when_frozen=True)
            block *= 2
        spent += time.thread_time() - began


def _bands(table: Any) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    wanted, bands = table[table["quantile"].isin(_LEVELS)], {}
    for name, rows in wanted.groupby("name", observed=True):
        wide = rows.pivot(index="step", columns="quantile", values="value")
        bands[str(name)] = wide.index.to_numpy(), wide[_LEVELS].to_numpy(float)
    return bands


def _last_movement(bands: dict[str, tuple[np.ndarray, np.ndarray]]) -> int:
    """Neither a few long runs should stretch the axis, nor what goes on after an epidemic."""
    last = 0
    for steps, quantiles in [bands["prevalence"]] if "prevalence" in bands else bands.values():
        far = np.abs(quantiles - quantiles[-1]) > 0.005 * np.ptp(np.nan_to_num(quantiles))
        last = max(last, int(steps[far.any(axis=1)].max(initial=0)))
    return last
