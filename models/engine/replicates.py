"""Make one model do many runs, without checking its parameters or starting Mesa again."""

import itertools
from collections.abc import Generator, Mapping
from contextlib import closing, nullcontext
from typing import Any, NamedTuple

import numpy as np

from ...kernels.support.recording import Records
from ...specs.core.errors import InputError
from .base import Model
from .runner import Runner
from .subclasses import is_shipped
from .timeline.episodes import NEVER

_FROM_THE_CONSTRUCTOR = {"spec", "backend", "_own_arguments", "_backend_attributes"}


class Replicates(NamedTuple):
    """Runs that were made together. Every array is by run."""

    summary: dict[str, np.ndarray]
    steps: np.ndarray  # -1 for a run that has not been made
    kept: np.ndarray  # (runs, rows, observables), as a recorder keeps them
    changed_late: bool  # after the burn-in, so that no average is expected to settle


class Stretch(NamedTuple):
    """Steps over which no parameter changes."""

    end: int
    values: Mapping[str, np.ndarray]  # of some of `varies_in_kernel`, by run
    # A run that is frozen by this step is left unmade: only the run loop knows if it may thaw.
    unsure_until: int


def can_restart(model: Model[Any, Any]) -> bool:
    """Whether nothing but our constructor and `set_up` has shaped the model."""
    return model.backend == "numba" and is_shipped(type(model).__init__)


def restart(model: Model[Any, Any], seed: int, burn_in: int, every: int) -> None:
    """Turn a model that `can_restart` into a new one with the same parameters and this seed."""
    changer = model._runner.changer
    kept = _FROM_THE_CONSTRUCTOR | model._backend_attributes
    if model.parameters is changer.base and is_shipped(type(model)):
        kept |= model._same_in_replicates
    for name in vars(model).keys() - kept:
        del vars(model)[name]
    model.seed, model.parameters, model._runner = seed, changer.base, Runner(model, None)
    model._set_clock(0)
    model.random.seed(seed)
    model._start_run(burn_in, every, changer)


def has_compiled_loop(model: type[Model[Any, Any]]) -> bool:
    """Whether any runs of this class can be made by `replicate`."""
    return model._replicate is not Model._replicate and is_shipped(model)


def can_replicate(model: Model[Any, Any]) -> bool:
    """Whether `replicate` may serve: the rules and summary are ours, and any change is timed."""
    timed = model._runner.changer.episodes.by_the_clock
    return has_compiled_loop(type(model)) and can_restart(model) and timed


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
    changer, episodes = model._runner.changer, model._runner.changer.episodes.copy()
    # A stretch costs about as much as a run of its own.
    timetable = list(itertools.islice(episodes.pass_steps(steps), len(seeds) // 2))
    if timetable[-1][0] < steps or (values and episodes.plans):
        return None
    more_to_come = min(episodes.next_event(), episodes.next_row(max(steps - 1, 0))) < NEVER
    last_change = steps if more_to_come else max((end for end, _ in timetable[:-1]), default=0)
    unsure_until = last_change if episodes.plans and not model._stays_frozen else -1

    def stretches() -> Generator[Stretch, None, None]:
        for end, changed in timetable:
            with changer.trying(changed) if changed else nullcontext():
                yield Stretch(end, values, unsure_until)

    kept = np.empty((len(seeds), (steps // recorder.every + 1) * keep_rows, len(observables)))
    kept[:, :1] = recorder.last
    records = Records(
        steps,
        recorder.burn_in,
        recorder.every,
        ends_when_frozen,
        own_burn_in and recorder.burn_in > 0,
        flow=np.array([item.flow for item in observables]),
        last=np.tile(recorder.last, (len(seeds), 1)),
        made=np.zeros(len(seeds), np.int64),
        averages=np.zeros((len(seeds), len(observables))),
        kept=kept,
    )
    try:
        with model._runner.at_work(), closing(stretches()) as each:
            outcomes = model._replicate(np.array(seeds, np.uint64), each, records)
    except InputError:  # made singly, only the runs that come to those values fail
        return None
    if outcomes is None:
        return None
    columns = zip(observables, records.averages.T, strict=True)
    averages = {item.name: column for item, column in columns if item.averaged}
    changed_late = episodes.acts_after(recorder.burn_in)
    return Replicates(averages | outcomes, records.made, kept, changed_late)
