"""Fit a model's parameters to observations."""

import os
from collections.abc import Mapping
from typing import Any, Literal

from ..files.result import Result
from ..specs.options.searches import Engine as EngineSettings
from .inference.fitting import solve
from .inference.journal import open_journal
from .inference.problem import Problem, own_names
from .inference.workers import Engine
from .running.one_run import ModelClass, find_model


def fit(
    model: str | ModelClass,
    priors: Mapping[str, Any],
    *,
    observed: Mapping[str, Any],
    reporting: float = 1.0,
    noise: float = 0.0,
    runs: int = 4000,
    seed: int | None = None,
    workers: int = 1,
    scheduler: Any = None,
    cumulative: bool | None = None,
    line_list: bool | None = None,
    method: Literal["abc", "likelihood"] | None = None,
    each_date: Literal["opens", "closes"] | None = None,
    period_days: float | None = None,
    chains: int | None = None,
    effective_samples: int | None = None,
    max_runs: int | None = None,
    particles: int | None = None,
    out: str | os.PathLike[str] | None = None,
    **fixed: Any,
) -> Result:
    """Find the parameters with which a model makes data like those observed.

    The summary has each parameter's posterior median, and a 95% interval as `<name>_low` and
    `<name>_high`. `tables["posterior"]` has the samples.

    Give `step_days=1` to fit rates per day to weekly or monthly counts. Without it or
    `start_date`, a step is one period of the data.

    Args:
        model: A name from `sojourn list`, or a model class.
        priors: For each parameter to fit, a `(low, high)` range of equally likely values, or a
            distribution from `scipy.stats`. "reporting" and "noise" may be among them.
        observed: By name, columns of the series, or numbers for fields of the summary. A series
            is a list from step 0, a pandas Series or a file of counts; NaN is left out.
            "incidence[young]" is that of one group or place.
        reporting: The chance that a case, or any other counted event, is seen. A column may have
            its own, fixed or fitted, such as `reporting_new_dead`.
        noise: By how much of itself that chance varies between periods. Real counts scatter more
            than chance alone explains. A column may have its own too.
        runs: How many simulations to make, with ABC.
        seed: Governs every draw. By default that of the unfinished fit in `out`, or a fresh one.
        workers: Local processes that run at once.
        scheduler: A Dask client, cluster or address to run on instead.
        cumulative: Whether the observed cases are running totals. By default their file tells.
        line_list: Whether the observed cases have a row each, so that they must be counted.
        method: "abc", the default, is approximate and serves every model. "likelihood" is
            particle MCMC, which is exact, for `well-mixed` and `travel`.
        each_date: Whether a count's date is the first day of its period or the last. By default
            the last, unless the data show otherwise.
        period_days: The days that a count covers, for counts without dates.
        chains: How many Markov chains to run (4).
        effective_samples: The effective sample size at which they stop (400).
        max_runs: Runs of the filter after which they give up (60,000).
        particles: Of the filter. By default their number is tuned.
        out: A folder for the result. If the fit is interrupted, the same call carries on from it.
        **fixed: Other parameters, and the settings of `run`.
    """
    model_class, engine = find_model(model), EngineSettings.checked({"workers": workers})
    settings = {
        "reporting": reporting,
        "noise": noise,
        "runs": runs,
        "method": method,
        "each_date": each_date,
        "period_days": period_days,
        "chains": chains,
        "effective_samples": effective_samples,
        "max_runs": max_runs,
        "particles": particles,
    }
    fixed |= {k: x for k in own_names(model_class) if (x := settings.pop(k)) is not None}
    problem = Problem.stated(
        model_class, priors, observed, settings, fixed, cumulative=cumulative, line_list=line_list
    )
    with open_journal(out, seed, problem, {}) as journal:
        return journal.finish(solve(problem, journal, Engine(engine.workers, scheduler)))
