"""The rules for constants and attributes."""

import enum
from functools import cached_property
from types import FunctionType, MethodType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils

from ...specs.core.errors import InputError, suggest
from . import arithmetic
from .arithmetic import is_none, number
from .sites import UNLIKE_PYTHON, Code, Plan, Refusal, Site, as_numpy, on_held
from .values import (
    AGENT,
    BOOL,
    FLOAT,
    INT,
    Constant,
    FromNumPy,
    Partial,
    Shared,
    in_words,
    load_entry,
    store_entry,
    type_of_number,
)

MISSING = object()
_METHODS = (FunctionType, property, staticmethod, classmethod, cached_property)


def constant(value: Any) -> Plan:
    """A value that is known when compiling. A list becomes a tuple, and so cannot be changed."""
    if value is None:
        return types.none, lambda *_: None
    if isinstance(value, np.generic):
        if type_of_number(value) is None:
            raise Refusal(f"NumPy's {value.dtype} is not compiled. Define it with .item().")
        return as_numpy(constant(value.item()))
    if (kind := type_of_number(value)) is not None:
        if kind != FLOAT and not -(2**63) <= value < 2**63:
            raise Refusal(arithmetic.TOO_LARGE)
        plain, held = (float(value), FLOAT) if kind == FLOAT else (int(value), INT)
        return kind, lambda code, *_: code.context.get_constant(
            BOOL if kind == BOOL else held, plain
        )
    if type(value) in (tuple, list, set, frozenset):
        plans = [constant(item) for item in value]
        row = types.Tuple([kind for kind, _ in plans])
        return row, lambda code, *_: code.pack(row, *(emitted(code, x) for _, x in plans))
    if isinstance(value, np.ndarray):
        return as_numpy(constant_array(np.array(require_plain_array(value), order="C")))
    return Constant(value), lambda *_: None


def constant_array(array: np.ndarray) -> Plan:
    """An array that is compiled in."""
    table = types.Array(numba.from_dtype(array.dtype), array.ndim, "C", readonly=True)
    return table, lambda code, *_: code.context.make_constant_array(code.builder, table, array)


def require_plain_array(array: np.ndarray) -> np.ndarray:
    """Only 64-bit numbers are read."""
    if array.dtype not in (np.int64, np.float64) or not array.ndim or type(array) is not np.ndarray:
        raise Refusal(f"this array of {array.dtype} is not compiled. Use .astype(int) or (float).")
    return array


def emitted(code: Code, emit: Any, *values: Any) -> Any:
    value = emit(code, *values)
    return code.context.get_dummy_value() if value is None else value


def outside_value(site: Site) -> Plan:
    """A literal, a global or a variable of an enclosing function, which `detail` reads."""
    name, read, value = site.detail
    if read and (value := site.program.assume(read, read)) is MISSING:
        raise Refusal(f"the name {name!r} is not defined.")
    return constant(value)


def member_of(owner: type, name: str, after: type | None = None) -> Any:
    """What a class defines or inherits under a name; with `after`, what `super()` would find."""
    ancestors = owner.__mro__[owner.__mro__.index(after) + 1 :] if after else owner.__mro__
    for ancestor in ancestors:
        if name in vars(ancestor):
            return vars(ancestor)[name]
    return MISSING


def attribute(site: Site, kind: types.Type) -> Plan:
    """`x.name`, or `super().name`."""
    name, after = site.detail
    if kind in (AGENT, types.none):
        result, emit = _agents_attribute(site, name, after)
        return result, lambda code, agent: emit(code, _somebody(code, kind, agent, name))
    program = site.program
    if isinstance(kind, Shared):
        if after is None and not isinstance(found := program.look_up(kind, name), _METHODS):
            return program.input(kind, name)
        owner = type(program.object_at(kind.path))
        return _member(site, kind, owner, program.member(owner, name, after) if after else found)
    if isinstance(kind, types.IntEnumMember):
        if name == "value":
            return INT, lambda code, member: member
        if isinstance(found := program.member(kind.instance_class, name), _METHODS):
            return _member(site, kind, kind.instance_class, found)
    if isinstance(kind, Constant) and not isinstance(kind.value, str | dict):
        owner = kind.value
        value = program.assume((id(owner), name), lambda: getattr(owner, name, MISSING))
        if value is not MISSING:
            return constant(value)
    if isinstance(kind, FromNumPy):
        raise Refusal(f".{name} is not compiled. {UNLIKE_PYTHON}")
    raise Refusal(f"{in_words(kind)} has no .{name} in compiled code. Use numbers and loops.")


