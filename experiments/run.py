"""One run of one model."""

from typing import Any

from ..files.result import Result
from ..models.engine.arguments import check_settings
from ..specs.core.settings import Backend
from ..specs.timeline.keywords import note_idle_changes
from .running.one_run import ModelClass, find_model, finish_run, release, start_run
from .running.settling import unsettled, warn_unsettled


def run(
    model: str | ModelClass,
    *,
    steps: int | None = None,
    seed: int | None = None,
    backend: Backend | None = None,
    burn_in: int | None = None,
    every: int = 1,
    **parameters: Any,
) -> Result:
    """Run a model, and return its result.

    Args:
        model: A name from `sojourn list`, or a model class.
        steps: The length of the run; by default the model's own.
        seed: Governs every draw. By default one is picked, and kept in `result.seed`.
        backend: By default "numba", or "mesa" for a class whose rules no kernel follows.
        burn_in: Steps left out of time averages; by default half of `steps`.
        every: Keep every so many steps in the series. Averages count all steps.
        **parameters: The model's parameters, which `help(sojourn.models.WellMixed)` and
            `sojourn list well-mixed` describe.
    """
    settings = check_settings(steps=steps, backend=backend, burn_in=burn_in, every=every)
    instance, schedule = start_run(find_model(model), settings, {**parameters, "seed": seed})
    note_idle_changes(instance.parameters, schedule.steps)
    finish_run(instance, schedule, settings)
    for note in unsettled(instance).values():
        warn_unsettled(note)
    result = instance.result()
    release(instance)
    return result
