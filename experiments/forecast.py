"""Forecast the counts of the next reporting periods from a fit."""

import os
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.bands import quantiles_of
from ..analysis.scores import LEVELS
from ..files.memory import require_memory
from ..files.result import Result
from ..specs.core.errors import log
from ..specs.core.settings import seed_or_fresh
from ..specs.options.searches import Engine as EngineSettings
from ..specs.options.searches import ForecastSettings
from .inference.futures import doubts_about, draw_futures, hub_table, open_fit, with_changes
from .inference.workers import Engine
from .running.one_run import ModelClass

_SHOWN = {"": 0.5, "_low": 0.025, "_high": 0.975}


def forecast(
    fitted: Result | str | os.PathLike[str],
    periods: int = 4,
    *,
    changes: Any = None,
    samples: int = 2000,
    seed: int | None = None,
    workers: int = 1,
    scheduler: Any = None,
    model: str | ModelClass | None = None,
    **keywords: Any,
) -> Result:
    """Forecast what will be reported in the periods after a fit's last count.

    `tables["forecast"]` has 23 quantiles for each series and period, in the long form of the
    forecast hubs, and `tables["samples"]` has whole futures. The summary has the medians and 95%
    intervals, such as `incidence_1`, `incidence_1_low` and `incidence_1_high` for the next period.

    Args:
        fitted: The result of `fit`, or the folder in which it was saved.
        periods: How many reporting periods to look ahead.
        changes: Changes and moves that begin with the last count or later, as in `run`.
        samples: How many futures to draw.
        seed: Governs every draw. By default a fresh one.
        workers: Local processes that run at once.
        scheduler: A Dask client, cluster or address to run on instead.
        model: The class, if it is the user's own: only its name is saved.
        **keywords: Values for the bare names in `changes`; and for a saved fit, the parameters
            that were functions.
    """
    how = ForecastSettings.checked({"periods": periods, "samples": samples})
    engine = Engine(EngineSettings.checked({"workers": workers}).workers, scheduler)
    seed, (fitted, problem, keywords) = seed_or_fresh(seed), open_fit(fitted, model, keywords)
    cells = how.samples * (len(problem.data.rows) + 3 * how.periods * len(problem.data.targets))
    require_memory(40 * cells, f"A forecast of {how.samples:,} futures", "Lower `samples`.")
    if doubt := doubts_about(fitted):
        log.warning("In this fit %s, so do not rely on the forecast's intervals.", doubt)
    changed, added = with_changes(problem, changes, keywords)
    data, vectors = draw_futures(changed, fitted, how, added, np.random.default_rng(seed), engine)

    ahead = data.rows["horizon"].to_numpy() > 0
    quantiles = quantiles_of(vectors, LEVELS.tolist()).T
    rows = data.rows.drop(columns=["value", "ahead"])
    summary = {
        f"{name}_{horizon}{end}": float(row[np.searchsorted(LEVELS, level)])
        for name, horizon, row in zip(rows["name"], rows["horizon"], quantiles, strict=True)
        for end, level in _SHOWN.items()
        if horizon
    }
    bands = rows.loc[rows.index.repeat(len(LEVELS))].assign(
        quantile=np.tile(LEVELS, len(rows)), value=quantiles.ravel()
    )
    futures = rows.loc[np.tile(rows.index[ahead], len(vectors)), ["name", "horizon"]].assign(
        sample=np.repeat(np.arange(len(vectors)), ahead.sum()), value=vectors[:, ahead].ravel()
    )
    tables: dict[str, pd.DataFrame] = {
        "forecast": hub_table(data, quantiles[ahead]),
        "samples": futures.reset_index(drop=True),
        "bands": bands.reset_index(drop=True),
        **problem.data.tables(),
    }
    return Result(
        model=fitted.model,
        kind="forecast",
        summary=summary,
        tables=tables,
        parameters={
            **changed.arguments(),
            "forecast": {**dict(how), "fit_seed": fitted.seed, "doubt": doubt},
        },
        seed=seed,
        _plot="sojourn.viz.figures.fit:plot_forecast",
        stream_version=problem.spec.stream_version,
    )
