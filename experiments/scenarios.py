"""Compare named scenarios with a baseline, over replicates."""

import logging
import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.bands import QUANTILES
from ..analysis.estimates import Estimate, samples_needed
from ..files.result import Result
from ..models.engine.arguments import check_run
from ..models.engine.subclasses import overrides_since_theory
from ..specs import catalog
from ..specs.core.errors import InputError, brief, log, suggest
from ..specs.options.scenarios import BASELINE, ScenarioSettings
from .courses import Courses, Setting, run_courses
from .running.one_run import ModelClass, find_model, split_arguments
from .running.own_spec import spec_of
from .running.points import checked_keywords
from .sweep import sweep

_MOST_IN_BANDS, _MOST_ROWS = 1000, 2000  # replicates and steps; more would only fill the memory


def scenarios(
    model: str | ModelClass,
    scenarios: Mapping[str, Mapping[str, Any]],
    *,
    replicates: int = 100,
    seed: int | None = None,
    workers: int = 1,
    scheduler: Any = None,
    outcome: str = "cases",
    baseline: str = BASELINE,
    **fixed: Any,
) -> Result:
    """Run each scenario and a baseline, and estimate the cases that each one averts.

    A replicate has the same seed in all scenarios, so its runs are the same until a response
    begins. The 99% intervals are Student's, on the differences within replicates. Where the
    replicates are too few for that, a warning and `summary["replicates_needed"]` say how many
    would do.

    Args:
        model: A name from `sojourn list`, or a model class.
        scenarios: For each name, the parameters that differ from `fixed`. A scenario's
            `changes` stand in place of those in `fixed`.
        replicates: Runs of each scenario.
        seed: The master seed.
        workers, scheduler: As in `sweep`.
        outcome: The field of the summary to compare.
        baseline: The scenario to compare with. By default one that changes nothing is added.
        **fixed: Parameters that the scenarios share, and the settings of `run`.

    Returns:
        The tables `scenarios` (`scenario`, the outcome's mean, `averted`, `low`, `high`,
        `share_averted`), `runs` (`scenario`, `replicate`, `seed` and the run's summary) and, with
        a column `scenario`, the `bands` of an `ensemble`, from the first 1,000 replicates.
    """
    model_class = find_model(model)
    given = {"replicates": replicates, "workers": workers, "outcome": outcome, "baseline": baseline}
    how = ScenarioSettings.checked(given)
    changes = _with_baseline(scenarios, how.baseline)
    points = _points(model_class, changes, fixed)
    fields: dict[str, None] = {}
    for point in points.values():
        spec = spec_of(model_class, point)
        summary = [*spec.outcomes, *(item.name for item in spec.observables if item.averaged)]
        if outcome not in summary:
            raise InputError(
                f"outcome={brief(outcome)} is not in the summary of {spec.name}. "
                f"{suggest(outcome, summary)}"
            )
        fields |= dict.fromkeys(summary)
    shared_seeds = {"workers": how.workers, "scheduler": scheduler, "common_random_numbers": True}
    listed, every = list(points.values()), _spacing(model_class, points.values())
    count = min(how.replicates, _MOST_IN_BANDS)
    courses, seed = run_courses(
        model_class, listed, every, replicates=count, seed=seed, **shared_seeds
    )
    table = pd.concat([x.runs for x in courses])
    if count < how.replicates:
        table = sweep(
            model_class,
            listed,
            replicates=how.replicates,
            seed=seed,
            errors="raise",
            **shared_seeds,
        )
    runs = table[["replicate", "seed", *(name for name in fields if name in table)]].copy()
    runs.attrs = {}
    runs.insert(0, "scenario", [name for name in points for _ in range(how.replicates)])
    compared = _compare(runs, outcome, how.baseline)
    fade_outs = {name: _fade_out_chance(model_class, point) for name, point in points.items()}
    needed = _check_intervals(runs, outcome, how.baseline, fade_outs)
    if "ended" in runs and (unfinished := int((runs["ended"] == 0).sum())):
        log.warning(
            "In %d of the %d runs the epidemic had not ended: cases that were only put off "
            "count as averted.",
            *(unfinished, len(runs)),
        )

    # What is kept holds the files' data, and gives these scenarios again.
    shared = {
        key: points[name][key]
        for key in fixed
        for name in changes
        if key in points[name] and key not in changes[name]
    }
    own = {name: {key: points[name][key] for key in changes[name]} for name in changes}
    return Result(
        model=catalog.name_of(model_class),
        kind="scenarios",
        summary=_summary(compared, outcome, how.baseline) | {"replicates_needed": float(needed)},
        tables={
            "scenarios": compared,
            "runs": runs,
            **_over_time(dict(zip(points, courses, strict=True))),
        },
        parameters={"scenarios": own, **how.model_dump(exclude={"workers"}), **shared},
        seed=seed,
        steps=max(int(x.steps[-1]) for x in courses),
        every=every,
        stream_version=spec.stream_version,
    )


def _with_baseline(scenarios: Any, baseline: str) -> dict[str, Mapping[str, Any]]:
    """The scenarios, with the baseline first."""
    if not (
        isinstance(scenarios, Mapping)
        and all(isinstance(k, str) and k and isinstance(v, Mapping) for k, v in scenarios.items())
    ):
        raise InputError(
            f"scenarios={brief(scenarios)} must give parameters for each name, such as "
            '{"half the travel": {"travel_reduction": 0.5}}.'
        )
    if baseline not in (BASELINE, *scenarios):
        raise InputError(
            f"baseline={brief(baseline)} is not a scenario. {suggest(baseline, scenarios)}"
        )
    if len(changes := {baseline: {}, **scenarios}) < 2:
        raise InputError("There is nothing to compare. Give a scenario besides the baseline.")
    return changes


