"""Score the forecasts that a fit would have made in the past, against a flat baseline."""

import logging
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.bands import quantiles_of
from ..analysis.scores import LEVELS, covers, flat_baseline, weighted_interval_score
from ..files.result import Result
from ..models.engine.progress import progress
from ..specs.core.errors import InputError, brief, log
from ..specs.options.searches import Engine as EngineSettings
from ..specs.options.searches import ForecastSettings
from ..specs.timeline.moments import as_date, whole_or_name
from .comparisons.observations import Observations
from .inference.fitting import solve
from .inference.futures import doubts_about, draw_futures, hub_table, open_fit
from .inference.journal import Journal, open_journal
from .inference.problem import Problem
from .inference.workers import Engine
from .running.one_run import ModelClass

_FEWEST_KNOWN = 3  # periods before the first origin, unless the user names it
_COVERAGES = (50, 95)
_KEYS = ["name", "first_step", "step"]


def backtest(
    fitted: Result | str | os.PathLike[str],
    periods: int = 4,
    *,
    origins: int | Sequence[Any] = 5,
    samples: int = 2000,
    seed: int | None = None,
    workers: int = 1,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    model: str | ModelClass | None = None,
    **objects: Any,
) -> Result:
    """Fit again to the counts up to each of some origins, forecast, and score against what came.

    The summary has the mean weighted interval score, `wis`, in which lower is better; that of a
    flat forecast, `baseline_wis`; their ratio, `relative_wis`; and the share of counts that fell in
    the 50% and 95% intervals. `tables["scores"]` has a row for each forecast count.

    Args:
        fitted: The result of `fit`, or its folder. Its data and settings are used, but not its
            posterior.
        periods: How many reporting periods each forecast looks ahead.
        origins: How many forecasts to make, evenly spread; or a list of their dates or steps.
        samples: How many futures each draws.
        seed: Governs every draw. By default that of the unfinished work in `out`, or a fresh one.
        workers: Local processes that run at once.
        scheduler: A Dask client, cluster or address to run on instead.
        out: A folder for the result. After an interruption the same call carries on from it.
        model: The class, if it is the user's own: only its name is saved.
        **objects: For a saved fit, the parameters that were functions.
    """
    how = ForecastSettings.checked({"periods": periods, "samples": samples})
    engine = Engine(EngineSettings.checked({"workers": workers}).workers, scheduler)
    fitted, problem, others = open_fit(fitted, model, objects)
    for name in others:
        raise InputError(f"A backtest takes no {name}: it keeps the settings of the fit.")
    for name in problem.data.scalars:
        raise InputError(f"The observed {name} was not known at the origins. Fit without it.")
    steps, scores, tables = _origins(problem.data, origins), [], []
    settings = {**dict(how), "origins": steps}
    with (
        open_journal(out, seed, problem, settings) as journal,
        progress(f"{problem.spec.name}: backtest", len(steps)) as report,
    ):
        for done, step in enumerate(steps, 1):
            known, rng = problem.until(step), np.random.default_rng([journal.seed, step])
            work = partial(_forecast, known, how, int(rng.integers(2**48)), engine)
            found, data = journal.round(work), known.data.with_future(how.periods)
            scores.append(
                _score(problem.data, data, found[:, :-1], rng).assign(sound=found[0, -1] > 0)
            )
            tables.append(hub_table(data, found[:, :-1]).assign(origin=step))
            report(done)
        table = pd.concat(scores, ignore_index=True)
        if table.empty:
            raise InputError("No count was seen in the periods after these origins. Choose others.")
        if len(doubtful := table.loc[~table["sound"], "origin"].unique()):
            log.warning(
                "At %d of %d origins the fit did not converge, or did not describe the data. Their "
                "scores count too: see `sound` in the table of scores.",
                *(len(doubtful), len(steps)),
            )
        means = table.filter(regex="wis|coverage").mean()
        ratio = means["wis"] / means["baseline_wis"] if means["baseline_wis"] else np.nan
        summary = {"relative_wis": ratio, **means, "forecasts": len(table)}
        forecasts = pd.concat(tables, ignore_index=True)
        result = Result(
            model=fitted.model,
            kind="backtest",
            summary={name: float(value) for name, value in summary.items()},
            tables={"scores": table, "forecast": forecasts, **problem.data.tables()},
            parameters={**problem.arguments(), "backtest": settings},
            seed=journal.seed,
            _plot="sojourn.viz.figures.fit:plot_backtest",
            stream_version=problem.spec.stream_version,
        )
        return journal.finish(result)


