"""A model's result so far, with the theory if that describes the run."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from ...files.result import Result
from ...specs import catalog
from ...specs.core.errors import no_theory
from ...specs.core.spec import Spec
from .subclasses import overrides_since_theory, replaced_on
from .timeline.tables import changes_table, dates_of

if TYPE_CHECKING:
    from .base import Model

AGENT_REPORTS = "agent_reports"  # the table of what `agent_reporters` gave


def result_of(model: "Model[Any, Any]") -> Result:
    """The series, summary and tables so far."""
    runner, recorder = model._runner, model._recorder
    with runner.at_work():
        tables = model.tabulate()
        if runner.collector.agent_reporters:
            tables[AGENT_REPORTS] = runner.collector.agent_reports(model)
        if runner.changer.episodes.plans:
            tables["changes"] = changes_table(runner.changer)
        series = recorder.series()
        if (dates := dates_of(series.index, runner.changer.base)) is not None:
            series.insert(0, "date", dates)
        return Result(
            model=catalog.name_of(type(model)),
            kind=model.spec.name,
            summary=runner.summary(),
            series=series,
            tables=tables,
            parameters=runner.changer.arguments() | model._own_arguments,
            seed=model.seed,
            steps=recorder.step,
            burn_in=recorder.burn_in,
            every=recorder.every,
            backend=model.backend,
            backend_changes=list(runner.backend_changes),
            frozen_at=model.frozen_at,
            stream_version=model.spec.stream_version,
            _predict=predictor_of(model),
            _plot=_plot_of(model.spec),
        )


def _plot_of(spec: Spec) -> Any:
    # A copy of one of our specs under another name may have other columns than our figure needs.
    renamed = isinstance(spec.plot, str) and spec.plot.startswith("sojourn.viz.figures.models.")
    return "" if renamed and spec.name not in catalog.MODELS else spec.plot or ""


def why_no_theory(model: "Model[Any, Any]") -> str | None:
    """The formulas are for the rules and the start that they were written for."""
    if model.spec.theory is Spec.theory:  # the default: there are none
        return None
    if changed := overrides_since_theory(type(model)) + replaced_on(model):
        return f"this model overrides {', '.join(changed)}"
    model._runner.refresh()
    if model._runner.changer.alters_rules:
        return "it is for a run without changes"
    return model._runner.watch.edited or (model.agent_edits() if model.backend == "mesa" else None)


def predictor_of(model: "Model[Any, Any]") -> Callable[[], Mapping[str, float]]:
    """What gives the theory, or says why there is none."""
    reason = why_no_theory(model)
    return partial(no_theory, reason) if reason else model._predictor()
