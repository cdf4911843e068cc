"""Find where an outcome switches along one parameter."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, stats

from ..analysis.estimates import CONFIDENCE
from ..files.result import Result
from ..models.arguments import check_parameters
from ..models.subclasses import overrides_since_theory
from ..specs import catalog
from ..specs.errors import InputError, each_note_once, log, suggest
from ..specs.searches import ThresholdSettings
from ..specs.settings import seed_or_fresh
from ..specs.switch import Switch
from .points import check_range, is_whole
from .run import ModelClass, find_model, saved_inputs, split_arguments
from .sweep import sweep

_FIRST_POINTS = 5


def threshold(
    model: str | ModelClass,
    parameter: str,
    bounds: tuple[float, float],
    /,
    *,
    outcome: str | None = None,
    level: float | None = None,
    replicates: int = 20,
    resolution: float | None = None,
    seed: int | None = None,
    workers: int = 1,
    scheduler: Any = None,
    **fixed: Any,
) -> Result:
    """Find the value of `parameter` at which half of the runs have `outcome` above `level`.

    The summary has `threshold`, and `low` and `high`: the nearest values at which the runs lie
    significantly on one side and on the other. These describe runs of this size and length;
    `theory["threshold"]` is for an infinite population.

    Args:
        model: A name from `sojourn list`, or a model class.
        parameter: The parameter to vary.
        bounds: The range to search. If it holds no switch, an `InputError` says so.
        outcome: A field of the summary; by default the one for which the model is known.
        level: What the outcome must exceed.
        replicates: Runs at each value. More narrow the interval.
        resolution: The finest spacing of values; by default 1/200 of the range.
        seed, workers, scheduler: As in `sweep`.
        **fixed: Other parameters, and the settings of `run`.
    """
    model_class, seed = find_model(model), seed_or_fresh(seed)
    given = {"outcome": outcome, "level": level, "replicates": replicates, "resolution": resolution}
    how = ThresholdSettings.checked(given)
    start, end = check_range(parameter, bounds)
    fixed = saved_inputs(model_class, fixed)
    switch, fixed = _choose_switch(model_class, how, parameter, end, fixed)
    whole = is_whole(model_class.spec.parameters, parameter)
    spacing = max(how.resolution or (end - start) / 200, whole)
    engine: dict[str, Any] = {"seed": seed, "workers": workers, "scheduler": scheduler}
    if switch.measure:
        engine["measure"] = partial(_measured, switch.outcome, switch.measure)

    @cache
    def level_at(value: float) -> float:
        # A model's own level may depend on the very parameter that varies.
        usual = how.model_copy(update={"outcome": None}) if how.level is None else how
        there = _choose_switch(model_class, usual, parameter, value, fixed)[0]
        return there.level if there.outcome == switch.outcome else switch.level

    def measure(values: Sequence[float]) -> pd.DataFrame:
        grid = {parameter: sorted({round(x) if whole else x for x in values})}
        runs = sweep(
            model_class, grid, replicates=how.replicates, errors="raise", **engine, **fixed
        )
        if switch.outcome not in runs:
            known = runs.columns[runs.columns.get_loc("seed") + 1 :]
            raise InputError(f"There is no outcome {switch.outcome!r}. {suggest(outcome, known)}")
        return runs[[parameter, "replicate", "seed", switch.outcome]]

    runs = measure(np.linspace(start, end, _FIRST_POINTS).tolist())
    while True:
        points = _tally(runs, parameter, switch.outcome, level_at)
        low, high = _bracket(points, parameter, switch)
        inside = points.loc[points[parameter].between(low, high), parameter].tolist()
        # Only the two outer gaps can move the interval's ends.
        gaps = {(inside[0], inside[1]), (inside[-2], inside[-1])}
        if not (middles := [(a + b) / 2 for a, b in gaps if b - a > spacing]):
            break
        runs = pd.concat([runs, measure(middles)], ignore_index=True)
    if len(_crossings(points)) > 1:
        log.warning("The outcome switches more than once in this range. This is the first.")

    value = _halfway(points[points[parameter].between(low, high)], parameter)
    level = level_at(low) if points["level"].nunique() == 1 else None
    search = {"parameter": parameter, "bounds": (start, end), **how.arguments()}
    return Result(
        model=catalog.name_of(model_class),
        kind="threshold",
        summary={"threshold": value, "low": low, "high": high, "runs": float(len(runs))},
        tables={
            "points": points,
            "runs": runs.sort_values([parameter, "replicate"], ignore_index=True),
        },
        parameters=search | {"outcome": switch.outcome, "level": level} | fixed,
        seed=seed,
        stream_version=model_class.spec.stream_version,
        _predict=partial(_predict, model_class, switch, parameter, (start, end), fixed, whole),
    )


def _measured(name: str, measure: Callable[[Result], float], result: Result) -> dict[str, float]:
    return {name: measure(result)}


def _choose_switch(
    model: ModelClass,
    how: ThresholdSettings,
    parameter: str,
    value: float,
    fixed: Mapping[str, Any],
) -> tuple[Switch, dict[str, Any]]:
    """What to look for; and the user's values, with the switch's defaults for the rest."""
    value = round(value) if is_whole(model.spec.parameters, parameter) else value
    given = check_parameters(model, split_arguments(model, {**fixed, parameter: value})[0])
    known = model.spec.switch(given) if model.spec.switch else None
    if known and how.outcome in (None, known.outcome):
        skipped = {parameter, *given.unused()}
        defaults = {name: x for name, x in known.defaults.items() if name not in skipped}
        level = known.level if how.level is None else how.level
        return replace(known, level=level), {**defaults, **fixed}
    if how.outcome is None or how.level is None:
        raise InputError(
            f"Say what switches in {model.spec.name}: give an `outcome` from its summary, and "
            "the `level` that it must exceed."
        )
    return Switch(how.outcome, how.level), dict(fixed)


def _tally(
    runs: pd.DataFrame, parameter: str, outcome: str, level_at: Callable[[float], float]
) -> pd.DataFrame:
    """By value: the share of runs that switched, and its side of ½: −1, 1, or 0 if unsure."""
    switched = (runs[outcome] > runs[parameter].map(level_at)).groupby(runs[parameter])
    hits, count = switched.sum(), switched.size()
    sure = 2 * stats.binom.cdf(np.minimum(hits, count - hits), count, 0.5) < 1 - CONFIDENCE
    side = np.sign(2 * hits - count) * sure
    columns = {"level": count.index.map(level_at), "runs": count, "share": hits / count}
    return pd.DataFrame(columns | {"side": side}).reset_index()


def _crossings(points: pd.DataFrame) -> list[tuple[int, int]]:
    sides = points.loc[points["side"] != 0, "side"]
    return [(a, b) for a, b in itertools.pairwise(sides.index) if sides[a] != sides[b]]


def _bracket(points: pd.DataFrame, parameter: str, switch: Switch) -> tuple[float, float]:
    if not (crossings := _crossings(points)):
        values, shares = points[parameter], points["share"]
        found = ", ".join(f"{share:.0%} at {x:g}" for x, share in zip(values, shares, strict=True))
        level = " to ".join(dict.fromkeys(f"{x:g}" for x in points["level"].iloc[[0, -1]]))
        raise InputError(
            f"There is no switch for {parameter} from {values.min():g} to {values.max():g}. "
            f"The share of runs with {switch.outcome} above {level} is {found}. "
            "Try another range, or more replicates."
        )
    first, second = crossings[0]
    return float(points.at[first, parameter]), float(points.at[second, parameter])


def _halfway(points: pd.DataFrame, parameter: str) -> float:
    """Where the best monotonic curve through the shares passes one half."""
    shares = points["share"].to_numpy()
    rising = optimize.isotonic_regression(shares if shares[0] < shares[-1] else 1 - shares).x
    values = points[parameter].to_numpy(float)
    return float(np.interp([0.5 - 1e-9, 0.5 + 1e-9], rising, values).mean())


def _predict(
    model: ModelClass,
    switch: Switch,
    parameter: str,
    bounds: tuple[float, float],
    fixed: Mapping[str, Any],
    whole: bool,
) -> dict[str, float]:
    side = switch.margin
    declared = parameter in model.spec.parameters.model_fields
    if side is None or whole or not declared or overrides_since_theory(model):
        return {}
    inputs, _ = split_arguments(model, fixed)

    def margin(value: float) -> float:
        given = check_parameters(model, {**inputs, parameter: value})
        return side(model.spec.theory(given), given)

    with each_note_once():
        return _first_root(margin, bounds)


def _first_root(margin: Callable[[float], float], bounds: tuple[float, float]) -> dict[str, float]:
    scan = [(x, margin(x)) for x in np.linspace(*bounds, 33)]
    for (a, before), (b, after) in itertools.pairwise(scan):
        if not math.isnan(before + after) and (before > 0) != (after > 0):
            return {"threshold": optimize.bisect(lambda x: 1 if margin(x) > 0 else -1, a, b)}
    return {}
