"""Run a saved result or a sweep's row again, and confirm that it comes out the same."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ..files.loading import load
from ..files.result import Result
from ..files.saving.sweep_folder import load_sweep
from ..models.engine.base import runner_of
from ..models.engine.results import AGENT_REPORTS
from ..models.engine.subclasses import own_arguments
from ..specs.core.errors import InputError, brief
from ..specs.core.settings import Backend, Settings
from ..specs.tailoring import spec_for
from .comparisons.trajectories import compare
from .restore import saved_class, with_objects
from .run import run
from .running.one_run import ModelClass


@dataclass(frozen=True)
class Replay:
    """The outcome of a replay. It is true if the run came out the same.

    Attributes:
        result: The new run; None if the model's stream version has changed.
    """

    matches: bool
    message: str
    result: Result | None

    def __bool__(self) -> bool:
        return self.matches

    def __str__(self) -> str:
        return self.message


def replay(
    saved: Result | pd.DataFrame | pd.Series | str | os.PathLike[str],
    *,
    row: int | None = None,
    backend: Backend | None = None,
    model: str | ModelClass | None = None,
    **objects: Any,
) -> Replay:
    """Run a result or a sweep's row again, and compare.

    Args:
        saved: A result, a sweep's table or one of its rows, or a saved folder.
        row: For a sweep, the row's index.
        backend: By default the original's. Another works where both give the same trajectory.
        model: The class, if it is the user's own: only its name is saved.
        **objects: Likewise, the parameters that were functions.
    """
    saved = load(saved) if isinstance(saved, str | os.PathLike) else saved
    if isinstance(saved, pd.Series):
        row, saved = saved.name, saved.to_frame().T.__finalize__(saved)
    if isinstance(saved, Result):
        if saved.backend is None or saved.kind != saved_class(saved.model, model).spec.name:
            raise InputError(f"This is the result of {saved.kind}: only runs can be replayed.")
        name, version = saved.model, saved.stream_version
    elif isinstance(saved, pd.DataFrame) and "seed" in saved:
        if row not in saved.index:
            raise InputError(f"row={row} is not among this sweep's {len(saved):,} rows. Name one.")
        if model is None and "model" not in saved.attrs:
            raise InputError("This table does not say which model it is of. Give `model`.")
        name, version = saved.attrs.get("model", ""), saved.attrs.get("stream_version")
    else:
        raise InputError(f"{brief(saved)} is not a result, a sweep's table, or the folder of one.")

    model_class = saved_class(name, model)
    if version not in (None, now := model_class.spec.stream_version):
        cause = f"The stream version of {name} has changed from {version} to {now}"
        return Replay(False, f"{cause}: the same seed now gives another run.", None)
    if isinstance(saved, Result):
        again = _repeat_result(model_class, saved, backend, objects)
        return _verdict(_fields(saved), again)

    cells = {column: saved.at[row, column] for column in saved}
    arguments = _row_arguments(model_class, cells, saved.attrs, row)
    _require_same_trajectory(model_class, arguments.get("backend") or "numba", backend)
    arguments = with_objects(arguments, objects) | ({"backend": backend} if backend else {})
    again = run(model_class, **arguments)
    expected = {f"summary[{name!r}]": cells[name] for name in again.summary if name in cells}
    if not expected:
        raise InputError(f"Row {row} has no outcomes to compare: it failed, or they were dropped.")
    return _verdict(expected, again)


def _row_arguments(
    model: ModelClass, cells: Mapping[str, Any], facts: Mapping[str, Any], row: Any
) -> dict[str, Any]:
    if "folder" in facts:
        inputs = load_sweep(Path(facts["folder"]))
        if 0 <= row < len(inputs.done) and inputs.run_seed(int(row)) == cells["seed"]:
            return inputs.arguments(int(row))
    if dropped := [name for name in facts.get("given", ()) if name not in cells]:
        raise InputError(f"The table has lost its column {dropped[0]!r}, which the run needs.")
    given = {name: cells[name] for name in facts.get("given", cells)}
    declared = spec_for(model.spec, {k: x for k, x in given.items() if pd.isna(x) is not True})
    known = {*declared.parameters.model_fields, *Settings.model_fields, *own_arguments(model)}
    # A listed parameter set that leaves a name out has NaN in that column.
    return {k: x for k, x in cells.items() if k in known and pd.isna(x) is not True}


def _repeat_result(
    model: ModelClass, saved: Result, backend: Backend | None, objects: Mapping[str, Any]
) -> Result:
    legs: list[tuple[int, Any]] = [*saved.backend_changes, (saved.steps, saved.backend)]
    for _, original in legs:
        _require_same_trajectory(model, original, backend)
    legs = [(saved.steps, backend)] if backend else legs
    settings: dict[str, Any] = {"seed": saved.seed, "burn_in": saved.burn_in, "every": saved.every}
    instance = model(backend=legs[0][1], **settings, **with_objects(saved.parameters, objects))
    for end, leg in legs:
        instance = instance if instance.backend == leg else instance.with_backend(leg)
        runner_of(instance).advance(end - runner_of(instance).recorder.step)
    return instance.result()


def _require_same_trajectory(model: ModelClass, original: str, backend: str | None) -> None:
    if backend not in (None, original) and model.spec.same_law:
        raise InputError(
            f"The backends of {model.spec.name} follow the same law but not the same trajectory, "
            f"so this run can be replayed only on {original}."
        )


def _fields(result: Result) -> dict[str, Any]:
    # The agent reporters are not saved, and do not change a run.
    tables = {f"tables[{k!r}]": x for k, x in result.tables.items() if k != AGENT_REPORTS}
    frames = {"series": result.series} | tables
    columns = {
        f"{name}[{column!r}]": frame[column].to_numpy()
        for name, frame in frames.items()
        for column in frame
    }
    return columns | {f"summary[{name!r}]": value for name, value in result.summary.items()}


def _verdict(expected: Mapping[str, Any], again: Result) -> Replay:
    found = _fields(again)
    for field, value in expected.items():
        if mismatch := compare(value, found.get(field)):
            place, before, now = mismatch
            return Replay(
                False, f"The replay differs in {field}{place}: {before}, now {now}.", again
            )
    facts = f"{again.model}, seed {again.seed}, {again.steps} steps on {again.backend}"
    return Replay(True, f"The replay matches: {facts}.", again)
