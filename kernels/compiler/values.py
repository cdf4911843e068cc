"""The types of compiled values. None of ours owns memory, so none is reference-counted.

The *world* is an array of 64-bit slots that is filled before each call, with the parameters and the
addresses of the arrays. An agent is the world and a number; its fields are entries of arrays.
"""

import enum
from collections.abc import Callable
from dataclasses import dataclass
from types import MethodType
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.extending import lower_builtin, models, register_model

INT, FLOAT, BOOL = types.int64, types.float64, types.boolean
I64, F64 = ir.IntType(64), ir.DoubleType()
NOBODY = -1  # the number that stands for None
NO_SKIP = 2**63 - 1


@dataclass(frozen=True)
class Everybody:
    """Stands in for the list of all agents, which compiled code does not need."""

    size: int

    def __len__(self) -> int:
        return self.size


class Constant(types.Dummy):
    """A Python object that is known when compiling: a module, a class, a function or a text."""

    def __init__(self, value: Any) -> None:
        self.value = value
        by_value = isinstance(value, str | Partial | Raised)
        # A bound method is a new object at each look-up.
        parts = (value.__func__, value.__self__) if isinstance(value, MethodType) else (value,)
        super().__init__(f"constant {repr(value) if by_value else [*map(id, parts)]}")


@dataclass(frozen=True)
class Partial:
    """Heads a tuple of a function's first arguments: a bound method, or a closure."""

    function: Callable[..., Any]


@dataclass(frozen=True)
class Raised:
    """An error that is about to be raised."""

    kind: type[BaseException]
    text: str


class AgentType(types.Type):
    """An agent, or None."""

    def __init__(self) -> None:
        super().__init__("agent")


class Shared(types.Type):
    """An object that all agents share, known by the attributes that lead to it from the model."""

    def __init__(self, path: tuple[str, ...]) -> None:
        self.path = path
        super().__init__(".".join(("model", *path)))


class Span(types.IterableType):
    """Consecutive entries of an array, less at most one.

    Attributes:
        stored: The array's dtype. With None there is no array, and each entry is its own index.
        item: The type of an entry once it is read.
    """

    def __init__(self, stored: Any, item: types.Type, writable: bool = False) -> None:
        self.stored, self.item, self.writable = stored, item, writable
        super().__init__(f"span({stored}, {item}, {writable})")

    @property
    def iterator_type(self) -> types.Type:
        return SpanIterator(self)


class SpanIterator(types.SimpleIteratorType):
    def __init__(self, span: Span) -> None:
        self.span = span
        super().__init__(f"iterator({span})", span.item)


class FromNumPy(types.Type):
    """A NumPy array or number, which rules refuse unless they know it.

    NumPy adds bools, rounds and divides by zero unlike Python, so nothing is computed with these.
    """

    def __init__(self, held: types.Type) -> None:
        self.held = held
        super().__init__(f"NumPy({held})")


AGENT = AgentType()
_WORLD = ("world", types.CPointer(INT))
register_model(Constant)(models.OpaqueModel)


def _struct(kind: type, members: Callable[[Any], list[tuple[str, Any]]]) -> None:
    register_model(kind)(lambda manager, of: models.StructModel(manager, of, members(of)))


_struct(AgentType, lambda _: [_WORLD, ("number", INT)])
_struct(Shared, lambda _: [_WORLD])
_struct(FromNumPy, lambda of: [("held", of.held)])
_struct(Span, lambda _: [_WORLD, *((name, INT) for name in ("address", "start", "size", "skip"))])
_struct(SpanIterator, lambda of: [("span", of.span), ("index", types.EphemeralPointer(INT))])


def pack(context: Any, builder: Any, kind: types.Type, *members: Any) -> Any:
    """A value of one of our types, from its members in order."""
    value = context.get_constant_undef(kind)
    for place, member in enumerate(members):
        value = builder.insert_value(value, member, place)
    return value


