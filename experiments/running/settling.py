"""Tell whether a run's time averages still carry its transient."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numpy as np

from ...models.engine.base import Model, runner_of
from ...models.engine.recorder import Recorder
from ...specs.core.errors import log

BATCHES = 20  # of the averaged steps; their means are nearly independent once a run has settled
_FEWEST_STEPS = 100  # in fewer, the batches are too short to tell a drift from a fluctuation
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
        log.warning("%s Raise `steps`, so that both the burn-in and the average are longer.", note)


def has_level(model: Model[Any, Any]) -> bool:
    """A single outbreak is all transient, and so is a user's model that runs until it freezes."""
    return not model.spec.ends_when_frozen or getattr(model.parameters, "may_persist", False)


def unsettled(model: Model[Any, Any]) -> dict[str, str]:
    """A warning for each average whose halves differ by more than its noise explains."""
    burn_in = runner_of(model).recorder.burn_in
    return {
        name: f"The average of {name} has not settled: it is {first:.3g} in the first half of the "
        f"steps after burn_in={burn_in:,}, and {second:.3g} in the second."
        for name, (first, second) in drifting_halves(model).items()
    }


def drift_together(rises: Sequence[bool], replicates: int) -> bool:
    """Whether the replicates that drifted went one way, as in a transient.

    A slow fluctuation looks like a drift in one run, but goes up as often as down.
    """
    return abs(2 * sum(rises) - len(rises)) > min(2 * len(rises) ** 0.5, replicates / 2)


def drifting_halves(model: Model[Any, Any]) -> dict[str, tuple[float, float]]:
    """The two halves of each average that `unsettled` names."""
    runner = runner_of(model)
    burn_in, rows = runner.recorder.burn_in, len(runner.recorder.kept)
    short = rows <= BATCHES or runner.recorder.step - burn_in < _FEWEST_STEPS
    if short or runner.changer.episodes.acts_after(burn_in) or not has_level(model):
        return {}
    found = drifts(runner.recorder, runner.recorder.kept[np.newaxis])
    return {name: (first, second) for _, name, first, second in found}


def drifts(recorder: Recorder, kept: np.ndarray) -> Iterator[tuple[int, str, float, float]]:
    """The run, the name and the two halves of each average that drifts.

    `kept` has the rows of several runs, which were recorded as `recorder` does.
    """
    skipped = recorder.burn_in // recorder.every + 1
    length = (kept.shape[1] - skipped) // BATCHES
    if length < 1 or length * BATCHES * recorder.every < _FEWEST_STEPS:
        return
    window = kept[:, -length * BATCHES :].reshape(len(kept), BATCHES, length, -1)
    with np.errstate(invalid="ignore"):  # an undefined or infinite average never drifts
        means = window.sum(axis=2) / length
        halves = means.reshape(len(kept), 2, BATCHES // 2, -1).sum(axis=2) / (BATCHES // 2)
        drift = np.abs(halves[:, 1] - halves[:, 0])
        matters = drift > _SHARE * np.abs(halves).max(axis=1)
    runs, places = np.nonzero(matters & [item.averaged for item in recorder.observables])
    if not len(runs):
        return
    floor = _NEGLIGIBLE * np.fmax.reduce(np.abs(kept[runs, :, places]), axis=1)
    beyond = drift[runs, places] > np.maximum(floor, _chance(means[runs, :, places]))
    for run, place in zip(runs[beyond].tolist(), places[beyond].tolist(), strict=True):
        yield run, recorder.observables[place].name, *halves[run, :, place].tolist()


def _chance(means: np.ndarray) -> np.ndarray:
    """How far the halves may differ by noise, which successive batches show despite a trend."""
    changes = np.sort(np.abs(np.diff(means)))
    # A jump, as at an extinction, is no noise. Without the largest two, a normal's changes have
    # a root mean square of 0.81 × √2 standard deviations.
    deviation = np.sqrt(np.mean(changes[:, :-2] ** 2, axis=1)) / (0.81 * np.sqrt(2))
    return _STANDARD_ERRORS * deviation * np.sqrt(4 / BATCHES)
