"""One run of one model."""

from typing import Any

from ..files.result import Result
from ..specs.core.settings import Backend, Settings
from .running.one_run import ModelClass, find_model, finished_run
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
        **parameters: The model's parameters.
    """
    given = {"steps": steps, "seed": seed, "backend": backend, "burn_in": burn_in, "every": every}
    with finished_run(find_model(model), Settings.checked(given), parameters) as instance:
        for note in unsettled(instance).values():
            warn_unsettled(note)
        return instance.result()
