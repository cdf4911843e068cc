"""Carry on from a checkpoint."""

import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from ..files.saving.checkpoint import read_checkpoint
from ..files.saving.values import Named
from ..models.engine.base import Model, runner_of
from ..models.engine.copying import digest_of_drawn, put_together
from ..specs import catalog
from ..specs.core.errors import InputError, log
from .comparisons.trajectories import compare
from .running.one_run import ModelClass, find_model

_MOST_REPEATED = 1000  # steps


def restore(
    path: str | os.PathLike[str],
    model: ModelClass | None = None,
    *,
    verify: bool = True,
    **objects: Any,
) -> Model[Any, Any]:
    """The model that `model.save(path)` saved. It carries on exactly as the original would.

    If the model's stream version has changed since, it carries on with other draws, and warns.

    Args:
        model: The class, if it is the user's own: a checkpoint holds only its name.
        verify: Make the run's first step again with `objects`, and refuse them if it differs.
        **objects: The parameters that were functions, of which it likewise holds the names.
    """
    facts, arrays = read_checkpoint(path)
    model_class = saved_class(facts["name"], model)
    settings = {name: facts[name] for name in ("seed", "burn_in", "every")}
    start = partial(model_class, **settings, **with_objects(facts["parameters"], objects))
    fresh = start(backend=facts["backend"])
    if digest_of_drawn(fresh) != facts["drawn"]:
        raise InputError(
            f"The seed of {path} no longer draws the set-up, such as the graph or the preferences, "
            "that its state belongs to. Use the class that saved it, and the versions of sojourn "
            "and NumPy that its manifest names."
        )
    restored = put_together(fresh, facts, arrays)
    if facts["stream_version"] != model_class.spec.stream_version:
        # The first step would differ with the right objects too.
        log.warning(
            "%s was saved with stream version %s of %s, which now has version %s. It carries on "
            "from the saved state, but not as the original would%s.",
            path,
            facts["stream_version"],
            facts["name"],
            model_class.spec.stream_version,
            f", and {', '.join(objects)} cannot be verified" if verify and objects else "",
        )
    elif verify and objects:
        _require_same_beginning(restored, start, ", ".join(objects))
    return restored


def _require_same_beginning(
    restored: Model[Any, Any], start: Callable[..., Model[Any, Any]], given: str
) -> None:
    """A name says little about a function, and all lambdas share one. The series says more."""
    saved = runner_of(restored).recorder
    steps = min(saved.every, saved.step)
    legs = (leg for leg in runner_of(restored).backend_changes if leg[0] > 0)
    until, backend = next(legs, (steps, restored.backend))
    if steps > _MOST_REPEATED or (until < steps and restored.spec.same_law):
        log.warning("The checkpoint has no early step by which to verify %s.", given)
        return
    again = start(backend=backend)
    again.advance(steps)
    if compare(
        saved.kept[1] if steps == saved.every else saved.last, runner_of(again).recorder.last
    ):
        raise InputError(
            f"With this {given}, step {steps} differs from that of the saved run. Pass what the "
            "run was made with; or, if you changed its state by hand, verify=False."
        )


def saved_class(name: str, model: str | ModelClass | None) -> ModelClass:
    """The class that a saved file names. Only the catalog's are ever imported."""
    if model is not None:
        return find_model(model)
    if name not in catalog.MODELS:
        raise InputError(f"Only the name of the class {name} was saved. Pass the class as `model`.")
    return find_model(name)


def with_objects(parameters: Mapping[str, Any], objects: Mapping[str, Any]) -> dict[str, Any]:
    """Saved parameters, with the user's functions in place of their names."""
    for name in objects:
        if not (isinstance(parameters.get(name), Named) or callable(parameters.get(name))):
            raise InputError(f"{name} was not saved as a function, so it cannot be replaced.")
    return {**parameters, **objects}
