"""The user's own classes and functions: find them, digest them, and send them to workers."""

import dis
import hashlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property, partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

from ...files.saving.sweep_table import OwnCode
from ...files.saving.values import fingerprint
from ...specs.core.errors import InputError
from ...specs.core.spec import Spec
from .own_values import digest_values, is_users_own, module_of


def code_digest(sources: Iterable[Any]) -> OwnCode:
    """What a saved sweep keeps of the user's code, to notice when it changes."""
    sources = list(sources)
    return OwnCode(_plain_digest(sources), *digest_values(sources))


def _plain_digest(sources: Iterable[Any]) -> str:
    """Of the code and the plain data that it reads. Format 1 has only this, so it must not move."""
    digest = hashlib.sha256()
    for part in _reached(sources):
        if isinstance(part, CodeType):
            digest.update(part.co_code + repr(part.co_names).encode())
        elif not callable(part):
            with suppress(InputError, TypeError, RecursionError):  # it is not plain data
                digest.update(fingerprint(part).encode())
    return digest.hexdigest()[:20]


def pickle_with_code(thing: Any, sources: Iterable[Any]) -> bytes:
    """`thing` as bytes that carry the user's code, which a worker may be unable to import."""
    modules = {module_of(part) for part in _reached(sources) if is_users_own(part)}
    # cloudpickle always carries `__main__`.
    own = [module for module in modules if module and module.__name__ != "__main__"]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(thing)
    except Exception as error:
        raise InputError(f"The model cannot be sent to workers: {error}. Use workers=1.") from error
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)


def _reached(sources: Iterable[Any]) -> Iterator[Any]:
    """The sources and all that they use, in an order that is the same in every process."""
    seen: dict[int, Any] = {}  # holds each thing, so that its id is not given to another
    waiting = [source for source in sources if source is not None]
    while waiting:
        thing = waiting.pop()
        if callable(thing):
            if id(thing) in seen:
                continue
            seen[id(thing)] = thing
        yield thing
        waiting += _parts(thing)


def _parts(thing: Any) -> Iterable[Any]:
    match thing:
        case CodeType():
            return thing.co_consts
        case partial():
            return [thing.func, *thing.args, *thing.keywords.values(), list(thing.keywords)]
        case MethodType():
            return [thing.__func__, *_attributes(thing.__self__)]
        case classmethod() | staticmethod():
            return [thing.__func__]
        case property():
            return [thing.fget]
        case cached_property():
            return [thing.func]
        case list() | tuple():
            return filter(callable, thing)
        case dict():
            return filter(callable, thing.values())
        case Spec():
            return [thing.parameters]
        case type() if is_users_own(thing):
            return [*thing.__bases__, *_members(thing)]
        case FunctionType() if is_users_own(thing):
            return [thing.__code__, *_values_read(thing)]
        case type() | FunctionType():
            return []
    if not callable(thing):
        return []
    if hasattr(thing, "py_func"):  # compiled by Numba
        return [thing.py_func]
    return [type(thing), *_attributes(thing)]


def _attributes(thing: Any) -> list[Any]:
    # What a library keeps to itself may be a cache, which changes with use.
    own, held = is_users_own(thing), getattr(thing, "__dict__", {})
    return [value for name, value in held.items() if own or not name.startswith("_")]


def _members(owner: type) -> Iterator[Any]:
    for name, member in vars(owner).items():
        if not name.startswith("__") or isinstance(member, FunctionType):
            yield member
    # A sweep's keys leave out the parameters that are at their defaults.
    yield from (field.default for field in getattr(owner, "model_fields", {}).values())


def _values_read(function: FunctionType) -> Iterator[Any]:
    yield from (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # the cell is empty
            yield cell.cell_contents
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        for step in dis.get_instructions(code):
            if step.opname == "LOAD_GLOBAL":
                yield (value := function.__globals__.get(step.argval))
                if isinstance(value, ModuleType) and is_users_own(value):
                    yield from (vars(value).get(name) for name in code.co_names)
