"""Everything that is known about a model without running it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from .parameters import Parameters
from .settings import Settings
from .switch import Switch


@dataclass(frozen=True)
class Citation:
    """A published source."""

    authors: str
    year: int
    title: str
    venue: str
    doi: str = ""

    def __str__(self) -> str:
        link = f" doi:{self.doi}" if self.doi else ""
        return f"{self.authors} ({self.year}). {self.title}. {self.venue}.{link}"


@dataclass(frozen=True)
class Observable:
    """A number that a model reports at every step.

    Attributes:
        count: It is a whole number.
        flow: It counts events within the step, so it is 0 once the run is frozen.
        averaged: The summary holds its time average.
        in_series: The series holds it.
    """

    name: str
    help: str = ""
    count: bool = False
    flow: bool = False
    averaged: bool = True
    in_series: bool = True


@dataclass(frozen=True)
class SameLaw:
    """Declares that the backends give the same distribution of runs, but not the same runs.

    Attributes:
        fields: The summary's fields that the cross-check compares.
        cases: Small parameter sets to compare on. By default they are drawn from the trial ranges.
        replicates: Runs of each case on each backend.
        steps: Where a run is cut, unless it freezes earlier.
    """

    fields: tuple[str, ...]
    cases: tuple[Mapping[str, Any], ...] = ()
    replicates: int = 100
    steps: int = 40


def every_pair(*choices: Sequence[Mapping[str, Any]]) -> tuple[dict[str, Any], ...]:
    """Cases in which every two options meet, from two or three lists of options."""
    if len(choices) not in (2, 3):
        raise TypeError(f"every_pair takes two or three lists of options, not {len(choices)}.")
    longest, middle, shortest = sorted([*choices, [{}]][:3], key=len, reverse=True)
    return tuple(
        {**first, **second, **shortest[(i + j) % len(shortest)]}
        for i, first in enumerate(longest)
        for j, second in enumerate(middle)
    )


def _no_theory(parameters: Any) -> dict[str, float]:
    """The theory of a model that has none."""
    return {}


@dataclass(frozen=True)
class Spec:
    """The declaration of a model.

    Attributes:
        observables: In the order of the kernel's columns.
        outcomes: Help for the summary's fields that are not time averages.
        tables: Help for the result's tables.
        theory: From parameters to predictions, under the summary's names. It leaves out what
            its formulas do not cover.
        steps: The default length of a run.
        ends_when_frozen: A run given no length ends where it freezes, `steps` at the latest.
        edge_cases: Parameter sets that the cross-check always tries.
        stream_version: Raised whenever a seed would give another run.
        same_law: For backends that do not give the same trajectory from the same seed.
        switch: From parameters to the transition that `sojourn.threshold` looks for by default.
        plot: From a result to its figure; by default the series is drawn.
        view: The subclass of `View` that the app shows; by default the series.
        tailor: From this spec and a run's keywords to that run's spec, where a keyword such as
            `disease` brings parameters or outputs of its own.

    `plot` and `view` may be import paths, as "module:name", so that a spec loads no Matplotlib.
    """

    name: str
    title: str
    parameters: type[Parameters]
    observables: tuple[Observable, ...]
    outcomes: Mapping[str, str] = field(default_factory=dict)
    tables: Mapping[str, str] = field(default_factory=dict)
    citations: tuple[Citation, ...] = ()
    theory: Callable[[Any], Mapping[str, float]] = _no_theory
    steps: int = 1000
    ends_when_frozen: bool = False
    edge_cases: tuple[Mapping[str, Any], ...] = ()
    stream_version: int = 1
    same_law: SameLaw | None = None
    switch: Callable[[Any], Switch] | None = None
    plot: Callable[[Any], Any] | str | None = None
    view: type | str | None = None
    tailor: Callable[["Spec", Mapping[str, Any]], "Spec"] | None = None

    def __post_init__(self) -> None:
        # Parameters, settings and summary share one namespace: keywords, and a sweep's columns.
        averages = [item.name for item in self.observables if item.averaged]
        names = [*self.parameters.model_fields, *Settings.model_fields, "replicate", "rng"]
        names += [*averages, *self.outcomes]
        if twice := {name for name in names if names.count(name) > 1}:
            raise TypeError(
                f"In the model {self.name!r}, {sorted(twice)} would name two things among its "
                "parameters, its summary and the settings of a run. Rename one."
            )
        compared = self.same_law.fields if self.same_law else ()
        if unknown := set(compared) - {*averages, *self.outcomes}:
            raise TypeError(
                f"In the model {self.name!r}, same_law names {sorted(unknown)}, which the summary "
                "does not hold. Name averaged observables or outcomes."
            )
