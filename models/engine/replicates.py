"""Make one model do many runs, without checking its parameters or starting Mesa again."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ...kernels.support.recording import Records
from .base import Model
from .runner import Runner
from .subclasses import is_shipped

_FROM_THE_CONSTRUCTOR = {"spec", "backend", "_own_arguments", "_backend_attributes"}


class Replicates(NamedTuple):
    """Runs that were made together. Every array is by run."""

    summary: dict[str, np.ndarray]
    steps: np.ndarray  # -1 for a run that has not been made
    kept: np.ndarray  # (runs, rows, observables), as a recorder keeps them


def can_restart(model: Model[Any, Any]) -> bool:
    """Whether nothing but our constructor and `set_up` has shaped the model."""
    return model.backend == "numba" and is_shipped(type(model).__init__)


def restart(model: Model[Any, Any], seed: int, burn_in: int, every: int) -> None:
    """Turn a model that `can_restart` into a new one with the same parameters and this seed."""
    changer = model._runner.changer
    kept = _FROM_THE_CONSTRUCTOR | model._backend_attributes
    kept |= set() if changer.episodes.plans else model._same_in_replicates
    for name in vars(model).keys() - kept:
        del vars(model)[name]
    model.seed, model.parameters, model._runner = seed, changer.base, Runner(model, None)
    model._set_clock(0)
    model.random.seed(seed)
    model._start_run(burn_in, every)


def can_replicate(model: Model[Any, Any]) -> bool:
    """Whether `replicate` may serve: the rules and the summary are ours, and nothing changes."""
    own_loop = type(model)._replicate is not Model._replicate and is_shipped(type(model))
    return own_loop and can_restart(model) and not model._runner.changer.episodes.plans


def replicate(
    model: Model[Any, Any],
    seeds: list[int],
    values: Mapping[str, np.ndarray],
    *,
    steps: int,
    ends_when_frozen: bool,
    own_burn_in: bool,
    keep_rows: bool,
) -> Replicates | None:
    """From a model at its start, a run for each seed in compiled code; None if there is none.

    Args:
        values: For some of `varies_in_kernel`, a value for each run.
        own_burn_in: The user gave the burn-in, so it stands even if a run ends within it.
        keep_rows: Whether to keep the rows that the model's recorder would.
    """
    recorder, observables = model._recorder, model.spec.observables
    kept = np.empty((len(seeds), (steps // recorder.every + 1) * keep_rows, len(observables)))
    kept[:, :1] = recorder.last
    records = Records(
        steps,
        recorder.burn_in,
        recorder.every,
        ends_when_frozen,
        own_burn_in and recorder.burn_in > 0,
        flow=np.array([item.flow for item in observables]),
        start=recorder.last,
        made=np.zeros(len(seeds), np.int64),
        averages=np.zeros((len(seeds), len(observables))),
        kept=kept,
    )
    with model._runner.at_work():
        outcomes = model._replicate(np.array(seeds, np.uint64), values, records)
    if outcomes is None:
        return None
    columns = zip(observables, records.averages.T, strict=True)
    averages = {item.name: column for item, column in columns if item.averaged}
    return Replicates(averages | outcomes, records.made, kept)
