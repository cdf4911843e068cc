"""What a user's subclass has changed, and so whether a kernel and a theory still hold for it."""

import inspect
from collections.abc import Callable
from functools import lru_cache
from typing import Any, cast

from .mesa_versions import CLASS_BOOKKEEPING
from .rules import Rules

ModelClass = type[Rules[Any, Any]]
_Names = Callable[[ModelClass], frozenset[str]]

# Both backends go through these, so overriding them cannot part the agents from the kernel.
_SHARED = {
    "spec",
    "read_inputs",
    "estimate_memory",
    "set_up",
    "drawn_arrays",
    "summarize",
    "tabulate",
    "result",
}

_OURS = __name__.partition(".")[0] + ".models."

_CONSTRUCTOR = {"self", "backend", "seed", "rng", "burn_in", "every", "agent_reporters"}

# These are asked at every run. The bound lets go of classes that a notebook has replaced.
_remembered: Callable[[_Names], _Names] = cast(Any, lru_cache(maxsize=64))


def subclasses_since(model: ModelClass, attribute: str) -> tuple[type, ...]:
    """The classes that come after the last one to define `attribute`."""
    ancestors = model.__mro__
    return ancestors[: next(i for i, owner in enumerate(ancestors) if attribute in vars(owner))]


def is_shipped(method: Any) -> bool:
    """Whether a function or a class is sojourn's own."""
    return getattr(method, "__module__", "").startswith(_OURS)


def overrides(model: ModelClass) -> list[str]:
    """The rules that subclasses have replaced since the kernel was defined."""
    if is_shipped(model) and "spec" in vars(model):
        return []
    later = subclasses_since(model, "run_kernel")
    return _replaced_by(later, model, _SHARED | model._also_on_numba)


def overrides_since_theory(model: ModelClass) -> list[str]:
    """The rules that subclasses have replaced since the class that brought the theory.

    A subclass that declares a parameter has a spec of its own, but may keep the theory.
    """
    if is_shipped(model) and "spec" in vars(model):
        return []
    ancestors = model.__mro__
    theories = [getattr(vars(owner).get("spec"), "theory", None) for owner in ancestors]
    authors = (i for i, theory in enumerate(theories) if theory is model.spec.theory)
    author = max(authors, default=0)
    return _replaced_by(ancestors[:author], model, _SHARED - {"set_up"})


def _replaced_by(later: tuple[type, ...], model: ModelClass, harmless: set[str]) -> list[str]:
    owner = model.__mro__[len(later)]
    return [
        name
        for subclass in later
        for name in vars(subclass)
        if hasattr(owner, name)
        and name not in harmless
        and name not in CLASS_BOOKKEEPING
        and not name.startswith("__")
    ]


def replaced_on(model: Rules[Any, Any]) -> list[str]:
    """The rules that have been replaced on one model, as by `model.individual_class = …`."""
    return sorted(_rule_names(type(model)).intersection(vars(model)))


def has_own_code(model: ModelClass) -> bool:
    """Whether a user's class has any method, which might read an attribute of its own."""
    owners = (x for x in subclasses_since(model, "_start_mesa") if not is_shipped(x))
    return any(callable(member) for owner in owners for member in vars(owner).values())


@_remembered
def _rule_names(model: ModelClass) -> frozenset[str]:
    # Mesa itself replaces `step` on every model.
    members = {name: x for owner in model.__mro__ for name, x in vars(owner).items()}
    return frozenset(name for name, x in members.items() if callable(x)) - _SHARED - {"step"}


def has_own_constructor(model: ModelClass) -> bool:
    """Whether a subclass has an `__init__`, in which it may change agents or the graph."""
    return any("__init__" in vars(owner) for owner in subclasses_since(model, "run_kernel"))


@_remembered
def own_arguments(model: ModelClass) -> frozenset[str]:
    """The arguments that subclasses' constructors take beyond the declared parameters."""
    constructors = (vars(owner).get("__init__") for owner in subclasses_since(model, "_start_mesa"))
    names = {
        name
        for constructor in filter(None, constructors)
        for name, argument in inspect.signature(constructor).parameters.items()
        if argument.kind not in (argument.VAR_KEYWORD, argument.VAR_POSITIONAL)
    }
    return frozenset(names - _CONSTRUCTOR - model.spec.parameters.model_fields.keys())


def has_kernel(model: ModelClass) -> bool:
    """Whether the class has a kernel at all, its own or an inherited one."""
    return model.run_kernel is not Rules.run_kernel


def why_no_kernel(model: ModelClass) -> str | None:
    """Why the Numba backend cannot run this class, if it cannot."""
    if not has_kernel(model):
        return f"{model.__name__} has no kernel"
    if changed := overrides(model):
        return f"{model.__name__} overrides {', '.join(changed)}, which the kernel would ignore"
    return None
