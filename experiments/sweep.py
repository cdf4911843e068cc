"""Many runs of one model, as one table."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..files.saving import sweep_folder, values
from ..files.saving.folders import as_path
from ..files.saving.sweep_table import Sweep
from ..models.engine.progress import progress
from ..specs import catalog
from ..specs.core.errors import InputError, brief
from ..specs.core.settings import seed_or_fresh
from ..specs.options.sweeps import SweepSettings
from .running.batches import Job, Measure
from .running.dispatch import dispatch
from .running.footprint import Footprint, GrowthWatch, require_room_for_series, workers_that_fit
from .running.one_run import ModelClass, find_model
from .running.own_code import code_digest
from .running.points import Grid, check_points, parameter_sets
from .running.pools import open_pool
from .running.repeats import UNSETTLED, ArrayMeasure, Call
from .running.settling import drift_together, warn_unsettled


def sweep(
    model: str | ModelClass,
    grid: Grid | None = None,
    *,
    replicates: int = 1,
    seed: int | None = None,
    sample: Literal["latin-hypercube", "sobol"] | None = None,
    samples: int = 64,
    common_random_numbers: bool = False,
    series: bool = False,
    measure: Measure | None = None,
    workers: int = 1,
    scheduler: Any = None,
    out: str | os.PathLike[str] | None = None,
    errors: Literal["record", "raise"] = "record",
    **fixed: Any,
) -> pd.DataFrame:
    """Run a model over a grid, and return a row per run: parameters, replicate, seed, summary.

    A row's seed depends only on the master seed, the row's parameters and its replicate, and
    repeats the row in `run`. The master seed is kept in the table's `attrs["seed"]`.

    Args:
        model: A name from `sojourn list`, or a model class.
        grid: Values for each name, to be combined in every way; or a list of parameter sets.
        replicates: Runs of each parameter set.
        seed: The master seed. By default that of the sweep in `out`, or else a fresh one.
        sample: Take each `(low, high)` tuple in `grid` as a range, and sample the ranges.
        samples: Parameter sets in the sample.
        common_random_numbers: Give a replicate the same seed in every parameter set.
        series: Keep each run's series, in the column `series`.
        measure: From a run's result to further columns.
        workers: Local processes that run at once; fewer, with a note, if the memory is short.
        scheduler: A Dask client, cluster or address to run on instead.
        out: A folder in which runs are saved as they end. The same call carries on from it.
        errors: "record" puts a failed run's error in the column `error`, warns, and goes on.
        **fixed: Other parameters, and the settings of `run`, such as `steps` and `backend`.
    """
    model_class = find_model(model)
    how = SweepSettings.checked(
        {
            "replicates": replicates,
            "workers": workers,
            "sample": sample,
            "samples": samples,
            "common_random_numbers": common_random_numbers,
            "series": series,
            "errors": errors,
        }
    )
    if measure is not None and not (callable(measure) or isinstance(measure, ArrayMeasure)):
        raise InputError(f"measure={brief(measure)} is not a function of a result.")
    if isinstance(seed, list | tuple | range):
        raise InputError(f"seed={brief(seed)}: give one master seed, and replicates={len(seed)}.")
    out = None if out is None else as_path(out)
    master = seed_or_fresh(sweep_folder.saved_seed(out) if seed is None and out else seed)
    sets = parameter_sets(model_class, grid, how, master, fixed)
    return run_sets(model_class, sets, fixed, how, master, scheduler, measure=measure, out=out)


def run_sets(
    model_class: ModelClass,
    sets: Iterable[Mapping[str, Any]],
    fixed: Mapping[str, Any],
    how: SweepSettings,
    master: int,
    scheduler: Any,
    *,
    measure: Measure | None = None,
    out: Path | None = None,
    streams: Sequence[str] = (),
) -> pd.DataFrame:
    """`sweep` for listed sets. With `streams`, sets share their seeds where they share a name."""
    points, footprints = zip(*check_points(model_class, sets, fixed), strict=True)
    if streams:
        points = tuple(x._replace(identity=y) for x, y in zip(points, streams, strict=True))
    if how.series:
        require_room_for_series(footprints, how.replicates)
    functions = {id(x): x for point in points for x in point.arguments.values() if callable(x)}
    version, records = model_class.spec.stream_version, how.errors == "record"
    job = Job(model_class, version, measure, how.series, records, tuple(functions.values()))
    plan = Sweep(
        model=catalog.name_of(model_class),
        stream_version=version,
        seed=master,
        common_random_numbers=how.common_random_numbers,
        measure=None if measure is None else values.name_of(measure),
        series=how.series,
        replicates=how.replicates,
        points=list(points),
        code="" if out is None else code_digest(job.sources),
    )
    with sweep_folder.resume(out, plan) if out is not None else nullcontext() as journal:
        _complete(plan, job, footprints, journal, how.workers, scheduler)
    if plan.errors:
        first = min(plan.errors)
        message = f"{len(plan.errors):,} of {len(plan.done):,} runs failed. Row {first}: "
        if how.errors == "raise":
            raise RuntimeError(message + plan.errors[first])
        warnings.warn(message + plan.errors[first], RuntimeWarning, stacklevel=3)
    return plan.table()


def _complete(
    plan: Sweep,
    job: Job,
    footprints: Sequence[Footprint],
    journal: sweep_folder.Journal | None,
    workers: int,
    scheduler: Any,
) -> None:
    """Make the runs that are missing, and try again those that failed before."""
    plan.done[list(plan.errors)] = False
    missing = np.flatnonzero(~plan.done)
    if not len(missing):
        return
    done = len(plan.done) - len(missing)
    local_workers = None
    if scheduler is None and workers > 1:
        local_workers = workers_that_fit(
            workers,
            footprints,
            missing // plan.replicates,
            records=job.needs_result,
            keeps=job.series,
        )
    shared = [job.refer(point.arguments) for point in plan.points]

    def call(run: int) -> Call:
        return shared[run // plan.replicates], plan.seeds.item(run)

    growth = GrowthWatch(len(missing))
    drifting: dict[tuple[str, int], dict[int, bool]] = defaultdict(dict)  # whether each run rose
    with (
        open_pool(job, local_workers, scheduler) as pool,
        progress(f"{job.model.spec.name}: {len(plan.done):,} runs", len(plan.done)) as report,
        closing(dispatch(pool, missing, call)) as batches,
    ):
        for outcomes in batches:
            for run, outcome in outcomes.rows:
                if isinstance(outcome, dict) and UNSETTLED in outcome:
                    for name, (before, after) in outcome.pop(UNSETTLED).items():
                        drifting[name, run // plan.replicates][run] = after > before
            if journal is not None:
                journal.append(outcomes)
            plan.record_all(outcomes)
            done += len(outcomes)
            report(done)
            if job.needs_result:
                growth.add([outcome for _, outcome in outcomes.rows], pool.capacity())
    unsettled: dict[str, list[int]] = defaultdict(list)
    for (name, _), rises in drifting.items():
        if drift_together(list(rises.values()), plan.replicates):
            unsettled[name] += rises
    for name, runs in unsettled.items():
        warn_unsettled(
            f"The average of {name} has not settled in {len(runs):,} of {len(missing):,} runs, "
            f"the first of them in row {min(runs)}."
        )