def _origins(data: Observations, origins: Any) -> list[int]:
    """The steps of the last counts that each forecast knows."""
    steps = np.unique(data.rows["step"])
    if isinstance(origins, int | np.integer) and not isinstance(origins, bool):
        if origins < 1 or not len(possible := steps[_FEWEST_KNOWN - 1 : -1]):
            raise InputError(
                f"A backtest needs at least 1 origin and {_FEWEST_KNOWN + 1} periods of data. "
                f"This has {origins} and {len(steps)}."
            )
        middles = (np.arange(min(origins, len(possible))) + 0.5) / min(origins, len(possible))
        return possible[(middles * len(possible)).astype(int)].tolist()
    if isinstance(origins, str) or not np.iterable(origins) or not len(origins := list(origins)):
        raise InputError(f"origins={brief(origins)} is no number, nor a list of dates or steps.")
    found = set()
    for origin in origins:
        if date := as_date(origin):
            if "date" not in data.rows:
                raise InputError(
                    f"The origin {date} is a date, but the data have none. Give steps."
                )
            known = data.rows["date"] <= pd.Timestamp(date)
        elif isinstance(step := whole_or_name(origin, "origins"), str):
            raise InputError(f"The origin {step!r} is no step, nor a date such as 2024-03-10.")
        else:
            known = data.rows["step"] <= step
        if known.all() or not known.any():
            raise InputError(
                f"The origin {date or origin} needs counts both up to it and after it."
            )
        found.add(int(data.rows.loc[known, "step"].max()))
    return sorted(found)


def _forecast(problem: Problem, how: ForecastSettings, seed: int, engine: Engine) -> np.ndarray:
    """A row of quantiles for each future count, and then whether the fit was sound."""
    with _quietly():
        fitted = solve(problem, Journal(seed), engine)
        data, vectors = draw_futures(
            problem, fitted, how, 0, np.random.default_rng([seed, 1]), engine
        )
    quantiles = quantiles_of(vectors[:, data.rows["horizon"] > 0], LEVELS.tolist()).T
    return np.column_stack([quantiles, np.full(len(quantiles), not doubts_about(fitted))])


@contextmanager
def _quietly() -> Iterator[None]:
    """Each fit would repeat the notes of the first, and early ones are expected to be vague."""

    def is_urgent(record: logging.LogRecord) -> bool:
        return record.levelno > logging.WARNING or "Compiling" in record.getMessage()

    log.addFilter(is_urgent)
    try:
        yield
    finally:
        log.removeFilter(is_urgent)


def _score(
    whole: Observations, data: Observations, quantiles: np.ndarray, rng: np.random.Generator
) -> pd.DataFrame:
    past, future = (data.rows[(data.rows["horizon"] > 0) == ahead] for ahead in (False, True))
    baseline = np.vstack(
        [
            flat_baseline(
                past.loc[past["name"] == name, "value"].to_numpy(),
                rows["ahead"].to_numpy(),
                rng,
                count=data.targets[str(name)].counted,
            )
            for name, rows in future.groupby("name", sort=False)
        ]
    )
    table = future.drop(columns=["value", "ahead"]).merge(whole.rows[[*_KEYS, "value"]], "left")
    table.insert(0, "origin", past["step"].max())
    seen = table["value"].to_numpy()
    table[["low", "median", "high"]] = quantiles[:, np.searchsorted(LEVELS, [0.025, 0.5, 0.975])]
    for prefix, levels in (("", quantiles), ("baseline_", baseline)):
        table[f"{prefix}wis"] = weighted_interval_score(seen, levels)
        for percent in _COVERAGES:
            table[f"{prefix}coverage_{percent}"] = covers(seen, levels, percent / 100)
    return table.dropna(subset="value").rename(columns={"value": "observed"})
