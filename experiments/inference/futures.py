"""Futures of a fitted problem, which carry on from states that agree with the latest counts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.posterior import MISFIT
from ...analysis.scores import LEVELS
from ...files.loading import load
from ...files.readers.changes import read_changes
from ...files.result import Result
from ...files.saving.folders import as_path
from ...models.engine.base import runner_of
from ...specs.core.errors import InputError, brief, log
from ...specs.options.searches import ForecastSettings
from ...specs.timeline.keywords import timeline_option
from ...specs.timeline.moments import as_date
from ..comparisons.observations import Observations
from ..restore import saved_class, with_objects
from ..running.one_run import ModelClass, release
from ..running.own_spec import spec_of
from .approximate import simulate
from .chains import histories
from .journal import UNFINISHED, Journal
from .likelihood import Likelihood
from .problem import Problem
from .workers import Engine, open_workers

_EACH = 4  # futures from one run of the filter
_FEWEST_PARTICLES = 256
_LATEST, _ONE_IN = 3, 10  # without a filter: the counts that runs must be near, and how many are


def open_fit(
    fitted: Any, model: str | ModelClass | None, keywords: Mapping[str, Any]
) -> tuple[Result, Problem, dict[str, Any]]:
    """A fit or its folder; its problem; and the `keywords` that are not its saved functions."""
    source = fitted if isinstance(fitted, Result) else as_path(fitted)
    result = source if isinstance(source, Result) else load(source)
    what = "This" if isinstance(source, Result) else str(fitted)
    kind = result.kind if isinstance(result, Result) else "sweep"
    if kind == UNFINISHED:
        raise InputError(f"{what} holds unfinished work. Repeat its call to carry on.")
    if kind != "fit":
        raise InputError(f"{what} is the result of {kind}, and not of a fit. Call `fit` first.")
    objects = {k: x for k, x in keywords.items() if k in result.parameters and callable(x)}
    given = with_objects(result.parameters, objects)
    problem = Problem.of_fit(result, saved_class(result.model, model), given)
    if not problem.data.targets:
        raise InputError(f"{what} is a fit to no series, so there is none to carry on.")
    return result, problem, {k: x for k, x in keywords.items() if k not in objects}


def doubts_about(fitted: Result) -> str:
    """What is wrong with a fit; empty if nothing is known to be."""
    if not fitted.summary.get("converged", 1):
        return "the chains have not converged"
    if fitted.summary["goodness_of_fit"] < MISFIT:
        return "the model does not describe the data"
    return ""


def with_changes(
    problem: Problem, changes: Any, keywords: Mapping[str, Any]
) -> tuple[Problem, int]:
    """The problem with further changes, and how many they are. `keywords` are their bare names."""
    added = read_changes(changes) if changes is not None else []
    dated = (x for x in added if "date" in x or any(as_date(x.get(k)) for k in ("start", "stop")))
    for entry in dated if problem.data.calendar.start_date is None else ():
        raise InputError(
            f"{brief(entry)} has a date, but the fit has no calendar. Give it a step: the last "
            f"count is at step {problem.data.last_step}. Or fit again with step_days and dated "
            "counts, or with start_date."
        )
    fixed = problem.fixed | (
        {"changes": [*(problem.fixed.get("changes") or ()), *added]} if added else {}
    )
    new = spec_of(problem.model, fixed).parameters.model_fields.keys()
    for name in keywords.keys() - (new - problem.spec.parameters.model_fields.keys()):
        raise InputError(
            f"A forecast takes no {name}: it keeps the values of the fit. For another value in "
            f"the future, give changes=[Change(start={problem.data.last_step}, {name}=…)]."
        )
    return replace(problem, fixed=fixed | dict(keywords)), len(added)


def draw_futures(
    problem: Problem,
    fitted: Result,
    how: ForecastSettings,
    added: int,
    rng: np.random.Generator,
    engine: Engine,
) -> tuple[Observations, np.ndarray]:
    """The observations with their future, and samples of all as they would be reported."""
    now, data = problem.data.last_step, problem.data.with_future(how.periods)
    fixed = problem.fixed | {"steps": max(data.last_step, problem.fixed["steps"])}
    problem, posterior = replace(problem, data=data, fixed=fixed), fitted.tables["posterior"]
    likelihood = Likelihood(problem, added)
    conditional = added and _check_changes(problem, posterior, added, now, data.last_step)

    def drawn(count: int) -> pd.DataFrame:
        evenly = (rng.random() + np.arange(count)) / count * len(posterior)
        return posterior.iloc[evenly.astype(int)].reset_index(drop=True)

    if not (obstacle := likelihood.obstacle()):
        particles = max(int(fitted.summary.get("particles", 0)), _FEWEST_PARTICLES)
        likelihood.require_room(particles, engine.workers)
        values = drawn(-(-how.samples // _EACH))
        with open_workers(likelihood, [problem.model], engine) as calls:
            counts = histories(calls, values, particles, _EACH, rng).reshape(-1, len(data.rows))
        lived = np.flatnonzero(~np.isnan(counts[:, 0]))[: how.samples]
        if len(lived) >= how.samples / 4:
            return data, problem.report(counts[lived], values.iloc[lived // _EACH], rng)
        obstacle = "its particles cannot follow the counts"
    if conditional:
        raise InputError(
            f"A future change with a condition needs the particle filter, but {obstacle}. Give "
            "the change a step or a date."
        )
    vectors = simulate(problem, drawn(2 * how.samples), rng, Journal(0), engine)
    nearest = _nearest_to_latest(data, vectors)[: len(vectors) // _ONE_IN]
    log.warning(
        "The particle filter cannot serve, as %s. The forecast carries on from the %d of %s runs "
        "that come nearest to the latest counts.",
        *(obstacle, len(nearest), f"{len(vectors):,}"),
    )
    return data, vectors[nearest, : len(data.rows)]


def _check_changes(
    problem: Problem, posterior: pd.DataFrame, added: int, now: int, end: int
) -> bool:
    """Refuse a change that would rewrite the past. Returns whether any starts by a condition."""
    arguments = problem.run_arguments(posterior.iloc[:1].to_dict("records")[0])
    model = problem.model(backend=problem.fixed.get("backend"), seed=0, **arguments)  # type: ignore[arg-type]
    plans = runner_of(model).changer.episodes.plans[-added:]
    start_date, days = (timeline_option(model.parameters, x) for x in ("start_date", "step_days"))
    release(model)

    def when(step: int) -> str:
        if start_date is None:
            return f"step {step}"
        return f"step {step}, {pd.Timestamp(start_date) + pd.Timedelta(days=step * days):%Y-%m-%d}"

    for plan in plans:
        if isinstance(start := plan.start, str):
            continue
        if start < now:
            raise InputError(
                f"{brief(plan.entry)} begins before the last count, at {when(now)}. Start it then "
                "or later; a change in the past belongs in the fit."
            )
        remark = f" To cover the whole forecast, start it at {when(now)}." if start > now else ""
        remark = " That is after the end of the forecast." if start >= end else remark
        log.warning("%s first acts in %s.%s", brief(plan.entry), when(start + 1), remark)
    return any(isinstance(plan.start, str) for plan in plans)


def _nearest_to_latest(data: Observations, vectors: np.ndarray) -> np.ndarray:
    distances = np.zeros(len(vectors))
    for name, place in data.places.items():
        latest = place.start + np.flatnonzero(~np.isnan(data.vector[place]))[-_LATEST:]
        scale = np.sqrt if data.targets[name].counted else np.asarray
        errors = scale(vectors[:, latest]) - scale(data.vector[latest])
        distances += (errors**2).sum(axis=1) / (np.nanvar(errors, axis=0).sum() or 1)
    return np.argsort(distances, kind="stable")


def hub_table(data: Observations, quantiles: np.ndarray) -> pd.DataFrame:
    """The future of `data` in the hubverse's long form, from a row of `LEVELS` for each count."""
    rows = data.rows.reindex(columns=["name", "horizon", "date"]).astype({"date": "datetime64[us]"})
    future = rows[rows["horizon"] > 0]
    targets = [data.targets[name] for name in future["name"]]
    locations = {"location": [x.location or "all" for x in targets]} if data.by_home else {}
    table = pd.DataFrame(
        {
            "reference_date": rows.loc[rows["horizon"] == 0, "date"].max(),
            "target": [target.column for target in targets],
            **locations,
            "horizon": future["horizon"].to_numpy(),
            "target_end_date": future["date"].to_numpy(),
            "output_type": "quantile",
        }
    )
    table = table.loc[table.index.repeat(len(LEVELS))].reset_index(drop=True)
    return table.assign(output_type_id=np.tile(LEVELS, len(future)), value=quantiles.ravel())
