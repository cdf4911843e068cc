"""Slips in a `Population` or its agent that Python would let pass in silence."""

import dis
import inspect
from difflib import get_close_matches
from itertools import pairwise
from typing import Any

from ...agents.population.agent import Agent
from ...specs.core.errors import InputError, suggest
from .declaration import RULES, names_reached

_OF_AGENTS = ("set_up", "step", "advance", *RULES)
_OF_MODELS = ("set_up", "is_frozen", "summarize", "tabulate")


def refuse_slips(model: Any, base: type) -> None:
    """For a subclass of `base` that has its `agent_class`."""
    agent = model.agent_class
    for owner, parent, hooks in ((agent, Agent, _OF_AGENTS), (model, base, _OF_MODELS)):
        for name, meant in _near_misses(owner, parent, hooks).items():
            others = {*dir(agent), *dir(model)} - {name}
            if name not in names_reached((model, agent), others):
                raise InputError(
                    f"{owner.__name__}.{name} is never called. Did you mean {meant!r}? If not, "
                    "give it a name that is less alike."
                )
    for rule in RULES:
        if _returns_only_none(getattr(agent, rule)):
            raise InputError(f"{agent.__name__}.{rule} gives no answer. Add `return`.")
    if model.observe is not base.observe:  # type: ignore[attr-defined]
        raise InputError(
            f"{model.__name__} overrides observe, but the series follows from the agents' fields. "
            "For another column, keep a field whose mean it is. For one number, use summarize."
        )
    shown = [name for name, kind in agent._fields.items() if kind and name[0] != "_"]
    if (field := getattr(model, "colour_by", None)) is not None and field not in shown:
        raise InputError(
            f"{model.__name__}.colour_by={field!r} is no field to show. {suggest(field, shown)}"
        )


def _near_misses(owner: type, parent: type, hooks: tuple[str, ...]) -> dict[str, str]:
    """The methods that `owner` adds under a name like a hook's, each with that hook."""
    spellings = {hook.replace("_", ""): hook for hook in hooks}
    return {
        name: spellings[near]
        for name in sorted({*dir(owner)} - {*dir(parent)})
        if inspect.isfunction(inspect.getattr_static(owner, name))
        for near in get_close_matches(name.lower().replace("_", ""), spellings, 1, 0.8)
    }


def _returns_only_none(method: Any) -> bool:
    if not inspect.isfunction(method):
        return False
    nones = [
        last.argval is None
        if last.opname == "RETURN_CONST"
        else (before.opname, before.argval, last.is_jump_target) == ("LOAD_CONST", None, False)
        for before, last in pairwise(dis.get_instructions(method))
        if last.opname in ("RETURN_CONST", "RETURN_VALUE")
    ]
    return bool(nones) and all(nones)
