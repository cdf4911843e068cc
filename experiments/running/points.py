"""From a grid or a sample to checked parameter sets."""

import itertools
import math
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, get_origin

import numpy as np
import pandas as pd

from ...files.saving.sweep_table import Point
from ...files.saving.values import fingerprint
from ...models.engine.arguments import check_backend, check_run, read_inputs
from ...models.engine.subclasses import is_shipped
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.parameters import Parameters
from ...specs.core.settings import Settings
from ...specs.options.sweeps import SweepSettings
from .footprint import Footprint, require_room_for_table
from .one_run import ModelClass, plan, split_arguments
from .own_spec import spec_of
from .samples import CheckedPoint, point_key

Grid = Mapping[str, Any] | Sequence[Mapping[str, Any]]


def parameter_sets(
    model: ModelClass, grid: Grid | None, how: SweepSettings, seed: int, fixed: Mapping[str, Any]
) -> Iterable[Mapping[str, Any]]:
    """The values that vary, set by set."""
    _refuse_lists(model, fixed)
    grid = {} if grid is None else grid
    grid = grid.to_dict("records") if isinstance(grid, pd.DataFrame) else grid
    if not isinstance(grid, Mapping):
        listed = isinstance(grid, list | tuple) and all(isinstance(x, Mapping) for x in grid)
        if not (listed and grid) or how.sample:
            raise InputError(f'{brief(grid)} is not a grid. Give one such as {{"n": [100, 200]}}.')
        require_room_for_table(len(grid), how)
        return grid
    ranges = {name: x for name, x in grid.items() if how.sample and isinstance(x, tuple)}
    axes = {name: _axis(name, values) for name, values in grid.items() if name not in ranges}
    sets = math.prod(map(len, axes.values())) * (how.samples if how.sample else 1)
    require_room_for_table(sets, how)
    sample = _sample(ranges, _whole(model, axes, fixed), how, seed) if how.sample else [{}]
    return (
        {name: drawn[name] if name in drawn else chosen[name] for name in grid}
        for values in itertools.product(*axes.values())
        for chosen in [dict(zip(axes, values, strict=True))]
        for drawn in sample
    )


