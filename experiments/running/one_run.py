"""What every experiment needs for a run: the model's class, its length, and the run itself."""

import inspect
import math
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import mesa

from ...models.engine.arguments import read_inputs
from ...models.engine.base import Model, runner_of
from ...models.engine.subclasses import own_arguments
from ...specs import catalog
from ...specs.core.errors import InputError, brief
from ...specs.core.settings import Settings
from ...specs.disease.declared import TakesDisease
from ...specs.disease.reading import read_disease
from ...specs.tailoring import spec_for
from ...specs.timeline.keywords import final_parameters, last_planned_step
from .settling import BATCHES

ModelClass = type[Model[Any, Any]]


class Schedule(NamedTuple):
    """How long a run lasts, with the model's defaults filled in."""

    steps: int
    burn_in: int
    ends_when_frozen: bool


def find_model(model: object) -> ModelClass:
    """The class that a name or a class stands for."""
    if isinstance(model, str):
        return catalog.find_class(model)
    if isinstance(model, type) and issubclass(model, Model) and hasattr(model, "spec"):
        return model
    if isinstance(model, type) and issubclass(model, mesa.Agent):
        raise InputError(
            f"{model.__name__} is an agent, not a model. Run a subclass of sojourn.Population "
            f"that has `agent_class = {model.__name__}`."
        )
    raise InputError(
        f"{brief(model)} is not a model. Give a name from `sojourn list`, or a subclass of "
        "sojourn.models.Model that has a `spec`."
    )


def plan(model: ModelClass, settings: Settings, parameters: Any = None) -> Schedule:
    """The length and burn-in of a run with these settings. Defaults follow its `parameters`."""
    open_ended = settings.steps is None and model.spec.ends_when_frozen
    steps, burn_in = settings.steps, settings.burn_in
    # So that the half which is averaged comes after the last change.
    after_changes = 0 if parameters is None else 2 * last_planned_step(parameters)
    if steps is None:
        steps = max(getattr(parameters, "default_steps", model.spec.steps), after_changes)
    if open_ended and (endemic := _open_run_length(parameters)) < math.inf:
        steps = min(steps, (burn_in or 0) + max(math.ceil(endemic), after_changes))
    elif open_ended:
        burn_in = burn_in or 0  # one outbreak has no level to settle at
    if burn_in is None:
        return Schedule(steps, steps // 2, open_ended)
    if burn_in >= max(steps, 1) and (parameters is not None or settings.steps is not None):
        raise InputError(
            f"burn_in={burn_in} leaves none of the {steps} steps to average. Lower it."
        )
    return Schedule(steps, burn_in, open_ended)


def start_run(
    model: ModelClass, settings: Settings, parameters: Mapping[str, Any], *, series: bool = True
) -> tuple[Model[Any, Any], Schedule]:
    """The model before its first step, and how long it is to run. `parameters` holds the seed.

    Without `series`, only enough rows are kept to tell whether the averages have settled.
    """
    if not _takes_keywords(model):
        raise InputError(
            f"{model.__name__}.__init__ must take **kwargs and pass them to super().__init__."
        )
    burn_in = plan(model, settings).burn_in
    backend: Any = settings.backend  # None stands for the fastest that can run the model
    instance = model(backend=backend, burn_in=burn_in, every=settings.every, **parameters)
    # Only now are the parameters known, since a subclass's constructor may have set some.
    schedule, recorder = plan(model, settings, instance.parameters), runner_of(instance).recorder
    if schedule.burn_in != burn_in:
        recorder.burn_in = schedule.burn_in
    if not series and not recorder.step:
        recorder.every = max((schedule.steps - schedule.burn_in) // (10 * BATCHES), 1)
    return instance, schedule


def finish_run(
    instance: Model[Any, Any], schedule: Schedule, settings: Settings, block: int = 1
) -> None:
    """Make the steps of a run that has been started. `block` is as in `Runner.advance`."""
    runner = runner_of(instance)
    runner.advance(schedule.steps, end_when_frozen=schedule.ends_when_frozen, block=block)
    if settings.burn_in is None:
        runner.recorder.average_at_least_one_step()


def release(instance: Model[Any, Any]) -> None:
    """Free a model that is no longer needed.

    A Mesa model refers to itself, so its arrays would otherwise wait for the garbage collector,
    and a loop of large runs would hold many of them at once.
    """
    instance.__dict__.clear()


def _takes_keywords(model: ModelClass) -> bool:
    return bool(inspect.unwrap(model.__init__).__code__.co_flags & inspect.CO_VARKEYWORDS)


def saved_inputs(model: ModelClass, fixed: Mapping[str, Any]) -> dict[str, Any]:
    """Fixed values as a result should hold them: with files as their data."""
    inputs, others = split_arguments(model, fixed)
    declared = spec_for(model.spec, inputs).parameters
    for name in inputs.keys() - declared.model_fields.keys():
        declared.checked({name: inputs[name]})  # raises, with the nearest name
    if issubclass(declared, TakesDisease) and inputs.get("disease") is not None:
        inputs["disease"] = read_disease(inputs["disease"])
    return read_inputs(model, inputs) | others


def split_arguments(
    model: ModelClass, given: Mapping[str, Any]
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The model's parameters; and the settings of the run, with a subclass's own arguments."""
    apart = own_arguments(model) | Settings.model_fields.keys()
    others = {name: value for name, value in given.items() if name in apart}
    return {name: value for name, value in given.items() if name not in apart}, others


def _open_run_length(parameters: Any) -> float:
    """Inf for a run that ends by itself. A change can make it endemic, as waning does to SIR."""
    length = getattr(parameters, "open_run_length", None)
    if length == math.inf:
        with suppress(InputError):  # the model says why, if it comes to these values
            return final_parameters(parameters).open_run_length  # type: ignore[attr-defined]
    return math.inf if length is None else length
