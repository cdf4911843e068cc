"""What a fit is of: a model, its fixed values and priors, the observations and their reporting."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from ...files.result import Result
from ...models.engine.arguments import check_run
from ...models.engine.subclasses import own_arguments
from ...specs.core.errors import InputError, brief
from ...specs.core.settings import Settings
from ...specs.core.spec import Spec
from ...specs.options.searches import FitSettings
from ...specs.timeline.keywords import TimelineOptions
from ..comparisons.observations import Observations
from ..comparisons.observed_inputs import read_observations
from ..comparisons.periods import Calendar
from ..running.one_run import ModelClass, saved_inputs, split_arguments
from ..running.own_spec import spec_of
from ..running.points import check_points, is_whole
from .priors import Prior

REPORTING = ("reporting", "noise")  # of the observations, and not of the model
_OF_CHAINS = ("chains", "effective_samples", "max_runs", "particles")


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything has been checked.

    Attributes:
        fixed: The keywords that all runs share, with files as their data.
        priors: Sorted, so that a seed gives the same samples in whatever order they are written.
        order: Their names as the user wrote them.
        own_reporting: Fixed values for single columns, such as `reporting_new_dead`.
    """

    model: ModelClass
    fixed: dict[str, Any]
    priors: dict[str, Prior]
    order: tuple[str, ...]
    data: Observations
    how: FitSettings
    own_reporting: dict[str, float]

    @classmethod
    def stated(
        cls,
        model: ModelClass,
        priors: Any,
        observed: Any,
        settings: Mapping[str, Any],
        fixed: Mapping[str, Any],
        **options: bool | None,
    ) -> Self:
        """From the arguments of `fit`."""
        how, spec = _checked_settings(settings), spec_of(model, fixed)
        read = _read_priors(spec, priors)
        fixed, own = _take_reporting(spec, fixed)
        calendar, fixed = _calendar(spec, fixed, how), saved_inputs(model, fixed)
        medians = {k: x.values(0.5).item() for k, x in read.items() if not _kind(spec, k)}
        homes = cache(lambda: _homes(model, {**fixed, **medians}))
        data = read_observations(observed, spec, calendar, homes, **options)
        if calendar.start_date is None and data.calendar.start_date is not None:
            fixed["start_date"] = data.calendar.start_date
        fixed = _with_length(fixed | ({"detailed": True} if data.by_home else {}), data)
        return cls(model, fixed, read, tuple(priors), data, how, own)._checked()

    @classmethod
    def of_fit(cls, fitted: Result, model: ModelClass, given: Mapping[str, Any]) -> Self:
        """The one behind a result, whose parameters are `given` with their objects."""
        fixed = dict(given)
        priors, theirs = fixed.pop("priors"), own_names(model)
        names = [x for x in FitSettings.model_fields if x in fixed and x not in theirs]
        how = _checked_settings({name: fixed.pop(name) for name in names})
        spec = spec_of(model, fixed)
        fixed, own = _take_reporting(spec, fixed)
        known = {k: fitted.tables["posterior"][k].iloc[0] for k in priors if not _kind(spec, k)}
        homes = _homes(model, fixed | known)
        data = Observations.of_fit(fitted, spec, _calendar(spec, fixed, how), homes)
        read = _read_priors(spec, priors)
        return cls(model, fixed, read, tuple(priors), data, how, own)._within_bounds()

    def until(self, step: int) -> Self:
        """With the observations up to this step only."""
        data = self.data.until(step)
        fixed = {name: x for name, x in self.fixed.items() if name not in ("steps", "burn_in")}
        return replace(self, data=data, fixed=_with_length(fixed, data))

    def __getstate__(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if name != "spec"}  # it need not pickle

    @cached_property
    def spec(self) -> Spec:
        """Of its runs."""
        return spec_of(self.model, self.fixed)

    @cached_property
    def varied(self) -> list[str]:
        """The fitted parameters of the model itself."""
        return [name for name in self.priors if not self.reporting_kind(name)]

    def arguments(self) -> dict[str, Any]:
        """As a result keeps them. With `observed`, they repeat the fit."""
        how = self.how
        always = [*REPORTING, *["runs"] * (how.method == "abc")]
        stated = {k: x for k, x in how if k in always or x != how.declaration(k).default}
        priors = {name: self.priors[name].given for name in self.order}
        return {"priors": priors, **stated, **self.own_reporting, **self.fixed}

    def values(self, unit: np.ndarray) -> pd.DataFrame:
        """Points of the unit cube, as values of the parameters."""
        columns = zip(self.priors.items(), unit.T, strict=True)
        return pd.DataFrame({name: prior.values(column) for (name, prior), column in columns})

    def run_arguments(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords of the model's constructor, with these values of the fitted parameters."""
        given = self.fixed | {name: values[name] for name in self.varied}
        return {name: x for name, x in given.items() if name not in Settings.model_fields}

    # Reporting

    def reporting_kind(self, name: str) -> str:
        """Which of `REPORTING` a name is, for all columns or for one; empty if it is neither."""
        return _kind(self.spec, name)

    def reporting(self, values: Any, series: str) -> list[Any]:
        """The reporting and the noise of a series, under these values of the fitted parameters."""
        fixed = {"reporting": self.how.reporting, "noise": self.how.noise} | self.own_reporting
        return [values[x] if x in self.priors else fixed[x] for x in self._reporters(series)]

    def report(self, vectors: np.ndarray, values: pd.DataFrame, rng: Any) -> np.ndarray:
        """Turn true counts into those that are seen: binomial, or with noise negative binomial."""
        seen, order = vectors.astype(float), [item.name for item in self.spec.observables]
        for name in sorted(
            self.data.counts, key=lambda x: order.index(self.data.targets[x].column)
        ):
            place = self.data.places[name]
            chance, noise = (np.reshape(x, (-1, 1)) for x in self.reporting(values, name))
            if noise.any():
                variance = np.maximum(noise, 1e-6) ** 2
                scatter = rng.gamma(1 / variance, variance, seen[:, place].shape)
                seen[:, place] = rng.poisson(seen[:, place] * chance * scatter)
            else:
                seen[:, place] = rng.binomial(seen[:, place].astype(np.int64), chance)
        return seen

    def _reporters(self, series: str) -> Iterator[str]:
        for kind in REPORTING:
            own = f"{kind}_{self.data.targets[series].column}"
            stated = own in self.own_reporting or (own in self.priors and own not in self.varied)
            yield own if stated else kind

    # Checks

    def _checked(self) -> Self:
        used = {name for series in self.data.counts for name in self._reporters(series)}
        moved = [x for x in REPORTING if getattr(self.how, x) != self.how.declaration(x).default]
        stated = [*moved, *self.own_reporting]
        for name in (*stated, *(x for x in self.priors if x not in self.varied)):
            prior = self.priors.get(name)
            for end in prior.given if prior and prior.is_range else ():
                FitSettings.checked({self.reporting_kind(name): end})
            if prior and name in stated:
                raise InputError(f"{name} is both fitted and fixed. Give it once.")
            if name not in used:
                raise InputError(
                    f"{name} applies to an observed series of counts, and there is none for it."
                )
        ends = [self._medians(), self._medians()]
        for name in (name for name in self.varied if self.priors[name].is_range):
            ends[0][name], ends[1][name] = self.priors[name].given
        list(check_points(self.model, ends, self.fixed))
        return self._within_bounds()

    def _medians(self) -> dict[str, Any]:
        return {name: self.priors[name].values(0.5).item() for name in self.varied}

    def _within_bounds(self) -> Self:
        """With each distribution cut to the values that the model admits."""
        medians, priors = self._medians(), dict(self.priors)

        def check(name: str, value: float) -> None:
            if kind := self.reporting_kind(name):
                FitSettings.checked({kind: value})
            else:
                list(check_points(self.model, [medians | {name: value}], self.fixed))

        for name, prior in self.priors.items():

            def admits(value: float, name: str = name) -> bool:
                with suppress(InputError):
                    check(name, value)
                    return True
                return False

            if not prior.is_range:
                check(name, prior.values(0.5).item())
                priors[name] = prior.within(name, admits)
        return replace(self, priors=priors)


def own_names(model: ModelClass) -> set[str]:
    """The settings of a fit that give way to parameters of the model with the same names."""
    names = FitSettings.model_fields.keys() - {*REPORTING, "runs"}
    return names & {*model.spec.parameters.model_fields, *own_arguments(model)}


def _checked_settings(given: Mapping[str, Any]) -> FitSettings:
    how = FitSettings.checked({name: x for name, x in given.items() if x is not None})
    for name in (
        sorted(how.model_fields_set.intersection(_OF_CHAINS)) if how.method == "abc" else ()
    ):
        raise InputError(f"`{name}` is for method=likelihood. Give that, or leave it out.")
    if how.method != "abc" and how.runs != how.declaration("runs").default:
        raise InputError(
            "`runs` is for method=abc. The chains stop by themselves, or at `max_runs`."
        )
    return how


def _read_priors(spec: Spec, priors: Any) -> dict[str, Prior]:
    if not isinstance(priors, Mapping) or not priors:
        raise InputError(
            f'{brief(priors)} names no range to fit, as {{"transmission": (0, 1)}} does.'
        )
    names, declared = sorted(priors, key=str), spec.parameters
    read = {name: Prior.of(name, priors[name], is_whole(declared, name)) for name in names}
    if settings := sorted(read.keys() & {*Settings.model_fields, *declared.__timeline__}):
        raise InputError(f"{settings[0]} is a setting of the run, and cannot be fitted.")
    for name in read.keys() & declared.model_fields.keys() & set(REPORTING):
        raise InputError(
            f"{name} names both a parameter of the run and a setting of the fit. Rename the "
            "parameter."
        )
    return read


def _kind(spec: Spec, name: str) -> str:
    kind, _, column = str(name).partition("_")
    counted = any(item.name == column and item.count for item in spec.observables)
    ours = name in REPORTING or (counted and name not in spec.parameters.model_fields)
    return kind if kind in REPORTING and ours else ""


def _take_reporting(
    spec: Spec, given: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, float]]:
    kinds = {name: kind for name in given if (kind := _kind(spec, name))}
    own = {name: getattr(FitSettings.checked({x: given[name]}), x) for name, x in kinds.items()}
    return {name: x for name, x in given.items() if name not in own}, own


def _calendar(spec: Spec, fixed: Mapping[str, Any], how: FitSettings) -> Calendar:
    names = spec.parameters.__timeline__
    time = TimelineOptions.checked({name: fixed[name] for name in names})
    step_days = time.step_days if "step_days" in names else None
    return Calendar(time.start_date, step_days, how.each_date, how.period_days)


def _homes(model: ModelClass, given: Mapping[str, Any]) -> Sequence[Hashable]:
    return getattr(check_run(model, split_arguments(model, given)[0])[1], "homes", None) or ()


def _with_length(fixed: dict[str, Any], data: Observations) -> dict[str, Any]:
    """Runs last as long as the observed series, unless told to last longer."""
    if not data.targets:
        return fixed
    last = data.last_step
    settings = Settings.checked({k: x for k, x in fixed.items() if k in Settings.model_fields})
    if settings.every != 1 or (settings.steps is not None and settings.steps < last):
        raise InputError(
            f"The observations need every step up to {last}. Leave out `steps` and `every`."
        )
    return {**fixed, "steps": last if settings.steps is None else settings.steps}
