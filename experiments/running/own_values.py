"""The values that the user's code reads, each digested under the name that the user gave it."""

import argparse
import dataclasses
import datetime
import dis
import hashlib
import importlib.util
import inspect
import logging
import numbers
import os
import re
import sys
import sysconfig
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial, partialmethod
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType, NoneType, SimpleNamespace
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from pydantic import BaseModel

from ...files.saving.values import fingerprint
from ...specs.core.errors import InputError
from ...specs.core.spec import Spec

# A variable's name, and then the attributes that lead from it to a value.
Name = tuple[str, ...]
Parts = Iterable[tuple[Name, Any]]

_LONGEST_NAME = 4  # objects that refer to each other would make names without end
# Their `repr` says all about them, and is the same in every process.
_LITERALS = (
    *(NoneType, type(...), str, bytes, bytearray, numbers.Number, np.generic, np.dtype, range),
    *(slice, PurePath, datetime.date, datetime.time, datetime.timedelta),
)
_RECORDS = (SimpleNamespace, argparse.Namespace, BaseModel)
# Their objects are annotations, or stand for "no default".
_MARKER_MODULES = ("typing", "types", "dataclasses", "pydantic_core._pydantic_core")
# Code that uses one of these may read attributes that it never names.
_REFLECTION = {"getattr", "vars", "__dict__", "asdict", "astuple", "model_dump", "attrgetter"}
# Code that uses one of these reads what lies outside the program.
_OUTSIDE = re.compile(
    r"open|load|loadtxt|genfromtxt|read_\w+|environ|getenv|argv|globals|eval|exec|import_module"
)
# Dataclasses generate these, and they name every field.
_GENERATED = re.compile(r"__(eq|lt|le|gt|ge|hash|repr|replace|[gs]etstate|setattr|delattr)__")


def digest_values(sources: Iterable[Any]) -> tuple[dict[str, str], dict[str, str], list[str]]:
    """The `used`, `unused` and `unchecked` of an `OwnCode`."""
    walk = _Walk()
    walk.visit(sources)

    def is_used(name: Name) -> bool:
        return bool(walk.loaded & _REFLECTION) or walk.loaded.issuperset(name[1:])

    used: dict[str, str] = {}
    unused: dict[str, str] = {}
    for name, digest in walk.digests.items():
        (used if is_used(name) else unused)[".".join(name)] = digest.hexdigest()[:20]
    unchecked = {".".join(name) for name in walk.opaque if is_used(name)}
    unchecked |= {f"what {name} gives" for name in walk.outside}
    return used, unused, sorted(unchecked)


class _Walk:
    """Goes through all that some code can reach, in the same order in every process."""

    def __init__(self) -> None:
        self.digests: dict[Name, Any] = defaultdict(hashlib.sha256)
        self.opaque: set[Name] = set()  # values whose content cannot be seen
        self.loaded: set[str] = set()  # the globals and attributes that the code names
        self.outside: set[str] = set()

    def visit(self, sources: Iterable[Any]) -> None:
        seen: dict[Any, Any] = {}  # holds each thing, so that its id is not reused
        waiting: deque[tuple[Name, Any]] = deque((("code",), source) for source in sources)
        while waiting:
            name, thing = waiting.popleft()
            name = name[:_LONGEST_NAME]
            if (text := _plain_text(thing)) is None:
                key = id(thing) if isinstance(thing, type | FunctionType) else (id(thing), name)
                if key not in seen:
                    seen[key] = thing
                    try:
                        waiting.extend(self._parts(name, thing))
                    except Exception:  # looking into an object can run anyone's code
                        self.opaque.add(name)
                text = _label(thing)
            self.digests[name].update(f"{text}\n".encode(errors="backslashreplace"))

    def _parts(self, name: Name, thing: Any) -> Parts:
        inner: Iterable[Any]
        match thing:
            case type():
                return _members(thing) if is_users_own(thing) else []
            case FunctionType() if _is_written_by_user(thing):
                return self._read_by(thing)
            case ModuleType() | logging.Logger():
                return []
            case Spec():
                inner = [thing.parameters]
            case Enum():
                inner = [thing.name, thing.value]
            case re.Pattern():
                inner = [thing.pattern, thing.flags]
            case partial() | partialmethod():
                inner = [thing.func, thing.args, thing.keywords]
            case property():
                inner = [thing.fget]
            case cached_property():
                inner = [thing.func]
            case defaultdict():
                inner = [*thing.items(), thing.default_factory]
            case Mapping() if thing is not os.environ:
                inner = thing.items()
            case list() | tuple() | deque():
                inner = thing
            case _ if is_users_own(type(thing)) or _is_record(thing):
                return [(name, type(thing)), *_attributes(name, thing)]
            case _ if wrapped := _wrapped(thing):
                inner = wrapped
            case _ if inspect.isroutine(thing) or isinstance(thing, np.ufunc):
                return []  # a library's, which its name and the library's version pin down
            case _ if type(thing).__module__ in _MARKER_MODULES:
                return []
            case _:
                self.opaque.add(name)
                return []
        parts = [(name, item) for item in inner]
        if is_users_own(type(thing)):  # a container of the user's own may hold more than items
            parts += [(name, type(thing)), *_attributes(name, thing)]
        return parts

    def _read_by(self, function: FunctionType) -> Iterator[tuple[Name, Any]]:
        own = (function.__qualname__,)
        yield own, [function.__defaults__, function.__kwdefaults__]
        yield from _attributes(own, function)
        variables = []
        for name, cell in zip(
            function.__code__.co_freevars, function.__closure__ or (), strict=True
        ):
            with suppress(ValueError):  # the cell is empty
                variables.append((name, cell.cell_contents))
        codes, loaded = [function.__code__], set()
        for code in codes:
            codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
            constants = [x for x in code.co_consts if not isinstance(x, CodeType)]
            yield own, [code.co_code, code.co_names, constants]
            for step in dis.get_instructions(code):
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    variables.append((step.argval, function.__globals__.get(step.argval)))
                elif step.opname == "IMPORT_NAME":
                    # It may not have been imported yet, and importing it would run it.
                    if _may_be_users_own(step.argval):
                        self.outside.add(f"import {step.argval}")
                elif step.opname not in ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM"):
                    continue
                loaded.add(step.argval)
        self.loaded |= loaded
        self.outside |= set(filter(_OUTSIDE.fullmatch, loaded))
        modules = set()
        for name, value in variables:
            yield (name,), value
            if isinstance(value, ModuleType) and is_users_own(value) and value not in modules:
                modules.add(value)
                held = vars(value)
                variables += [(f"{name}.{x}", held[x]) for x in sorted(loaded & held.keys())]
                if loaded & _REFLECTION:
                    self.opaque.add((name,))