def check_range(name: str, bounds: Any) -> tuple[float, float]:
    """A `(low, high)` of finite numbers."""
    try:
        low, high = map(float, bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if isinstance(bounds, str) or not -math.inf < low < high < math.inf:
        raise InputError(f"{brief(bounds)} is not a range for {name}. Give (low, high), low first.")
    return low, high


def is_whole(declared: type[Parameters], name: str) -> bool:
    """Whether a parameter or setting takes whole numbers only."""
    owner = Settings if name in Settings.model_fields else declared
    return name in owner.model_fields and owner.types(name)[0] is int


def spread(unit: np.ndarray, low: float, high: float, whole: bool) -> np.ndarray:
    """Numbers in [0, 1) as values in a range, each whole number with an equal share."""
    if whole:
        low, high = math.ceil(low), math.floor(high)
        return np.minimum(low + np.floor(unit * (high - low + 1)), high).astype(np.int64)
    return low + unit * (high - low)


def check_points(
    model: ModelClass, sets: Iterable[Mapping[str, Any]], fixed: Mapping[str, Any]
) -> Iterator[tuple[Point, Footprint]]:
    """Validate every set, with its files read, and work out its digests and its memory."""
    # Points share one copy of their input data.
    data: dict[str, Any] = {}
    functions: dict[int, tuple[int, Any]] = {}
    already_read: dict[frozenset[str], dict[str, Any]] = {}
    samples: dict[tuple[str, ...], tuple[CheckedPoint, Footprint]] = {}
    for varied in sets:
        if (near := samples.get(tuple(varied))) and (point := near[0].with_rates(varied)):
            yield point, near[1]
            continue
        if both := sorted(varied.keys() & fixed.keys()):
            raise InputError(f"{both[0]} is both in the grid and fixed. Give it once.")
        if "seed" in varied:
            raise InputError("The grid holds `seed`. Give `replicates`, and one master `seed`.")
        given = {**varied, **fixed}
        settings = Settings.checked({k: v for k, v in given.items() if k in Settings.model_fields})
        inputs, others = split_arguments(model, given)
        own = {k: v for k, v in others.items() if k not in Settings.model_fields}
        # Numbers do not change how a file is read, so sets that differ only in them read it once.
        if all(isinstance(value, int | float | np.number) for value in varied.values()):
            if (names := frozenset(varied)) not in already_read:
                read = read_inputs(model, inputs)
                already_read[names] = {k: v for k, v in read.items() if k not in varied}
            inputs = already_read[names] | {k: v for k, v in inputs.items() if k in varied}
        spec, parameters = check_run(model, inputs)
        declared = type(parameters).model_fields
        backend = check_backend(model, parameters, settings.backend)
        schedule = plan(model, settings, parameters)

        # Defaults are left out, so that a parameter added in a later release moves no seed.
        arguments = parameters.arguments() | own
        chosen: dict[str, Any] = {}
        for name, value in sorted(arguments.items()):
            if not (value is None or isinstance(value, int | float | str)):
                chosen[name] = fingerprint(value)
                # Two functions may share a name, and a name is all that a digest knows of them.
                arguments[name] = value if callable(value) else data.setdefault(chosen[name], value)
            elif name in own or value != declared[name].default:
                chosen[name] = value
        identity = fingerprint(chosen)
        # Two functions may share a name, so their outcomes are told apart by their numbers.
        called = filter(callable, arguments.values())
        numbers = [functions.setdefault(id(x), (len(functions), x))[0] for x in called]
        key = point_key(identity, schedule, backend, settings, *numbers)

        # Only what was given is passed on, or it would displace a subclass's own defaults.
        passed = parameters.model_fields_set | own.keys()
        arguments = {name: value for name, value in arguments.items() if name in passed}
        arguments |= {**dict(settings), "backend": backend}
        shown = [
            *varied,
            *(name for name in (*declared, *own, *Settings.model_fields) if name in fixed),
        ]
        columns = {name: _column(given[name], arguments.get(name)) for name in shown}
        size = model.estimate_memory(parameters, backend)
        footprint = Footprint.of(size, spec, schedule, settings.every)
        point = Point(columns, arguments, identity, key)
        checked = CheckedPoint(model, settings, parameters, schedule, chosen, point)
        if checked.can_vary(varied):
            samples[tuple(varied)] = checked, footprint
        yield point, footprint


def checked_keywords(model: ModelClass, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a run as a result should hold them: checked, and with files read."""
    inputs, others = split_arguments(model, given)
    settings = {name: value for name, value in others.items() if name in Settings.model_fields}
    checked = others | dict(check_run(model, inputs)[1]) | dict(Settings.checked(settings))
    return {name: checked[name] for name in given}


def choose_outcome(
    model: ModelClass, given: Mapping[str, Any], outcome: str | None, found: Any = None
) -> str | None:
    """A field of the summary, checked; in place of None, the one that says most, if there is any.

    What a user's own `summarize` gives is known only once runs have `found` it.
    """
    spec = spec_of(model, given)
    declared = [*(item.name for item in spec.observables if item.averaged), *spec.outcomes]
    fields = declared if found is None else list(found)
    if outcome is None:
        likely = ("cases", *(f"final_{x}" for x in fields[:1]), *fields)
        return next((x for x in likely if x in fields), None)
    if outcome not in fields and (found is not None or is_shipped(model.summarize)):
        raise InputError(
            f"outcome={brief(outcome)} is not in the summary of {spec.name}. "
            f"{suggest(outcome, fields)}"
        )
    return outcome


def _refuse_lists(model: ModelClass, fixed: Mapping[str, Any]) -> None:
    """Several values as a plain keyword, for what takes only one."""

    def takes_one(name: str) -> bool:
        if name in ("disease", "mixing"):  # which decide what the other parameters are
            return name in model.spec.parameters.model_fields
        declared = Settings if name in Settings.model_fields else spec_of(model, fixed).parameters
        kind = declared.types(name)[0] if name in declared.model_fields else None
        return kind in (int, float, bool, str) or get_origin(kind) is Literal

    for name, values in fixed.items():
        listed = isinstance(values, list | tuple | range | np.ndarray | pd.Series)
        if listed and getattr(values, "ndim", 1) == 1 and takes_one(name):
            raise InputError(
                f"{name}={brief(values)} is several values, and a keyword is fixed for all runs. "
                f'To vary it, put it in the grid: sweep(model, {{"{name}": {brief(values)}}}).'
            )


def _axis(name: str, values: Any) -> Sequence[Any]:
    several = np.iterable(values) and not isinstance(values, str | Mapping)
    # A DataFrame or a graph is one value, though Python can loop over it.
    if not several or hasattr(values, "columns") or hasattr(values, "edges"):
        return [values]
    if not (axis := values if isinstance(values, range) else list(values)):
        raise InputError(f"The grid has no values for {name}. Give at least one.")
    return axis


def _whole(model: ModelClass, axes: Mapping[str, Any], fixed: Mapping[str, Any]) -> set[str]:
    """The names that take whole numbers, with any of the grid's diseases and changes."""
    shaping = {name: axes[name] for name in ("disease", "changes") if name in axes}
    whole: set[str] = set()
    for values in itertools.product(*shaping.values()):
        declared = spec_of(model, {**fixed, **dict(zip(shaping, values, strict=True))}).parameters
        names = (*declared.model_fields, *Settings.model_fields)
        whole.update(name for name in names if is_whole(declared, name))
    return whole


def _sample(
    ranges: Mapping[str, Any], whole: set[str], how: SweepSettings, seed: int
) -> list[dict[str, Any]]:
    from scipy.stats import qmc

    if not ranges:
        raise InputError(f"A {how.sample} sample needs a range: a (low, high) tuple in the grid.")
    sampler = qmc.Sobol if how.sample == "sobol" else qmc.LatinHypercube
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # any size is still a sample
        unit = sampler(len(ranges), rng=np.random.default_rng(seed)).random(how.samples)
    columns = {
        name: spread(column, *check_range(name, ranges[name]), name in whole).tolist()
        for name, column in zip(sorted(ranges), unit.T, strict=True)
    }
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _column(given: Any, checked: Any) -> Any:
    """A number as validated, and anything else as the user gave it, so that a row can be rerun."""
    if isinstance(checked, bool | int | float):
        return checked
    return os.fspath(given) if isinstance(given, os.PathLike) else given
