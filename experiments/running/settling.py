"""Tell whether a run's time averages still carry its transient."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from ...models.engine.base import Model, runner_of
from ...specs.core.errors import log

BATCHES = 20  # of the averaged steps; their means are nearly independent once a run has settled
_STANDARD_ERRORS = 7  # the noise is estimated from few batches, so its tails are heavy
_SHARE = 0.05  # of the average, below which a drift does not matter
_NEGLIGIBLE = 1e-3  # of the largest value in the run, as when a spread decays towards 0

_expected = ContextVar("transients_are_expected", default=False)


@contextmanager
def transients_expected() -> Iterator[None]:
    """No warnings within the block: a search visits critical points, where nothing settles."""
    token = _expected.set(True)
    try:
        yield
    finally:
        _expected.reset(token)


def warn_unsettled(note: str) -> None:
    """Give the note, with the remedy."""
    if not _expected.get():
        log.warning("%s Raise `steps` and `burn_in`.", note)


def unsettled(model: Model[Any, Any]) -> dict[str, str]:
    """A warning for each average whose halves differ by more than its noise explains."""
    recorder = runner_of(model).recorder
    averaged = recorder.kept[recorder.burn_in // recorder.every + 1 :]
    if len(averaged) < BATCHES or runner_of(model).changer.acts_after(recorder.burn_in):
        return {}
    # A single outbreak is all transient, and so is a user's model that runs until it freezes.
    if model.spec.ends_when_frozen and not getattr(model.parameters, "may_persist", False):
        return {}
    batches = averaged[len(averaged) % BATCHES :].reshape(BATCHES, -1, averaged.shape[1])
    notes = {}
    for place, item in enumerate(model.spec.observables):
        if item.averaged and np.isfinite(means := batches[:, :, place].mean(axis=1)).all():
            first, second = means.reshape(2, -1).mean(axis=1)
            floor = _NEGLIGIBLE * np.nanmax(np.abs(recorder.kept[:, place]))
            if abs(second - first) > max(
                floor, _SHARE * max(abs(first), abs(second)), _chance(means)
            ):
                notes[item.name] = (
                    f"The average of {item.name} has not settled: it is {first:.3g} in the first "
                    f"half of the steps after burn_in={recorder.burn_in:,}, and {second:.3g} in "
                    "the second."
                )
    return notes


def _chance(means: np.ndarray) -> float:
    """How far the halves may differ by noise, which successive batches show despite a trend."""
    changes = np.sort(np.abs(np.diff(means)))
    # A jump, as at an extinction, is no noise. Without the largest two, a normal's changes have
    # a root mean square of 0.81 × √2 standard deviations.
    deviation = np.sqrt(np.mean(changes[:-2] ** 2)) / (0.81 * np.sqrt(2))
    return float(_STANDARD_ERRORS * deviation * np.sqrt(4 / len(means)))