def _plain_text(thing: Any) -> str | None:
    """Text that stands for the whole of a value, unless it has parts to go through."""
    if isinstance(thing, _LITERALS) and not isinstance(thing, Enum):
        return repr(thing.item() if isinstance(thing, np.generic) else thing)
    if type(thing) in (list, tuple) and all(type(x) in (int, float, str) for x in thing):
        return repr(thing)
    if isinstance(thing, set | frozenset) and all(isinstance(x, (*_LITERALS, Enum)) for x in thing):
        return repr(sorted(map(repr, thing)))
    if isinstance(thing, set | frozenset | np.ndarray | pd.DataFrame | pd.Series | nx.Graph):
        with suppress(InputError, TypeError, ValueError, RecursionError):
            return fingerprint(thing)
    return _plain_text(thing.to_numpy()) if isinstance(thing, pd.Index) else None


def _label(thing: Any) -> str:
    """What a thing is, without its module: that differs between a script and its import."""
    if isinstance(thing, ModuleType | np.ufunc):
        return thing.__name__
    size = len(thing) if isinstance(thing, list | tuple | dict) else ""
    named = isinstance(thing, type) or inspect.isroutine(thing)
    return f"{getattr(thing, '__qualname__', '') if named else type(thing).__qualname__}{size}"


def _members(owner: type) -> Iterator[tuple[Name, Any]]:
    name = (owner.__qualname__,)
    yield name, [base for base in owner.__bases__ if is_users_own(base)]
    for member, value in vars(owner).items():
        if inspect.isfunction(value) or isinstance(value, classmethod | staticmethod | property):
            if _is_written_by_user(value) and not _GENERATED.fullmatch(member):
                yield name, value
        elif not (inspect.isdatadescriptor(value) or re.fullmatch("_.*_|_abc_impl", member)):
            yield (*name, member), value
    # A sweep's keys leave out the parameters that are at their defaults.
    if issubclass(owner, BaseModel):
        for member, field in owner.model_fields.items():
            yield (*name, member), field.default


def _attributes(name: Name, thing: Any) -> Iterator[tuple[Name, Any]]:
    held = dict(getattr(thing, "__dict__", {}))
    for owner in type(thing).__mro__:
        slots = vars(owner).get("__slots__", ())
        slots = [slots] if isinstance(slots, str) else slots
        held |= {x: getattr(thing, x, None) for x in slots if not x.startswith("__")}
    held |= getattr(thing, "model_extra", None) or {} if isinstance(thing, BaseModel) else {}
    for attribute, value in held.items():
        cached = isinstance(getattr(type(thing), attribute, None), cached_property)
        if not cached and not attribute.startswith("__") and not isinstance(thing, Enum):
            yield (*name, attribute), value


def _wrapped(thing: Any) -> list[Any]:
    """What a method or a library's decorator stands for; `py_func` is Numba's."""
    for attribute in ("py_func", "pyfunc"):
        if hasattr(thing, attribute):
            return [getattr(thing, attribute)]
    found = (getattr(thing, name, None) for name in ("__func__", "__self__", "__wrapped__"))
    return [x for x in found if x is not None and not isinstance(x, ModuleType)]


def _is_record(thing: Any) -> bool:
    return isinstance(thing, _RECORDS) or dataclasses.is_dataclass(thing)


def _is_written_by_user(function: Any) -> bool:
    # A library's decorator gives its wrapper the user's `__module__`, but not the user's globals.
    if not isinstance(function, FunctionType):
        return True
    home = sys.modules.get(function.__globals__.get("__name__", ""))
    return is_users_own(home or function)


def _may_be_users_own(module: str) -> bool:
    package = module.partition(".")[0]
    if package in sys.modules:
        return is_users_own(sys.modules[package])
    found = importlib.util.find_spec(package) if package else None
    return found is None or (found.has_location and _is_users_file(Path(found.origin or "")))


def module_of(thing: Any) -> ModuleType | None:
    """The module that defines a thing, if it has been imported."""
    if isinstance(thing, ModuleType):
        return thing
    return sys.modules.get(getattr(thing, "__module__", None) or "")


def is_users_own(thing: Any) -> bool:
    """Whether a thing is defined outside sojourn, Python and the installed libraries."""
    if (module := module_of(thing)) is None:
        # Code that was run with `exec`, or from a file by its path, has no module.
        return isinstance(thing, type | FunctionType)
    if (package := module.__name__.partition(".")[0]) in ("sojourn", "__main__"):
        return package == "__main__"
    return _is_users_file(Path(getattr(module, "__file__", None) or "site-packages"))


def _is_users_file(file: Path) -> bool:
    installed = {"site-packages", "dist-packages"} & set(file.parts)
    return not installed and not file.is_relative_to(sysconfig.get_path("stdlib"))
