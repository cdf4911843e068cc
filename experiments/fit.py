"""Fit a model's parameters to observations, by approximate Bayesian computation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..analysis.incidence import Calendar
from ..analysis.posterior import Posterior, Sampler, infer, nearest, piles_up
from ..files.memory import require_memory
from ..files.result import Result
from ..models.engine.progress import progress
from ..specs import catalog
from ..specs.core.errors import InputError, brief, log
from ..specs.core.settings import Settings, seed_or_fresh
from ..specs.core.spec import Spec
from ..specs.options.searches import FitSettings
from ..specs.timeline.keywords import TimelineOptions
from .comparisons.observations import Observations
from .running.one_run import ModelClass, find_model, saved_inputs
from .running.own_spec import spec_of
from .running.points import check_points, check_range, is_whole, spread
from .running.repeats import ArrayMeasure
from .running.settling import transients_expected
from .sweep import sweep

_REPORTING = ("reporting", "noise")  # of the observations, and not of the model
_INTERVAL = (0.025, 0.975)
_ROUNDS = (0.16, *[0.08] * 8, 0.2)  # shares of the runs; each is drawn nearer the data
_FEWEST_KEPT = 40  # of the runs nearest to the data, round which the next round is drawn
_PLOTTED_RUNS = 100


def fit(
    model: str | ModelClass,
    priors: Mapping[str, tuple[float, float]],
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
    **fixed: Any,
) -> Result:
    """Find the parameters with which a model makes data like those observed.

    The summary has each parameter's posterior median, and a 95% interval as `<name>_low` and
    `<name>_high`. `tables["posterior"]` has the samples.

    Args:
        model: A name from `sojourn list`, or a model class.
        priors: A `(low, high)` range for each parameter to fit, all values in it being equally
            likely. "reporting" and "noise" may be among them.
        observed: By name, columns of the series, or numbers for fields of the summary. A series
            is a list from step 0, a pandas Series or a file of counts; NaN is left out. With
            `start_date`, dated values are placed by their dates.
        reporting: The chance that a case, or any other counted event, is seen.
        noise: By how much of itself that chance varies from step to step. Real counts scatter
            more than chance alone explains.
        runs: How many simulations to make.
        seed, workers, scheduler: As in `sweep`.
        cumulative: Whether the observed cases are running totals. By default their file tells.
        line_list: Whether the observed cases have a row each, so that they must be counted.
        **fixed: Other parameters, and the settings of `run`.
    """
    model_class, seed = find_model(model), seed_or_fresh(seed)
    how = FitSettings.checked({"reporting": reporting, "noise": noise, "runs": runs})
    spec = spec_of(model_class, fixed)
    data = Observations(
        observed, spec, _calendar(spec, fixed), cumulative=cumulative, line_list=line_list
    )
    ranges = _check_priors(spec, priors, data, how)
    data.weighs_roughness = "noise" in ranges
    fixed = _with_length(saved_inputs(model_class, fixed), data)
    varied = [name for name in ranges if name not in _REPORTING]
    ends = [{name: ranges[name][end] for name in varied} for end in (0, 1)]
    list(check_points(model_class, ends, fixed))
    # Measured bytes per run: a sweep's row, copies of the series, and the proposals' covariances.
    each = 450 + 22 * len(data.vector) + 20 * len(ranges) ** 2
    require_memory(how.runs * each, f"A fit of {how.runs:,} runs", "Lower `runs`.")
    rng = np.random.default_rng(seed)

    def values(draws: np.ndarray) -> pd.DataFrame:
        declared = spec.parameters
        columns = zip(ranges.items(), draws.T, strict=True)
        return pd.DataFrame(
            {k: spread(x, *ends, is_whole(declared, k)) for (k, ends), x in columns}
        )

    def simulate(draws: np.ndarray) -> np.ndarray:
        sets = values(draws)
        engine: dict[str, Any] = {"workers": workers, "scheduler": scheduler, "errors": "raise"}
        # A row's seed follows from its parameters, so equal sets run as replicates.
        groups = sets.groupby(varied or np.zeros(len(sets)))
        repeat = groups.cumcount().to_numpy()
        vectors = np.empty((len(sets), len(data.vector)))
        for copy in range(repeat.max() + 1):
            rows = np.flatnonzero(repeat == copy)
            grid = sets.iloc[rows][varied].to_dict("records") or [{}]
            engine["seed"] = int(rng.integers(2**48))
            with transients_expected():  # a prior is wide, and the data may be a transient
                table = sweep(
                    model_class, grid, measure=ArrayMeasure(data.simulated), **engine, **fixed
                )
            vectors[rows] = np.stack(table["simulated"])
        chance, scatter = (np.reshape(sets.get(k, getattr(how, k)), (-1, 1)) for k in _REPORTING)
        for place in (data.places[name] for name in data.counts):
            vectors[:, place] = _report(vectors[:, place], chance, scatter, rng)
        return vectors

    sampler = Sampler(len(ranges), rng)
    draws, vectors, made = np.empty((0, len(ranges))), np.empty((0, len(data.vector))), 0
    with progress(f"{spec.name}: fit", how.runs) as report:
        for share in _ROUNDS:
            if made:
                kept = nearest(*_scaled_features(data, vectors), max(how.runs // 30, _FEWEST_KEPT))
                new = sampler.near(draws[kept], round(share * how.runs))
            else:
                new = sampler.from_prior(round(share * how.runs))
            draws, vectors = np.concatenate([draws, new]), np.concatenate([vectors, simulate(new)])
            usable = np.isfinite(vectors).all(axis=1)
            if usable.sum() < _FEWEST_KEPT:
                raise InputError("Hardly any run gives finite values for what was observed.")
            draws, vectors, made = draws[usable], vectors[usable], made + len(new)
            report(made)
    posterior = infer(sampler, draws, *_scaled_features(data, vectors))
    if posterior.misfits:
        log.warning(
            "No run resembles the data. The intervals show the nearest runs, and are not a "
            "posterior: widen the priors, or choose another model."
        )
    _note_bounds(spec, ranges, posterior.samples)
    samples = values(posterior.samples)[list(priors)]
    return Result(
        model=catalog.name_of(model_class),
        kind="fit",
        summary=_summarize(samples, posterior) | {"runs": float(made)},
        tables={"posterior": samples, **_comparison(data, vectors[posterior.accepted])},
        parameters={"priors": {name: ranges[name] for name in priors}, **how.arguments(), **fixed},
        seed=seed,
        stream_version=spec.stream_version,
    )


def _calendar(spec: Spec, fixed: Mapping[str, Any]) -> Calendar | None:
    names = getattr(spec.parameters, "__timeline__", ())
    time = TimelineOptions.checked({name: fixed[name] for name in names})
    return None if time.start_date is None else Calendar(time.start_date, time.step_days)


def _check_priors(
    spec: Spec, priors: Any, data: Observations, how: FitSettings
) -> dict[str, tuple[float, float]]:
    if not isinstance(priors, Mapping) or not priors:
        raise InputError(
            f'{brief(priors)} names no range to fit, as {{"transmission": (0, 1)}} does.'
        )
    # Sorted, so that a seed gives the same samples in whatever order the priors are written.
    ranges = {name: check_range(name, priors[name]) for name in sorted(priors, key=str)}
    if settings := sorted(ranges.keys() & Settings.model_fields.keys()):
        raise InputError(f"{settings[0]} is a setting of the run, and cannot be fitted.")
    for name in _REPORTING:
        if name in ranges and name in spec.parameters.model_fields:
            raise InputError(
                f"{name} names both a parameter of the run and a setting of the fit. Rename the "
                "parameter."
            )
        is_fixed = getattr(how, name) != FitSettings.declaration(name).default
        for end in ranges.get(name, ()):
            FitSettings.checked({name: end})
        if name in ranges and is_fixed:
            raise InputError(f"{name} is both fitted and fixed. Give it once.")
        if (name in ranges or is_fixed) and not data.counts:
            raise InputError(f"{name} applies to an observed series of counts, and there is none.")
    return ranges


def _note_bounds(
    spec: Spec, ranges: Mapping[str, tuple[float, float]], samples: np.ndarray
) -> None:
    """Warn of each prior that cuts its posterior off, unless the parameter itself ends there."""
    for (name, (low, high)), column in zip(ranges.items(), samples.T, strict=True):
        owner = FitSettings if name in _REPORTING else spec.parameters
        for side, bound, outward, distances in (
            ("lower", low, -np.inf, column),
            ("upper", high, np.inf, 1 - column),
        ):
            beyond = np.nextafter(bound, outward)
            can_widen = name not in owner.model_fields or owner.declaration(name).admits(beyond)
            if can_widen and piles_up(distances):
                log.warning(
                    "The posterior of %s piles up at its prior's %s bound, %g, so the prior sets "
                    "that end of the interval. Widen it, unless values beyond are impossible.",
                    *(name, side, bound),
                )


def _report(
    counts: np.ndarray, chance: np.ndarray, noise: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """The counts that are seen: binomial, or with noise negative binomial."""
    if not noise.any():
        return rng.binomial(counts.astype(np.int64), chance)
    variance = np.maximum(noise, 1e-6) ** 2
    return rng.poisson(counts * chance * rng.gamma(1 / variance, variance, counts.shape))


def _with_length(fixed: dict[str, Any], data: Observations) -> dict[str, Any]:
    """Runs last as long as the observed series, unless told to last longer."""
    if not data.series:
        return fixed
    last = int(max(values.index.max() for values in data.series.values()))
    settings = Settings.checked({k: x for k, x in fixed.items() if k in Settings.model_fields})
    if settings.every != 1 or (settings.steps is not None and settings.steps < last):
        raise InputError(
            f"The observations need every step up to {last}. Leave out `steps` and `every`."
        )
    return {**fixed, "steps": last if settings.steps is None else settings.steps}


def _scaled_features(data: Observations, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    features = data.features(vectors)
    scales = data.scales(features)
    return features / scales, data.features(data.vector[np.newaxis])[0] / scales


def _summarize(samples: pd.DataFrame, posterior: Posterior) -> dict[str, float]:
    summary: dict[str, float] = {}
    for name, column in samples.items():
        median, low, high = np.quantile(column, [0.5, *_INTERVAL], method="weibull").tolist()
        summary |= {name: median, f"{name}_low": low, f"{name}_high": high}
    return summary | {"goodness_of_fit": posterior.fit}


def _comparison(data: Observations, accepted: np.ndarray) -> dict[str, pd.DataFrame]:
    """The data and some accepted runs, a row per value. A summary's field has no step."""
    names = [name for name, values in data.series.items() for _ in values] + list(data.scalars)
    steps = [step for values in data.series.values() for step in values.index]
    labels = pd.DataFrame({"name": names, "step": steps + [np.nan] * len(data.scalars)})
    runs = [labels.assign(run=i, value=x) for i, x in enumerate(accepted[:_PLOTTED_RUNS])]
    return {
        "observed": labels.assign(value=data.vector),
        "simulated": pd.concat(runs, ignore_index=True),
    }
