"""Many runs of one parameter set: bands over time, and the distribution of outcomes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.bands import QUANTILES, quantiles_of
from ..analysis.modes import Mode, two_modes
from ..files.result import Result
from ..specs import catalog
from ..specs.core.errors import InputError, brief
from ..specs.options.uncertainty import EnsembleSettings
from .courses import run_courses
from .running.one_run import ModelClass, find_model
from .running.points import checked_keywords, choose_outcome

_EXAMPLES = 20


def ensemble(
    model: str | ModelClass,
    replicates: int = 200,
    *,
    seed: int | None = None,
    outcome: str | None = None,
    quantiles: Sequence[float] = (),
    workers: int = 1,
    scheduler: Any = None,
    **parameters: Any,
) -> Result:
    """Run a model many times, and return the spread of its series and of its outcomes.

    A run that has ended keeps its last state, with flows of 0, so every step's quantiles are over
    all runs. The runs are those of `sweep` with the same seed.

    Args:
        model: A name from `sojourn list`, or a model class.
        replicates: Runs to make.
        seed: The master seed. By default one is picked, and kept in `result.seed`.
        outcome: The summary's field that `plot` draws; by default `cases`, or else the first.
        quantiles: Levels besides 0.025, 0.05, 0.25, 0.5, 0.75, 0.95 and 0.975.
        workers: Local processes that run at once.
        scheduler: A Dask client, cluster or address to run on instead.
        **parameters: The model's parameters, and the settings of `run`, such as `steps`.

    Returns:
        A result with the tables `bands` (`step`, `name`, `quantile`, `value`), `runs` (each run's
        seed and summary), `outcomes` (each field's `mean`, `low`, `median` and `high`, where 90%
        of runs lie from `low` to `high`), `modes` (of the fields that fall into two groups) and
        `examples` (the first 20 runs' series). With `detailed=True`, `detailed` has the bands by
        group or place; with `detailed=["65+"]`, `bands` has series such as "incidence[65+]".
        With changes, `changes` says when they held in each run.
    """
    model_class = find_model(model)
    given = {"replicates": replicates, "outcome": outcome, "workers": workers}
    how, levels = EnsembleSettings.checked(given), _levels(quantiles)
    point = checked_keywords(model_class, parameters)
    choose_outcome(model_class, point, how.outcome)
    (courses,), master = run_courses(
        model_class,
        [point],
        every := point.get("every", 1),
        replicates=how.replicates,
        seed=seed,
        workers=how.workers,
        scheduler=scheduler,
    )
    fields = courses.runs.drop(columns=["replicate", "seed"])
    outcomes = _outcomes(fields)
    return Result(
        model=catalog.name_of(model_class),
        kind="ensemble",
        summary={
            f"{row['outcome']}_{statistic}": row[statistic]
            for row in outcomes.to_dict("records")
            for statistic in ("mean", "low", "median", "high")
        },
        tables={
            **courses.tables(levels),
            "runs": courses.runs,
            "outcomes": outcomes,
            "modes": _modes(fields),
            "examples": courses.examples(_EXAMPLES),
        },
        parameters={
            "replicates": how.replicates,
            "outcome": choose_outcome(model_class, point, how.outcome, fields.columns),
            "quantiles": levels,
            **point,
        },
        seed=master,
        steps=int(courses.steps[-1]),
        every=every,
        stream_version=model_class.spec.stream_version,
    )


def _levels(quantiles: Any) -> list[float]:
    try:
        levels = np.asarray(quantiles, float).ravel()
    except (TypeError, ValueError):
        levels = np.array([np.nan])
    if not np.all((levels >= 0) & (levels <= 1)):
        raise InputError(
            f"quantiles={brief(quantiles)} must be numbers from 0 to 1, such as [0.1, 0.9]."
        )
    return sorted({*QUANTILES, *levels.round(12).tolist()})


def _outcomes(fields: pd.DataFrame) -> pd.DataFrame:
    low, median, high = quantiles_of(fields.to_numpy(float), (0.05, 0.5, 0.95))
    columns = {"mean": fields.mean().to_numpy(), "low": low, "median": median, "high": high}
    return pd.DataFrame({"outcome": fields.columns, **columns, "runs": fields.count().to_numpy()})


def _modes(fields: pd.DataFrame) -> pd.DataFrame:
    rows = [(name, *mode) for name in fields for mode in two_modes(fields[name]) or ()]
    table = pd.DataFrame(rows, columns=["outcome", *Mode._fields])
    return table.astype({"outcome": str} | dict.fromkeys(Mode._fields, float))