def _agents_attribute(site: Site, name: str, after: type | None) -> Plan:
    program, owner = site.program, site.program.agent_class
    if name in program.fields:
        span, address = program.column(name)

        def read(code: Code, agent: Any) -> Any:
            parts = code.parts(AGENT, agent)
            place = parts.world, address(code, parts.world), parts.number
            return load_entry(code.context, code.builder, span, *place)

        return span.item, read
    if name == "number":
        return INT, lambda code, agent: code.parts(AGENT, agent).number
    if name == "model":
        return Shared(()), lambda code, agent: code.pack(Shared(()), code.parts(AGENT, agent).world)
    if (found := program.member(owner, name, after)) is MISSING:
        raise Refusal(_no_field(site, name))
    return _member(site, AGENT, owner, found)


def _no_field(site: Site, name: str) -> str:
    owner, near = site.program.agent_class.__name__, suggest(name, site.program.fields)
    advice = (
        near if near.startswith("Did") else f"Declare it in the class, as in `{name}: int = 0`."
    )
    return f"{owner} has no field {name!r}. {'Use .number.' if name == 'unique_id' else advice}"


def _member(site: Site, kind: types.Type, owner: type, found: Any) -> Plan:
    if isinstance(found, property):
        return site.program.call(found.fget, [kind])
    if isinstance(found, FunctionType):
        return partial(found, [kind])
    if isinstance(found, staticmethod):
        return constant(found.__func__)
    if isinstance(found, classmethod):
        return constant(MethodType(found.__func__, owner))
    if found is MISSING or hasattr(type(found), "__get__"):
        raise Refusal(f".{site.detail[0]} is neither a plain method nor a property. Make it one.")
    return constant(found)


def partial(function: Any, kinds: Any) -> Plan:
    """A function with its first arguments."""
    bound = types.Tuple([Constant(Partial(function)), *kinds])
    return bound, lambda code, *values: code.shared(
        bound, code.pack(bound, code.context.get_dummy_value(), *values)
    )


def closure(site: Site, captured: Any) -> Plan:
    """A lambda or a comprehension, with the present values of the variables that it uses."""
    kind, emit = partial(site.detail, captured)
    return kind, lambda code, values: emit(code, *cgutils.unpack_tuple(code.builder, values))


def _somebody(code: Code, kind: types.Type, agent: Any, name: str) -> Any:
    text = f"None has no attribute {name!r}. Check `is None` first."
    code.fail_if(is_none(code, kind, agent), AttributeError, text)
    return agent if kind == AGENT else code.nobody()


def set_attribute(site: Site, kind: types.Type, given: types.Type) -> Plan:
    """`agent.field = value`, which takes what `sojourn.Agent` takes."""
    name, program = site.detail, site.program
    if kind not in (AGENT, types.none):
        raise Refusal(
            f"only agents' fields can be set, and .{name} is none. To count something, keep a "
            "field: the series has its mean."
        )
    if name in program.fields:
        store = on_held(lambda *x: (None, _store_field(site, name, x[1])), AGENT, given)[1]
    elif isinstance(found := program.member(program.agent_class, name), property) and found.fset:
        store = program.call(found.fset, [AGENT, given])[1]
    elif type(found) in (bool, int, float) or isinstance(found, enum.IntEnum):
        kind_name = type(found).__name__
        default = f"{kind_name}.{found.name}" if isinstance(found, enum.IntEnum) else found
        raise Refusal(f".{name} is a constant. Make it a field: `{name}: {kind_name} = {default}`.")
    else:
        unknown = found is MISSING and name not in ("number", "model")
        raise Refusal(_no_field(site, name) if unknown else f".{name} cannot be set. Use a field.")

    def emit(code: Code, agent: Any, value: Any) -> None:
        store(code, _somebody(code, kind, agent, name), value)

    return types.none, emit


def _store_field(site: Site, name: str, given: types.Type) -> Any:
    span, address = site.program.column(name)
    field, held = span.item, given.type if isinstance(given, types.Optional) else given
    fault = f"the field {name!r} holds {in_words(field)}, and"
    foreign = isinstance(field, types.IntEnumMember) and isinstance(held, types.IntEnumMember)
    if field == AGENT or held == AGENT or foreign:
        if held not in (field, types.none):
            raise Refusal(f"{fault} is given {in_words(given)}. Declare it as what it holds.")
    elif arithmetic.widest(given) == FLOAT != field:
        raise Refusal(f"{fault} may be given a float. Declare it as float, or use int() or //.")

    def emit(code: Code, agent: Any, value: Any) -> None:
        if field == AGENT:
            value = code.parts(AGENT, value if given == AGENT else code.nobody()).number
        else:
            value = number(code, given, value, FLOAT if field == FLOAT else INT)
        if field not in (AGENT, INT, FLOAT, held):
            arithmetic.require_member(code, field, value, InputError, f"{fault} this is not one.")
        parts = code.parts(AGENT, agent)
        store_entry(code.builder, span.stored, address(code, parts.world), parts.number, value)

    return emit
