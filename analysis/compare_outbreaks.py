"""Observed outbreak sizes beside simulated ones."""

import math
import os
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from ..files.result import Result
from ..specs.core.errors import InputError, brief
from ..specs.core.parameters import Parameters, parameter
from .outbreaks import outbreaks
from .sizes import bimodality, flatness, size_distribution


class _Options(Parameters):
    relative: bool = parameter(False, "Divide each side's sizes by its largest")
    population: float | None = parameter(None, "Turns `final_size` into cases", above=0)


def compare_outbreaks(
    observed: Any, simulated: Any, *, relative: bool = False, population: float | None = None
) -> Result:
    """Set two distributions of outbreak sizes side by side, and measure their distance.

    Either side is a result of `outbreaks`, a run, a sweep's table (in which each run is one
    outbreak), a list of sizes or of results, or a file or table that `outbreaks` reads unaided.

    Args:
        relative: Divide each side's sizes by its largest, to compare their shapes alone.
        population: A sweep's `final_size` times this gives its sizes. By default they are the
            cases in the model's own population.

    Returns:
        A result whose `distance` is Kolmogorov and Smirnov's, the largest difference between the
        two cumulative distributions, and whose `log_distance` is the mean number of decades
        between matching quantiles.
    """
    options = _Options.checked({"relative": relative, "population": population})
    given = {"observed": observed, "simulated": simulated}
    sizes = {side: _sizes(source, side, options) for side, source in given.items()}
    for side, values in sizes.items():
        if not len(values):
            raise InputError(f"{side} has no outbreaks, so there is nothing to compare.")
    scaled = {side: x / x.max() if options.relative else x for side, x in sizes.items()}
    test = stats.ks_2samp(*scaled.values(), method="asymp")
    summary = {
        "distance": test.statistic,
        "p_value": test.pvalue,
        "log_distance": stats.wasserstein_distance(*map(np.log10, scaled.values())),
    }
    for side, values in sizes.items():
        summary |= {
            f"{side}_outbreaks": len(values),
            f"{side}_largest": values.max(),
            f"{side}_flatness": flatness(values),
            f"{side}_bimodality": bimodality(values),
        }
    return Result(
        model="compare_outbreaks",
        kind="compare_outbreaks",
        summary={name: math.nan if math.isnan(x) else float(x) for name, x in summary.items()},
        tables={side: size_distribution(values) for side, values in scaled.items()},
        parameters={**sizes, "relative": options.relative},
    )


def _sizes(source: Any, side: str, options: _Options) -> np.ndarray:
    if isinstance(source, pd.DataFrame) and "final_size" in source:
        return _sizes_of_runs(source, side, options)
    if isinstance(source, pd.DataFrame) and "size" in source:
        source = source["size"].repeat(source.get("outbreaks", 1))
    dated = isinstance(source, pd.Series) and isinstance(
        source.index, pd.DatetimeIndex | pd.PeriodIndex
    )
    if dated or isinstance(source, str | os.PathLike | pd.DataFrame | Result):
        found = source if getattr(source, "kind", "") == "outbreaks" else None
        result = found if isinstance(found, Result) else outbreaks(source)
        return result.tables["outbreaks"]["size"].to_numpy(dtype=float)
    if isinstance(source, list | tuple) and source and all(isinstance(x, Result) for x in source):
        return np.concatenate([_sizes(result, side, options) for result in source])
    try:
        sizes = np.array(source, dtype=float)
    except (TypeError, ValueError):
        sizes = np.array(math.nan)
    if sizes.ndim != 1 or not np.all((sizes > 0) & np.isfinite(sizes)):
        raise InputError(
            f"{side}={brief(source)} is not a list of sizes above zero. If it holds cases per "
            "period, pass it through sojourn.outbreaks first."
        )
    return sizes


def _sizes_of_runs(runs: pd.DataFrame, side: str, options: _Options) -> np.ndarray:
    if "replicate" in runs and "seed" in runs:
        given = runs.iloc[:, : runs.columns.get_loc("replicate")]
        if varied := [x for x in given if len({brief(value) for value in given[x]}) > 1]:
            raise InputError(
                f"{side} holds runs with several values of {varied[0]}. Choose the rows of one, "
                "or pass the column `cases` to pool them."
            )
    if options.population is not None:
        sizes = runs["final_size"] * options.population
    elif "cases" in runs:
        sizes = runs["cases"]
    elif options.relative:
        sizes = runs["final_size"]
    else:
        raise InputError(f"{side} has sizes as shares. Give `population`, or relative=True.")
    return sizes[sizes > 0].to_numpy(dtype=float)
