"""Which parameters an outcome depends on, and how much of it is chance."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.sobol import Indices, saltelli_design, sobol_indices
from ..files.result import Result
from ..specs import catalog
from ..specs.core.errors import InputError, brief, log
from ..specs.core.settings import seed_or_fresh
from ..specs.options.sweeps import SweepSettings
from ..specs.options.uncertainty import SensitivitySettings
from .running.footprint import require_room_for_table
from .running.one_run import ModelClass, find_model
from .running.own_spec import spec_of
from .running.points import check_range, checked_keywords, choose_outcome, is_whole, spread
from .sweep import run_sets

_WIDEST = 0.3  # of an interval that still ranks the parameters
_FEWEST_CARRIERS = 30  # of the variance, for the bootstrap to see its tails


def sensitivity(
    model: str | ModelClass,
    ranges: Mapping[str, Any],
    outcome: str | None = None,
    *,
    samples: int = 512,
    replicates: int = 2,
    seed: int | None = None,
    workers: int = 1,
    scheduler: Any = None,
    **fixed: Any,
) -> Result:
    """Share out an outcome's variance among parameters and chance, as Sobol' indices.

    A parameter's first-order index is the share that it explains alone, and its total index adds
    its interactions with the others. `summary["chance"]` is the share that would remain if all of
    them were known. It takes `samples` × (2 + parameters) × `replicates` runs.

    Args:
        model: A name from `sojourn list`, or a model class.
        ranges: For each parameter a `(low, high)`, drawn evenly, or a SciPy distribution.
        outcome: The summary's field to explain; by default `cases`, or else the first.
        samples: Rows of Saltelli's design, a power of 2. Four times as many halve the intervals.
        replicates: Runs of each parameter set, which tell chance from effects.
        seed: The master seed. By default one is picked, and kept in `result.seed`.
        workers: Local processes that run at once.
        scheduler: A Dask client, cluster or address to run on instead.
        **fixed: Other parameters, and the settings of `run`, such as `steps`.

    Returns:
        A result with the tables `indices` (`parameter`, `first_order` and `total`, each with the
        `_low` and `_high` ends of a 95% interval) and `runs` (`matrix`, `sample`, the parameters,
        `replicate`, `seed` and each run's summary).
    """
    model_class, master = find_model(model), seed_or_fresh(seed)
    given = {"outcome": outcome, "samples": samples, "replicates": replicates, "workers": workers}
    how = SensitivitySettings.checked(given)
    if not (isinstance(ranges, Mapping) and ranges and all(isinstance(x, str) for x in ranges)):
        raise InputError(
            f'ranges={brief(ranges)} must give a range for each name, as in {{"n": (100, 500)}}.'
        )
    for name in ranges.keys() & fixed.keys():
        raise InputError(f"{name} has both a range and a fixed value. Give it once.")
    runs_of = SweepSettings(replicates=how.replicates, workers=how.workers, errors="raise")
    require_room_for_table(how.samples * (2 + len(ranges)), runs_of)
    rng = np.random.default_rng(master)
    sets = _parameter_sets(model_class, ranges, fixed, how.samples, rng)
    first = checked_keywords(model_class, sets[0] | fixed)
    fixed = {name: first[name] for name in fixed}
    choose_outcome(model_class, first, how.outcome)

    # Seeds follow the design, not the values: two samples may well draw the same whole numbers.
    matrices = ["A", "B", *(f"AB:{name}" for name in sorted(ranges))]
    streams = [f"{matrix[0]}{row}" for matrix in matrices for row in range(how.samples)]
    table = run_sets(model_class, sets, fixed, runs_of, master, scheduler, streams=streams)
    runs = pd.concat([table[list(ranges)], table.loc[:, "replicate":]], axis="columns")
    fields = table.loc[:, "seed":].columns[1:]
    outcome = choose_outcome(model_class, first, how.outcome, fields)
    if outcome is None:
        raise InputError(f"The summary of {model_class.spec.name} has no outcome to explain.")
    places = np.arange(len(runs)) // how.replicates
    design = {"matrix": np.take(matrices, places // how.samples), "sample": places % how.samples}
    design = {
        name if name not in runs else f"{name} of the design": x for name, x in design.items()
    }
    runs = pd.concat([pd.DataFrame(design), runs], axis="columns")
    runs.attrs = {}

    values = runs[outcome].to_numpy(float).reshape(len(matrices), how.samples, how.replicates)
    indices = _indices(values, outcome, rng)
    found = _table(indices, sorted(ranges)).loc[list(ranges)].reset_index()
    summary = {
        f"{kind}[{row['parameter']}]": row[kind]
        for kind in ("first_order", "total")
        for row in found.to_dict("records")
    }
    summary |= dict(zip(("chance", "chance_low", "chance_high"), indices.chance, strict=True))
    return Result(
        model=catalog.name_of(model_class),
        kind="sensitivity",
        summary={name: float(x) for name, x in summary.items()},
        tables={"indices": found, "runs": runs},
        parameters={
            "ranges": {name: _described(name, x) for name, x in ranges.items()},
            "outcome": outcome,
            "samples": how.samples,
            "replicates": how.replicates,
            **fixed,
        },
        seed=master,
        stream_version=model_class.spec.stream_version,
    )


def _parameter_sets(
    model: ModelClass,
    ranges: Mapping[str, Any],
    fixed: Mapping[str, Any],
    samples: int,
    rng: np.random.Generator,
) -> list[dict[str, Any]]:
    """By matrix and then by sample. The order in which the ranges were given changes nothing."""
    declared, columns = spec_of(model, fixed).parameters, {}
    unit = saltelli_design(len(ranges), samples, rng).reshape(-1, len(ranges))
    for name, shares in zip(sorted(ranges), unit.T, strict=True):
        whole = is_whole(declared, name)
        if hasattr(law := ranges[name], "ppf"):
            values = law.ppf(np.maximum(shares, 1e-12))
            columns[name] = (np.rint(values) if whole else values).tolist()
            continue
        low, high = check_range(name, law)
        if whole and math.floor(high) <= math.ceil(low):
            raise InputError(f"{name} is a whole number, and {brief(law)} holds no two. Widen it.")
        columns[name] = spread(shares, low, high, whole).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _described(name: str, law: Any) -> Any:
    """A range as it is, and a distribution as text, since a saved result holds no objects."""
    if not hasattr(law, "ppf"):
        return check_range(name, law)
    given = [*map(str, getattr(law, "args", ()))]
    given += [f"{key}={x}" for key, x in getattr(law, "kwds", {}).items()]
    return f"{getattr(getattr(law, 'dist', law), 'name', type(law).__name__)}({', '.join(given)})"


def _indices(values: np.ndarray, outcome: str, rng: np.random.Generator) -> Indices:
    """With a note wherever they cannot be relied on."""
    if undefined := int(np.sum(~np.isfinite(values))):
        raise InputError(
            f"outcome={outcome!r} is undefined or infinite in {undefined:,} of {values.size:,} "
            "runs. Narrow the ranges, or explain another field."
        )
    if np.ptp(values[:2]) <= 1e-12 * np.abs(values[:2]).max():
        log.warning(
            "%s is %g throughout the ranges, so it has no indices.", outcome, values.flat[0]
        )
        nothing = np.full((3, len(values) - 2), np.nan)
        return Indices(nothing, nothing, nothing[:, 0])
    indices = sobol_indices(values, rng)
    squares = ((values[:2] - values[:2].mean()) ** 2).mean(axis=2)
    shares = squares / squares.sum()
    if (carriers := 1 / np.sum(shares**2)) < min(_FEWEST_CARRIERS, shares.size / 4):
        log.warning(
            "About %.0f parameter sets carry all the variance of %s, so the intervals may be too "
            "narrow. Raise `samples`.",
            *(carriers, outcome),
        )
    elif (width := np.diff(np.hstack(indices[:2])[1:], axis=0).max()) > _WIDEST:
        needed = values.shape[1] * 2 ** math.ceil(2 * math.log2(width / 0.2))
        log.warning("The intervals are up to %.2f wide. For 0.2, use samples=%d.", width, needed)
    return indices


def _table(indices: Indices, names: list[str]) -> pd.DataFrame:
    columns = {
        kind + end: column
        for kind in ("first_order", "total")
        for end, column in zip(("", "_low", "_high"), getattr(indices, kind), strict=True)
    }
    return pd.DataFrame(columns, index=pd.Index(names, name="parameter"))
