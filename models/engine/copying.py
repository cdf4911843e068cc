"""Copy a model onto a backend; take it apart for a checkpoint, and put it together again."""

import copy
import hashlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ...specs import catalog
from ...specs.core.errors import InputError
from ...specs.core.settings import Backend
from .edits import GRAPH_EDITED, same_graph
from .streams import require_sfc64

if TYPE_CHECKING:
    from .base import Model

M = TypeVar("M", bound="Model[Any, Any]")


def require_portable(model: "Model[Any, Any]", action: str) -> None:
    """Refuse if a copy made from `state` would not carry on as the model does."""
    with model._runner.at_work():
        require_sfc64(model.rng)
        lost = "it has events booked" if model._has_scheduled_events() else None
        if model.backend == "mesa":
            lost = lost or model.agent_edits()
            # Where the rules move edges and `state` holds them, a copy has the same graph.
            changed = not lost and model._runner.watch.graph_has_changed
            if changed and not same_graph(model.graph, copy_onto(model, "mesa").graph):
                lost = GRAPH_EDITED
    if lost:
        raise InputError(f"The model cannot be {action}: {lost}. Carry on with this one.")


def copy_onto(model: M, backend: Backend) -> M:
    """A model that carries on from the same state, with agents of its own."""
    twin = object.__new__(type(model))
    for name, value in vars(model).items():
        if name not in model._backend_attributes and name != "graph":
            vars(twin)[name] = copy.copy(value) if type(value) in (list, dict, set) else value
    runner = twin._runner = model._runner.copy_for(twin)
    twin._backend_attributes = twin._start_mesa(model.seed)
    twin._set_clock(runner.recorder.step)
    twin.random.setstate(model.random.getstate())
    twin.backend, runner.stopped = backend, model._runner.stopped
    for name in ("rng", "_state", "_own_collector"):
        if name in vars(model):
            vars(twin)[name] = copy.deepcopy(vars(model)[name])
    if backend != model.backend:
        runner.backend_changes.append((runner.recorder.step, model.backend))
    twin._start_backend()
    runner.hand_over()
    return twin


def take_apart(model: "Model[Any, Any]") -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Facts and arrays. What `set_up` fixes is left out, since the seed gives it again."""
    generator: Any = model.rng.bit_generator.state
    version, words, spare = model.random.getstate()
    facts = {
        "name": catalog.name_of(type(model)),
        "stream_version": model.spec.stream_version,
        "parameters": model._runner.changer.arguments() | model._own_arguments,
        "seed": model.seed,
        "drawn": digest_of_drawn(model),
        "backend": model.backend,
        "backend_changes": model._runner.backend_changes,
        "burn_in": model._recorder.burn_in,
        "every": model._recorder.every,
        "frozen_at": model.frozen_at,
        "edited": model._runner.watch.edited,
        "departed": model._departed,
        "episodes": [list(episode) for episode in model._runner.changer.episodes.so_far()],
        "later_cases": model._runner.changer.later_cases,
        "rng": {**generator, "state": generator["state"]["state"].tolist()},
        "random": (version, spare),
    }
    arrays = {f"state/{name}": array for name, array in model._state._asdict().items()}
    arrays |= {f"series/{name}": array for name, array in model._recorder.parts().items()}
    return facts, arrays | {"random": np.array(words)}


def digest_of_drawn(model: "Model[Any, Any]") -> str:
    """NumPy does not promise that a seed gives the same draws in its next release."""
    digest = hashlib.sha256()
    for array in model.drawn_arrays():
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def put_together(
    fresh: "Model[Any, Any]", facts: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> "Model[Any, Any]":
    """The saved model, from a fresh one with its parameters and seed."""
    start, runner = fresh._state, fresh._runner
    state = {name: arrays.get(f"state/{name}") for name in start._fields}
    for name, array in state.items():
        if array is None or array.dtype != getattr(start, name).dtype:
            raise InputError(f"The checkpoint does not fit this class: its `{name}` differs.")
    fresh._state = type(start)(**state)
    fresh._recorder.resume(
        {
            name.removeprefix("series/"): x
            for name, x in arrays.items()
            if name.startswith("series/")
        }
    )
    words = np.array(facts["rng"]["state"], np.uint64)
    fresh.rng.bit_generator.state = {**facts["rng"], "state": {"state": words}}
    version, spare = facts["random"]
    fresh.random.setstate((version, tuple(arrays["random"].tolist()), spare))
    fresh.frozen_at, runner.backend_changes = facts["frozen_at"], list(facts["backend_changes"])
    fresh._departed, runner.watch.edited = facts.get("departed", 0), facts.get("edited")
    runner.stopped = False
    runner.changer.resume(facts.get("episodes", []), facts.get("later_cases", 0.0))
    runner.collector.forget()
    return copy_onto(fresh, fresh.backend)
