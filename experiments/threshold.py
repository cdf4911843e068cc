"""Find where an outcome switches along one parameter."""

import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import optimize, stats

from ..analysis.estimates import CONFIDENCE
from ..files.result import Result
from ..models.engine.arguments import check_run
from ..specs import catalog
from ..specs.core.errors import InputError, each_note_once, log, suggest
from ..specs.core.settings import Settings, seed_or_fresh
from ..specs.core.spec import Spec
from ..specs.core.switch import Switch
from ..specs.options.searches import ThresholdSettings
from .running.one_run import ModelClass, find_model, saved_inputs, split_arguments
from .running.own_spec import spec_of, theory_holds
from .running.points import check_range, is_whole
from .running.settling import transients_expected
from .sweep import sweep

_FIRST_POINTS = 5


class _Trial(NamedTuple):
    """How the runs at one value are made and judged. `defaults` stand in for what is not given."""

    level: float
    defaults: dict[str, Any]
    note: str = ""


@each_note_once()
@transients_expected()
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
    switch = _choose_switch(how, *_run_at(model_class, fixed, parameter, end))
    whole = is_whole(spec_of(model_class, fixed).parameters, parameter)
    spacing = max(how.resolution or (end - start) / 200, whole)
    engine: dict[str, Any] = {"seed": seed, "workers": workers, "scheduler": scheduler}
    if switch.measure:
        engine["measure"] = partial(_measured, switch.outcome, switch.measure)

    @cache
    def trial(value: float) -> _Trial:
        return _plan_trial(model_class, switch, how, fixed, parameter, value)

    def measure(values: Sequence[float]) -> pd.DataFrame:
        values, parts = sorted({round(x) if whole else x for x in values}), []
        for note in filter(None, [trial(x).note for x in values]):
            log.warning("%s", note)
        for defaults, alike in itertools.groupby(values, lambda x: trial(x).defaults):
            options = {"replicates": how.replicates, "errors": "raise", **fixed, **defaults}
            parts.append(sweep(model_class, {parameter: list(alike)}, **engine, **options))
        runs = pd.concat(parts, ignore_index=True)
        if switch.outcome not in runs:
            known = runs.columns[runs.columns.get_loc("seed") + 1 :]
            raise InputError(f"There is no outcome {switch.outcome!r}. {suggest(outcome, known)}")
        also = [switch.alternative.outcome] if switch.alternative else []
        return runs[[parameter, "replicate", "seed", switch.outcome, *also]]

    runs = measure(np.linspace(start, end, _FIRST_POINTS).tolist())
    while True:
        points = _tally(runs, parameter, switch.outcome, lambda x: trial(x).level)
        low, high = _bracket(
            points, parameter, switch, trial(points[parameter].iloc[-1].item()).note
        )
        inside = points.loc[points[parameter].between(low, high), parameter].tolist()
        # Only the two outer gaps can move the interval's ends.
        gaps = {(inside[0], inside[1]), (inside[-2], inside[-1])}
        if not (middles := [(a + b) / 2 for a, b in gaps if b - a > spacing]):
            break
        runs = pd.concat([runs, measure(middles)], ignore_index=True)
    if len(_crossings(points)) > 1:
        log.warning("The outcome switches more than once in this range. This is the first.")

    value = _halfway(points[points[parameter].between(low, high)], parameter)
    level = trial(low).level if points["level"].nunique() == 1 else None
    # A default that held at every value is a parameter of the search, and any other a column.
    used = pd.DataFrame([trial(x).defaults for x in points[parameter]])
    varying = [name for name in used if used[name].astype(str).nunique(dropna=False) > 1]
    steady = {name: x for name, x in trial(low).defaults.items() if name not in varying}
    fixed = fixed | steady
    search = {"parameter": parameter, "bounds": (start, end), **how.arguments()}
    return Result(
        model=catalog.name_of(model_class),
        kind="threshold",
        summary={"threshold": value, "low": low, "high": high, "runs": float(len(runs))},
        tables={
            "points": points.join(used[varying]),
            "runs": runs.sort_values([parameter, "replicate"], ignore_index=True),
        },
        parameters=search | {"outcome": switch.outcome, "level": level} | fixed,
        seed=seed,
        stream_version=model_class.spec.stream_version,
        _predict=partial(
            _predict, model_class, switch, parameter, (start, end), (low, high), fixed, whole
        ),
    )