def type_of_kind(kind: Any) -> types.Type:
    """The type for bool, int, float or an `IntEnum`. Anything else is an agent."""
    if isinstance(kind, type) and issubclass(kind, enum.IntEnum):
        return types.IntEnumMember(kind, INT)
    return {bool: BOOL, int: INT, float: FLOAT}.get(kind, AGENT)


def type_of_number(value: Any) -> types.Type | None:
    """The type of a value that behaves as one of Python's numbers, if it is one."""
    kind = {np.float64: float, np.int64: int}.get(type(value), type(value))
    return None if (found := type_of_kind(kind)) == AGENT else found


def in_words(kind: types.Type) -> str:
    """A type, for a message."""
    if isinstance(kind, types.Optional):
        return f"{in_words(kind.type)} or None"
    if isinstance(kind, types.IntEnumMember):
        return f"a member of {kind.instance_class.__name__}"
    if isinstance(kind, Constant):
        return "text" if isinstance(kind.value, str) else f"a {type(kind.value).__name__}"
    if isinstance(kind, FromNumPy):
        return "a NumPy number" if kind.held in (INT, FLOAT) else "a NumPy array"
    if partial_in(kind):
        return "a function that has not been called"
    plain = {INT: "an int", FLOAT: "a float", BOOL: "a bool", AGENT: "an agent", types.none: "None"}
    return plain.get(kind, "the model" if isinstance(kind, Shared) else "a sequence")


def partial_in(kind: types.Type) -> Partial | None:
    """The function of a bound method or a closure."""
    head = kind[0] if isinstance(kind, types.BaseTuple) and len(kind) else None
    return head.value if isinstance(head, Constant) and isinstance(head.value, Partial) else None


def _pointer(builder: Any, stored: np.dtype, address: Any, index: Any) -> Any:
    element = F64 if stored.kind == "f" else ir.IntType(8 * stored.itemsize)
    return builder.gep(builder.inttoptr(address, element.as_pointer()), [index], inbounds=True)


def load_entry(context: Any, builder: Any, span: Span, world: Any, address: Any, at: Any) -> Any:
    """Read an array's entry, widened to the span's `item`."""
    value = at
    if span.stored is not None:
        value = builder.load(_pointer(builder, span.stored, address, at))
        if span.item == BOOL:
            return builder.icmp_unsigned("!=", value, value.type(0))
        if span.item != FLOAT:
            value = context.cast(builder, value, numba.from_dtype(span.stored), INT)
    return pack(context, builder, AGENT, world, value) if span.item == AGENT else value


def store_entry(builder: Any, stored: np.dtype, address: Any, at: Any, value: Any) -> None:
    """Write a float, or an int that is known to fit."""
    pointer = _pointer(builder, stored, address, at)
    narrow = stored.kind != "f" and stored.itemsize < 8
    builder.store(
        builder.trunc(value, ir.IntType(8 * stored.itemsize)) if narrow else value, pointer
    )


def entry_of(context: Any, builder: Any, span: Span, value: Any, index: Any) -> Any:
    """The span's entry at an index that is known to be within it."""
    parts = context.make_helper(builder, span, value)
    at = builder.add(parts.start, index)
    if span.item == AGENT:
        at = builder.add(at, builder.zext(builder.icmp_signed(">=", at, parts.skip), I64))
    return load_entry(context, builder, span, parts.world, parts.address, at)


@lower_builtin("getiter", Span)
def _start_iterating(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = cgutils.alloca_once_value(builder, I64(0))
    return pack(context, builder, signature.return_type, arguments[0], index)


@lower_builtin("iternext", SpanIterator)
@iternext_impl(RefType.UNTRACKED)
def _take_next(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    span = signature.args[0].span
    iterator = context.make_helper(builder, signature.args[0], arguments[0])
    index = builder.load(iterator.index)
    within = builder.icmp_signed("<", index, context.make_helper(builder, span, iterator.span).size)
    result.set_valid(within)
    with builder.if_then(within):
        result.yield_(entry_of(context, builder, span, iterator.span, index))
        builder.store(builder.add(index, I64(1)), iterator.index)