def _points(
    model: ModelClass, scenarios: Mapping[str, Mapping[str, Any]], fixed: Mapping[str, Any]
) -> dict[str, dict[str, Any]]:
    """Each scenario's values. A bare name in `fixed` goes only to those whose changes have it."""
    bare = {}
    for name, own in scenarios.items():
        with _naming(name):
            given = {**fixed, **own}
            unchanged = spec_of(model, given | {"changes": None}).parameters.model_fields
            bare[name] = spec_of(model, given).parameters.model_fields.keys() - unchanged.keys()
    points = {}
    for name, own in scenarios.items():
        foreign = set().union(*bare.values()) - bare[name]
        shared = {key: value for key, value in fixed.items() if key not in foreign}
        points[name] = _read(model, name, {**shared, **own})
    return points


@contextmanager
def _naming(scenario: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"In the scenario {scenario!r}: {error}") from None


def _read(model: ModelClass, name: str, given: dict[str, Any]) -> dict[str, Any]:
    """The values given, checked and with files read."""
    with _naming(name):
        if "seed" in given:
            raise InputError("all scenarios share one seed. Give it outside them.")
        return checked_keywords(model, given)


def _spacing(model: ModelClass, points: Collection[Mapping[str, Any]]) -> int:
    """The steps between the rows of the bands: the user's `every`, or what keeps them short."""
    if given := [point["every"] for point in points if "every" in point]:
        return min(given)
    lengths = [Setting.of(model, point).schedule for point in points]
    # A run that ends by itself is far shorter than the model's limit.
    known = [x.steps for x in lengths if not x.ends_when_frozen or x.steps < model.spec.steps]
    return max(math.ceil(max(known, default=0) / _MOST_ROWS), 1)


def _over_time(courses: Mapping[str, Courses]) -> dict[str, pd.DataFrame]:
    """The tables of an ensemble's course, with a column `scenario`."""
    parts: dict[str, dict[str, pd.DataFrame]] = {}
    for scenario, course in courses.items():
        for name, table in course.tables(QUANTILES).items():
            parts.setdefault(name, {})[scenario] = table
    return {
        name: pd.concat(each, names=["scenario"]).reset_index("scenario").reset_index(drop=True)
        for name, each in parts.items()
    }


def _compare(runs: pd.DataFrame, outcome: str, baseline: str) -> pd.DataFrame:
    if outcome not in runs or runs[outcome].isna().any():
        raise InputError(f"outcome={outcome!r} is undefined in some runs. Compare another field.")
    samples = _samples(runs, outcome)
    usual, rows = samples[baseline].mean(), []
    for name, sample in samples.items():
        averted = Estimate.of_mean(samples[baseline] - sample)
        share = averted.value / usual if usual else math.nan
        rows.append((name, sample.mean(), averted.value, averted.low, averted.high, share))
    columns = ["scenario", outcome, "averted", "low", "high", "share_averted"]
    return pd.DataFrame(rows, columns=columns)


def _samples(runs: pd.DataFrame, outcome: str) -> dict[str, np.ndarray]:
    return {name: x.to_numpy() for name, x in runs.groupby("scenario", sort=False)[outcome]}


def _fade_out_chance(model: ModelClass, point: dict[str, Any]) -> float:
    """The chance that an epidemic above its threshold dies out early; 0 without a theory of it.

    It only sizes a warning, so it is kept for a run with changes, which mostly come later.
    """
    spec, parameters = check_run(model, split_arguments(model, point)[0])
    if "ended" not in spec.outcomes or overrides_since_theory(model):
        return 0.0

    def unasked(_: logging.LogRecord) -> bool:
        return False  # the user did not ask for the theory, so notes about it would only puzzle

    log.addFilter(unasked)
    try:
        theory = spec.theory(parameters)
    finally:
        log.removeFilter(unasked)
    return 1 - (theory.get("major_outbreak") or 1.0)


def _check_intervals(
    runs: pd.DataFrame, outcome: str, baseline: str, fade_outs: Mapping[str, float]
) -> int:
    """Warn of each interval that cannot be trusted, and return the replicates that all need."""
    samples = _samples(runs, outcome)
    most = count = len(samples[baseline])
    for name in (name for name in samples if name != baseline):
        differences = samples[baseline] - samples[name]
        if not np.ptp(differences):
            log.warning(
                "The interval of %r has no width, because every replicate gave the same "
                "difference. Another in up to %.2g%% of runs could have been missed.",
                *(name, 100 * Estimate.of_share([False] * count).high),
            )
            continue
        # A run that fades out loses about the whole outcome, and may be too rare to have been seen.
        rare = [(fade_outs[x], samples[x].mean()) for x in (baseline, name)]
        if (needed := samples_needed(differences, rare)) > count:
            log.warning(
                "The interval of %r may be too narrow: %d replicates are too few to take in "
                "skewed or rare outcomes. Use about replicates=%d.",
                *(name, count, needed),
            )
        most = max(most, needed)
    return most


def _summary(compared: pd.DataFrame, outcome: str, baseline: str) -> dict[str, float]:
    return {
        f"{column}[{row['scenario']}]": float(row[column])
        for row in compared.to_dict("records")
        for column in (outcome, "averted", "low", "high")
        if column == outcome or row["scenario"] != baseline
    }
