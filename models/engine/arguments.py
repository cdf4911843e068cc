"""Check what a model's constructor is given, before anything is allocated."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, cast

import numpy as np

from ...files.memory import require_memory
from ...files.saving.values import Named
from ...specs.core.errors import InputError, as_sentence, note_once
from ...specs.core.settings import SEED_BITS, Backend, Settings, seed_or_fresh
from ...specs.core.spec import Spec
from ...specs.tailoring import spec_for
from ...specs.timeline.keywords import TIMELINE
from .rules import Rules
from .subclasses import has_own_constructor, is_shipped, overrides, why_no_kernel

_WRITE_AN_AGENT = (
    " For speed, write the rules as a sojourn.Agent in a sojourn.Population, which is compiled: "
    "see docs/reference/agents.md."
)


def choose_seed(seed: Any, rng: Any) -> int:
    """One whole number from `seed`, or from Mesa's `rng`, which may also be a generator."""
    if seed is not None and rng is not None:
        raise InputError(f"Both seed={seed} and rng={rng} are given. They mean the same: keep one.")
    if isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.SeedSequence):
        return int(np.random.default_rng(rng).integers(2**SEED_BITS))
    given = seed if rng is None else rng
    return given if type(given) is int and given >= 0 else seed_or_fresh(given)


def check_settings(**given: Any) -> Settings:
    """Validated settings. Plain ones are remembered, since a sweep repeats them for every run."""
    if all(type(value) in (int, str, type(None)) for value in given.values()):
        return _check_plain_settings(**given)
    return Settings.checked(given)


@lru_cache(maxsize=64)
def _check_plain_settings(**given: int | str | None) -> Settings:
    return Settings.checked(given)


def check_parameters(model: type[Rules[Any, Any]], given: Mapping[str, Any]) -> Any:
    """The model's validated parameters, with files read."""
    return check_run(model, given)[1]


def check_run(model: type[Rules[Any, Any]], given: Mapping[str, Any]) -> tuple[Spec, Any]:
    """The spec of a run with these keywords, and its validated parameters, with files read."""
    if is_shipped(model) and all(type(value) in (int, float, bool) for value in given.values()):
        return _check_numbers(cast(Any, model), **given)
    return _check_run(model, given)


# A loop over seeds repeats its numbers. Text may name a file, which may have changed.
@lru_cache(maxsize=64, typed=True)
def _check_numbers(model: Any, /, **given: float) -> tuple[Spec, Any]:
    return _check_run(model, given)


def _check_run(model: type[Rules[Any, Any]], given: Mapping[str, Any]) -> tuple[Spec, Any]:
    if not hasattr(model, "spec"):
        raise InputError(f"{model.__name__} has no `spec`. Declare one with sojourn.specs.Spec.")
    for name, value in given.items():
        if isinstance(value, Named):
            raise InputError(
                f"A saved result holds only the name of {name} ({value.name}). Pass the object."
            )
    if "steps" in given:
        raise InputError("A model takes no `steps`. Call model.advance(steps), or sojourn.run.")
    if "model_reporters" in given:
        raise InputError(
            "A model takes no `model_reporters`: model.datacollector already has its series and "
            "outcomes. For more, set model.datacollector = mesa.DataCollector(model_reporters=…) "
            "and call its collect(model) after each step; in a sweep, give `measure`."
        )
    read = read_inputs(model, given)
    spec = spec_for(model.spec, read)
    return spec, spec.parameters.checked(read)


def read_inputs(model: type[Rules[Any, Any]], given: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords of a run, with files replaced by their data."""
    if TIMELINE.isdisjoint(given):
        return model.read_inputs(dict(given))
    options = TIMELINE.intersection(given) - model.spec.parameters.model_fields.keys()
    if "changes" in options:
        from ...files.readers.changes import read_changes

        given = {**given, "changes": read_changes(given["changes"])}
    # The model's own reader is given only its own keywords.
    own = model.spec.tailor(model.spec, given) if model.spec.tailor else model.spec
    extra = (
        spec_for(model.spec, given).parameters.model_fields.keys()
        - own.parameters.model_fields.keys()
    )
    read = model.read_inputs({name: x for name, x in given.items() if name not in extra})
    return read | {name: x for name, x in given.items() if name in extra}


def check_backend(
    model: type[Rules[Any, Any]], parameters: Any, backend: Any, agent_reporters: Any = None
) -> Backend:
    """The backend, if it can run this model. In place of None, the fastest that surely can."""
    chosen = check_settings(backend=backend).backend
    obstacle = why_no_kernel(model)
    if agent_reporters:
        if not isinstance(agent_reporters, Mapping):
            raise InputError(
                f"agent_reporters={agent_reporters!r} is not a dict of reporters. "
                "For mesa.batch_run, put the dict in a list."
            )
        obstacle = obstacle or "agent_reporters need agents"
    if chosen != "mesa" and not obstacle:
        obstacle = model.why_not_compiled(parameters)
        if obstacle and chosen is None:
            note_once(f"This runs on Mesa, which is far slower: {as_sentence(obstacle)}")
    if chosen == "numba" and obstacle:
        way = _WRITE_AN_AGENT if overrides(model) and not model._also_on_numba else ""
        raise InputError(
            f'The Numba backend cannot run this: {as_sentence(obstacle)} Use backend="mesa".{way}'
        )
    chosen = chosen or ("mesa" if obstacle or has_own_constructor(model) else "numba")
    require_memory(
        model.estimate_memory(parameters, chosen),
        f"{model.spec.name} on the {chosen} backend",
        "Make it smaller" + (', or use backend="numba".' if chosen == "mesa" else "."),
    )
    return chosen
