"""Solve a problem by its method, and make the result."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...analysis.posterior import piles_up, reaches
from ...files.result import Result
from ...models.engine.arguments import check_run
from ...specs import catalog
from ...specs.core.errors import InputError, log
from ...specs.disease.course import DiseaseParameters
from ...specs.options.searches import FitSettings
from ...specs.timeline.keywords import timeline_option
from ..running.one_run import split_arguments
from .approximate import by_abc
from .journal import Journal
from .problem import Problem
from .workers import Engine

_INTERVAL = (0.025, 0.975)
_PLOTTED_RUNS, _FOR_THEORY = 100, 1000


def solve(problem: Problem, journal: Journal, engine: Engine) -> Result:
    """The result of a fit."""
    _check_against_population(problem)
    if problem.how.method == "abc":
        found = by_abc(problem, journal, engine)
    else:
        from .chains import by_likelihood

        found = by_likelihood(problem, journal, engine)
    _note_bounds(problem, found.samples)
    samples, summary = problem.values(found.samples)[list(problem.order)], dict[str, float]()
    for name, column in (*samples.items(), *_reproduction(problem, samples).items()):
        median, low, high = np.quantile(column, [0.5, *_INTERVAL], method="weibull").tolist()
        summary |= {name: median, f"{name}_low": low, f"{name}_high": high}
    tables = problem.data.tables()
    labels, vectors = tables["observed"][["name", "step"]], found.vectors[:_PLOTTED_RUNS]
    simulated = labels.iloc[np.tile(labels.index, len(vectors))].reset_index(drop=True)
    runs = np.repeat(np.arange(len(vectors)), len(labels))
    tables["simulated"] = simulated.assign(run=runs, value=vectors.ravel())
    return Result(
        model=catalog.name_of(problem.model),
        kind="fit",
        summary=summary | found.summary,
        tables={"posterior": samples, **tables, **found.tables},
        parameters=problem.arguments(),
        seed=journal.seed,
        stream_version=problem.spec.stream_version,
    )


def _reproduction(problem: Problem, samples: pd.DataFrame) -> dict[str, list[float]]:
    """R0 before any change, for some of the samples, if the theory of `well-mixed` gives it."""
    if catalog.name_of(problem.model) != "well-mixed" or "r0" in problem.priors:
        return {}
    if any(not entry.get("start") for entry in problem.fixed.get("changes") or ()):
        return {}  # a table, or a change or a move that is part of the start
    from ...specs.theory.mixing import next_generation

    some = samples[problem.varied].iloc[:: len(samples) // _FOR_THEORY + 1].to_dict("records")
    try:
        first = _parameters(problem, (some := some or [{}])[0])
        found = [next_generation(first._with_numbers(x)).get("r0", np.nan) for x in some]
    except InputError:  # the regression of ABC has moved a sample to values that do not go together
        return {}
    return {"r0": found} if np.isfinite(found).all() else {}


def _parameters(problem: Problem, values: Mapping[str, Any]) -> Any:
    given = split_arguments(problem.model, problem.run_arguments(values))[0]
    return check_run(problem.model, given)[1]


def _check_against_population(problem: Problem) -> None:
    """Name a count that is beyond all the people, as when `n` has been forgotten."""
    data = problem.data
    if not (issubclass(problem.spec.parameters, DiseaseParameters) and data.counts):
        return
    highest = {name: prior.values(1 - 1e-9).item() for name, prior in problem.priors.items()}
    try:
        parameters = _parameters(problem, highest)
    except InputError:  # these values do not go together
        return
    people = parameters.spread().people
    once_each = not (parameters.renews_susceptibles or timeline_option(parameters, "changes"))
    for name in data.counts:
        target, place = data.targets[name], data.places[name]
        if target.flow and not (once_each and parameters.disease is None):
            continue
        values = data.vector[place].cumsum() if target.flow else data.vector[place]
        for row in np.flatnonzero(values > people)[:1]:
            what = f"brings the total to {values[row]:,.0f}, which is" if target.flow else "is"
            message = (
                f"The observed {data.describe(place.start + row)} {what} more than the run's "
                f"{people:,} people. Give the size of the population."
            )
            noisy = problem.reporting(highest, name)[1] and values.max() < 2 * people
            if problem.how.method == "likelihood" and not noisy:
                raise InputError(message)
            log.warning("%s", message)


def _note_bounds(problem: Problem, samples: np.ndarray) -> None:
    """Warn of each range that cuts its posterior off, unless the parameter itself ends there."""
    for (name, prior), column in zip(problem.priors.items(), samples.T, strict=True):
        if not prior.is_range:
            continue
        kind = problem.reporting_kind(name)
        owner, field = (FitSettings, kind) if kind else (problem.spec.parameters, name)
        for side, bound, outward, distances in (
            ("lower", prior.given[0], -np.inf, column),
            ("upper", prior.given[1], np.inf, 1 - column),
        ):
            beyond = np.nextafter(bound, outward)
            can_widen = field not in owner.model_fields or owner.declaration(field).admits(beyond)
            verb = "piles up at" if piles_up(distances) else "reaches" * reaches(distances)
            if can_widen and verb:
                log.warning(
                    "The posterior of %s %s its prior's %s bound, %g, so the prior sets that end "
                    "of the interval. Widen it, unless values beyond are impossible.",
                    *(name, verb, side, bound),
                )