def _measured(name: str, measure: Callable[[Result], float], result: Result) -> dict[str, float]:
    return {name: measure(result)}


def _run_at(
    model: ModelClass, fixed: Mapping[str, Any], parameter: str, value: float
) -> tuple[Spec, Any]:
    value = round(value) if is_whole(spec_of(model, fixed).parameters, parameter) else value
    return check_run(model, split_arguments(model, {**fixed, parameter: value})[0])


def _own_switches(spec: Spec, parameters: Any) -> list[Switch]:
    own = spec.switch(parameters) if spec.switch else None
    return [switch for switch in (own, own and own.alternative) if switch]


def _choose_switch(how: ThresholdSettings, spec: Spec, parameters: Any) -> Switch:
    """What to look for: the model's own switch, unless the user names another outcome."""
    if own := [x for x in _own_switches(spec, parameters) if how.outcome in (None, x.outcome)]:
        return own[0 if how.level is None else -1]
    if how.outcome is None or how.level is None:
        raise InputError(
            f"Say what switches in {spec.name}: give an `outcome` from its summary, and "
            "the `level` that it must exceed."
        )
    return Switch(how.outcome, how.level)


def _plan_trial(
    model: ModelClass,
    switch: Switch,
    how: ThresholdSettings,
    fixed: Mapping[str, Any],
    parameter: str,
    value: float,
) -> _Trial:
    """Each value has its own level and length, since the parameter may set a time scale."""
    spec, given = _run_at(model, fixed, parameter, value)
    here = next((x for x in _own_switches(spec, given) if x.outcome == switch.outcome), switch)
    named = {name for name, x in fixed.items() if x is not None}
    skipped = {parameter, *named, *given.unused()}
    defaults = {name: x for name, x in here.defaults.items() if name not in skipped}
    burn_in = Settings.checked({"burn_in": fixed.get("burn_in")}).burn_in or 0
    if defaults.get("steps", math.inf) <= burn_in:
        defaults["steps"] += burn_in
    if how.level is not None:
        return _Trial(how.level, defaults)
    if not callable(here.level):
        return _Trial(here.level, defaults, here.note)
    steps = value if parameter == "steps" else {**fixed, **defaults}.get("steps", spec.steps)
    return _Trial(here.level(Settings.checked({"steps": steps}).steps or 0), defaults, here.note)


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


def _bracket(
    points: pd.DataFrame, parameter: str, switch: Switch, note: str
) -> tuple[float, float]:
    if not (crossings := _crossings(points)):
        values, shares = points[parameter], points["share"]
        found = ", ".join(f"{share:.0%} at {x:g}" for x, share in zip(values, shares, strict=True))
        level = " to ".join(dict.fromkeys(f"{x:g}" for x in points["level"].iloc[[0, -1]]))
        raise InputError(
            f"There is no switch for {parameter} from {values.min():g} to {values.max():g}. "
            f"The share of runs with {switch.outcome} above {level} is {found}. "
            + (note or "Try another range, or more replicates.")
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
    found: tuple[float, float],
    fixed: Mapping[str, Any],
    whole: bool,
) -> dict[str, float]:
    side = switch.margin
    spec, parameters = _run_at(model, fixed, parameter, bounds[1])
    declared = parameter in spec.parameters.model_fields
    if side is None or whole or not declared or not theory_holds(model, parameters):
        return {}

    def margin(value: float) -> float:
        spec, given = _run_at(model, fixed, parameter, value)
        return side((switch.theory or spec.theory)(given), given)

    with each_note_once():
        predicted = _first_root(margin, bounds)
    if predicted and not found[0] <= predicted["threshold"] <= found[1]:
        log.warning(
            "The theory's threshold, %.4g, lies outside the interval found. It is for an infinite "
            "population and endless runs, and the search is for these runs and this level.",
            predicted["threshold"],
        )
    return predicted


def _first_root(margin: Callable[[float], float], bounds: tuple[float, float]) -> dict[str, float]:
    scan = [(x, margin(x)) for x in np.linspace(*bounds, 33)]
    for (a, before), (b, after) in itertools.pairwise(scan):
        if not math.isnan(before + after) and (before > 0) != (after > 0):
            return {"threshold": optimize.bisect(lambda x: 1 if margin(x) > 0 else -1, a, b)}
    return {}
