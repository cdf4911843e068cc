"""Parameter classes with further fields, for the keywords that a disease or a change brings."""

import pickle
import warnings
from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import Any, ClassVar

from .parameters import Declaration, Parameters, field_of

Fields = Mapping[str, tuple[Any, Declaration]]  # by name: the annotation and the declaration


def extend_parameters(
    base: type[Parameters], fields: Fields, without: Collection[str] = (), **constants: Any
) -> type[Parameters]:
    """A subclass of `base` with these fields. The same arguments give the same class.

    The fields named in `without` can no longer be given, and read as their defaults. The class
    may be made anew at any time, so whatever else it needs must be among its `constants`.
    """
    root, steps = getattr(base, "__extensions__", (base, ()))
    return _extended(root, (*steps, pickle.dumps((dict(fields), sorted(without), constants))))


@lru_cache(maxsize=256)
def _extended(root: type[Parameters], steps: tuple[bytes, ...]) -> type[Parameters]:
    base = _extended(root, steps[:-1]) if len(steps) > 1 else root
    # Made just above, and never read from a file.
    fields, without, constants = pickle.loads(steps[-1])
    members = {name: base.declaration(name).default for name in without} | constants
    annotations = dict.fromkeys(without, ClassVar[Any])
    for name, (annotation, declaration) in fields.items():
        annotations[name], members[name] = annotation, field_of(declaration)
    members |= {"__annotations__": annotations, "__module__": root.__module__}
    members |= {"__doc__": root.__doc__, "__extensions__": (root, steps), "__reduce__": _reduce}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*shadows an attribute")
        return type(base)(root.__name__, (base,), members)  # type: ignore[misc]


def _reduce(parameters: Any) -> tuple[Any, ...]:
    # Such a class has no import path, so a pickle holds the way to make it.
    return _blank, parameters.__extensions__, parameters.__getstate__()


def _blank(root: type[Parameters], steps: tuple[bytes, ...]) -> Parameters:
    return object.__new__(_extended(root, steps))
