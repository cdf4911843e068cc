"""A compiled function of a model, with all that it calls, and all that it assumed."""

import struct
from collections.abc import Callable, Hashable, Mapping
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from numba import types
from numba.core.registry import cpu_target

from ...specs.core.errors import as_sentence
from . import objects, sequences
from .functions import Functions
from .objects import MISSING
from .sites import Code, Place, Plan, Refusal, Site, as_numpy
from .values import (
    AGENT,
    BOOL,
    F64,
    FLOAT,
    I64,
    INT,
    NO_SKIP,
    Everybody,
    Shared,
    Span,
    type_of_kind,
    type_of_number,
)

Path = tuple[str, ...]
# Python calls these unasked, and compiled code would not.
_HOOKS = [
    f"__{name}__" for name in ["bool", "len", "eq", "ne", "getattr", "getattribute", "setattr"]
]


class Program(Functions):
    """`function(model, count)`, compiled for every model that is like the one it was shown.

    Numbers and arrays that it reads from the model are read anew at each call. All else, such as
    globals and methods, is compiled in, and `fits` says whether it is still the same.

    Args:
        fields: The kind of each of the agents' fields: bool, int, float, an enum, or None for an
            agent. Their arrays are attributes of the same names in `model._state`.
        shared: The classes of the objects, reached from the model, whose attributes are so read.
        look_up: From such an object and a name to a value, or to a method or property to compile.
        selection: The class `(people, numbers, start, stop, skip)` of a sequence of agents.

    Attributes:
        refusal: Why the function could not be compiled, or None.
    """

    def __init__(
        self,
        function: Callable[[Any, int], None],
        model: Any,
        *,
        agent_class: type,
        fields: Mapping[str, Any],
        shared: tuple[type, ...],
        look_up: Callable[[Any, str], Any],
        selection: type,
    ) -> None:
        super().__init__()
        self.agent_class, self.fields = agent_class, fields
        self.rules: dict[Any, Any] = {selection: sequences.selection, _model_at: _enter}
        self.typing_context = cpu_target.typing_context
        self.refusal: Refusal | None = None
        self._model, self._shared, self._look_up = model, shared, look_up
        self._assumed: dict[Hashable, tuple[Callable[[], Any], Any, Any]] = {}
        self._read: dict[Path, tuple[Any, Any]] = {}  # what each attribute was like
        self._first_paths: dict[int, Path] = {id(model): ()}
        self._slots: dict[Path, int] = {}

        def entry(address: int, count: int) -> None:
            function(_model_at(address), count)

        try:
            for hook in _HOOKS:
                found = self.member(agent_class, hook)
                if isinstance(found, FunctionType) and Place.within(found).is_users:
                    raise Refusal(f"{hook} is not compiled. Rename it.", Place.within(found))
            self._entry = self._compile(entry, (INT, INT), is_entry=True).entry_point
        except Refusal as refusal:
            self.refusal = refusal
        del self._model

    # Running

    def fits(self, model: Any) -> bool:
        """Whether compiling again, for this model, would give the same code."""
        return all(_likeness(read()) == was for read, was, _ in self._assumed.values()) and all(
            self._kind_of(self._follow(model, path)) == was for path, (was, _) in self._read.items()
        )

    def bind(self, model: Any) -> Callable[[int], None]:
        """The function of `count` alone, for a model that fits and keeps its present arrays."""
        values = [self._follow(model, path) for path in self._slots]
        words: list[int] = []
        for value in values:
            if isinstance(value, float):
                words += (*struct.unpack("q", struct.pack("d", value)), 0)
            elif isinstance(value, memoryview | np.ndarray):
                words += (np.asarray(value).__array_interface__["data"][0], len(value))
            else:
                words += (0, len(value)) if isinstance(value, Everybody) else (int(value), 0)
        world = np.array(words, np.int64)
        return lambda count: self._entry(world.__array_interface__["data"][0], count)

    def _follow(self, thing: Any, path: Path) -> Any:
        try:
            for name in path:
                thing = self._look_up(thing, name)
        except (AttributeError, Refusal):
            return MISSING
        return thing

    def _kind_of(self, value: Any) -> Any:
        """All that the code depends on, of one of the model's attributes."""
        if isinstance(value, memoryview):
            return "ours", value.format
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.flags.c_contiguous:
            return "array", value.dtype
        if isinstance(value, (Everybody, *self._shared)):
            return "object", type(value)
        fits = not isinstance(value, int) or -(2**63) <= value < 2**63
        return ("number", type(value)) if fits and type_of_number(value) else _likeness(value)

    # For the rules

    def assume(self, key: Hashable, read: Callable[[], Any]) -> Any:
        if key not in self._assumed:
            value = read()
            self._assumed[key] = read, _likeness(value), value
        return self._assumed[key][2]

    def member(self, owner: type, name: str, after: type | None = None) -> Any:
        """What a class has under a name."""
        return self.assume((owner, name, after), lambda: objects.member_of(owner, name, after))

    def object_at(self, path: Path) -> Any:
        """What these attributes lead to, from the model."""
        value = self._follow(self._model, path)
        kind = self._kind_of(value)
        # What is known by its id is kept, so that no other object gets the same.
        self._read.setdefault(path, (kind, value if kind[0] in (object, tuple) else None))
        return value

    def look_up(self, owner: Shared, name: str) -> Any:
        """An attribute of a shared object."""
        if (value := self.object_at((*owner.path, name))) is MISSING:
            try:
                self._look_up(self.object_at(owner.path), name)
            except AttributeError as error:
                raise Refusal(as_sentence(str(error))) from None
        return value

    def input(self, owner: Shared, name: str) -> Plan:
        """Read an attribute that is data."""
        path = (*owner.path, name)
        value = self.object_at(path)
        form = self._kind_of(value)[0]
        if form not in ("ours", "array", "object", "number"):
            return objects.constant(value)
        if isinstance(value, self._shared):
            path = self._first_paths.setdefault(id(value), path)  # its methods compile only once
            return Shared(path), lambda code, x: code.pack(Shared(path), code.parts(owner, x).world)
        load = self._slot(path)
        if form == "number":
            kind = type_of_number(value)

            def read(code: Code, shared: Any) -> Any:
                word = load(code, code.parts(owner, shared).world)
                if kind == BOOL:
                    return code.builder.icmp_signed("!=", word, I64(0))
                return code.builder.bitcast(word, F64) if kind == FLOAT else word

            return as_numpy((kind, read)) if isinstance(value, np.generic) else (kind, read)
        span = Span(None, AGENT)
        if form != "object":
            stored = np.asarray(
                value if form == "ours" else objects.require_plain_array(value)
            ).dtype
            span = Span(stored, FLOAT if stored.kind == "f" else INT, writable=form == "ours")

        def view(code: Code, shared: Any) -> Any:
            world = code.parts(owner, shared).world
            address, size = load(code, world), load(code, world, 1)
            return code.pack(span, world, address, I64(0), size, I64(NO_SKIP))

        return as_numpy((span, view)) if form == "array" else (span, view)

    def column(self, field: str) -> tuple[Span, Callable[..., Any]]:
        """The array of a field, and what emits its address."""
        path = ("_state", field)
        return Span(self.object_at(path).dtype, type_of_kind(self.fields[field])), self._slot(path)

    def _slot(self, path: Path) -> Callable[..., Any]:
        """Two words of the world: a number; or an array's address and length."""
        slot = self._slots.setdefault(path, 2 * len(self._slots))

        def load(code: Code, world: Any, word: int = 0) -> Any:
            value = code.builder.load(code.builder.gep(world, [I64(slot + word)]))
            # No store can change it, so it may be kept in a register.
            value.set_metadata("invariant.load", code.builder.module.add_metadata([]))
            return value

        return load


def _model_at(address: int) -> Any:
    """Exists only in compiled code."""
    raise NotImplementedError


def _enter(site: Site, address: types.Type) -> Plan:
    model = Shared(())
    return model, lambda code, x: code.pack(model, code.builder.inttoptr(x, I64.as_pointer()))


def _likeness(value: Any) -> tuple[Any, ...]:
    """Equal for two values that compile alike."""
    if isinstance(value, FunctionType):
        defaults = value.__defaults__, value.__kwdefaults__
        return value, value.__code__, defaults != (None, None) and repr(defaults)
    if isinstance(value, float):
        return type(value), value.hex()
    if isinstance(value, int | str | np.generic):
        return type(value), value
    if type(value) in (tuple, list, set, frozenset):
        return tuple, *map(_likeness, value)
    if isinstance(value, np.ndarray):
        return np.ndarray, value.dtype, value.shape, value.tobytes()
    return (MethodType, value) if isinstance(value, MethodType) else (object, id(value))
