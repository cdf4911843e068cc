"""The rules for sequences: contacts, tuples, lists and arrays. Every index is checked."""

import enum
import operator
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils

from .arithmetic import number, require_whole
from .objects import constant, constant_array
from .sites import UNLIKE_PYTHON, Code, Plan, Refusal, Site, as_numpy, by_numba, on_held
from .values import (
    AGENT,
    BOOL,
    I64,
    INT,
    NO_SKIP,
    Constant,
    FromNumPy,
    Span,
    entry_of,
    in_words,
    partial_in,
    store_entry,
)


def iterable(site: Site, kind: types.Type) -> Plan:
    """What a loop runs over. A tuple's items are brought to one type."""
    if (bound := partial_in(kind)) and bound.function.__name__ == "<genexpr>":
        result, emit = site.program.call(bound.function, kind.types[1:])
        return result, lambda code, x: emit(code, *cgutils.unpack_tuple(code.builder, x)[1:])
    if isinstance(kind, Constant) and isinstance(kind.value, enum.EnumType):
        return constant(tuple(kind.value))
    if isinstance(kind, types.BaseTuple) and not bound:
        item = site.program.typing_context.unify_types(*kind) if len(kind) else INT
        if item is None:
            raise Refusal("the items of this tuple are of different kinds. Keep them apart.")
        row = types.UniTuple(item, len(kind))
        if not len(kind):
            return constant_array(np.zeros(0, np.int64))
        return row, lambda code, x: code.shared(row, code.context.cast(code.builder, x, kind, row))
    if bound:
        raise Refusal(f"{bound.function.__name__} is a method. Call it, with brackets.")
    if isinstance(kind, FromNumPy):
        raise Refusal(UNLIKE_PYTHON)
    if not isinstance(kind, types.IterableType):
        raise Refusal(f"this needs a sequence, and is given {in_words(kind)}. Use a tuple.")
    return kind, lambda code, value: code.shared(kind, value)


def length(site: Site, kind: types.Type) -> Plan:
    """len(x)."""
    if isinstance(kind, FromNumPy):
        return on_held(lambda held: length(site, held), kind)
    if isinstance(kind, Span):
        return INT, lambda code, span: code.parts(kind, span).size
    if isinstance(kind, Constant) and isinstance(kind.value, enum.EnumType):
        return constant(len(kind.value))
    iterable(site, kind)
    return by_numba(site, len, kind)


def _within(code: Code, kind: types.Type, index: Any, size: Any) -> Any:
    builder, index = code.builder, number(code, kind, index, INT)
    if code.place.is_users:  # our own code never counts from the end
        from_end = builder.icmp_signed("<", index, I64(0))
        index = builder.select(from_end, builder.add(index, size), index)
    code.fail_if(builder.icmp_unsigned(">=", index, size), IndexError, "index out of range.")
    return index


def item(site: Site, kind: types.Type, index: types.Type) -> Plan:
    """`x[index]`."""
    if isinstance(kind, FromNumPy):
        for each in index if isinstance(index, types.BaseTuple) else [index]:
            if each in (BOOL, types.Optional(BOOL)):
                raise Refusal("NumPy takes a bool for a mask, not an index. Use int().")
        return as_numpy(on_held(lambda *held: item(site, *held), kind, index))
    if isinstance(kind, types.BaseTuple) and site.detail is not None and not partial_in(kind):
        if not -len(kind) <= site.detail < len(kind):
            raise Refusal("index out of range.")
        place = site.detail % len(kind)
        return kind[place], lambda code, row, _: code.shared(
            kind[place], code.builder.extract_value(row, place)
        )
    if isinstance(kind, types.Array) and isinstance(index, types.BaseTuple) and len(index):
        return _cell(site, kind, index)
    if isinstance(kind, Constant):
        raise Refusal(f"{in_words(kind)} cannot be indexed in compiled code. Use a tuple.")
    require_whole(index)
    (row, convert), size = iterable(site, kind), length(site, kind)[1]
    result, take = (
        (row.item, None) if isinstance(row, Span) else by_numba(site, operator.getitem, row, INT)
    )

    def emit(code: Code, sequence: Any, at: Any) -> Any:
        at = _within(code, index, at, size(code, sequence))
        if take is None:
            return entry_of(code.context, code.builder, row, sequence, at)
        converted = convert(code, sequence)
        found = take(code, converted, at)
        code.context.nrt.decref(code.builder, row, converted)
        return found

    return result, emit


def _cell(site: Site, table: types.Type, indices: Any) -> Plan:
    """`table[i, j]` as `table[i][j]`."""
    takes = []
    for index in indices:
        table, take = item(Site(site.program, site.place, item), table, index)
        takes.append(take)

    def emit(code: Code, value: Any, at: Any) -> Any:
        for take, index in zip(takes, cgutils.unpack_tuple(code.builder, at), strict=True):
            value = take(code, value, index)
        return value

    return table, emit


def set_item(site: Site, kind: types.Type, index: types.Type, given: types.Type) -> Plan:
    """`x[index] = value`, in a list of the method's own or an array of ours."""
    require_whole(index)
    if not (isinstance(kind, types.List) or (isinstance(kind, Span) and kind.writable)):
        raise Refusal("compiled code cannot change what all agents share. Keep it in a field.")
    size = length(site, kind)[1]
    if isinstance(kind, types.List):
        if site.program.typing_context.unify_types(kind.dtype, given) != kind.dtype:
            raise Refusal(
                f"each item of this list is {in_words(kind.dtype)}, and it is given "
                f"{in_words(given)}. Start it with what it will hold, as in [0.0] * 3."
            )
        put = by_numba(site, operator.setitem, kind, INT, given)[1]

    def emit(code: Code, sequence: Any, at: Any, value: Any) -> None:
        at = _within(code, index, at, size(code, sequence))
        if isinstance(kind, types.List):
            put(code, sequence, at, value)
        else:
            value = number(code, given, value, kind.item)
            store_entry(code.builder, kind.stored, code.parts(kind, sequence).address, at, value)

    return types.none, emit


def selection(site: Site, people: Span, numbers: Any, *bounds: types.Type) -> Plan:
    """The agents `numbers[start:stop]`, less the one at the index `skip`, if that is within."""
    span = Span(None if numbers == types.none else numbers.stored, AGENT)

    def emit(code: Code, everybody: Any, array: Any, start: Any, stop: Any, skip: Any) -> Any:
        builder = code.builder
        address = I64(0) if span.stored is None else code.parts(numbers, array).address
        skips = builder.icmp_signed(">=", skip, I64(0))
        size = builder.sub(builder.sub(stop, start), builder.zext(skips, I64))
        skip = builder.select(skips, skip, I64(NO_SKIP))
        return code.pack(span, code.parts(people, everybody).world, address, start, size, skip)

    return span, emit
