"""The rules for calls and operators, and the built-in functions that compiled code may call."""

import enum
import math
import operator
from types import FunctionType, MethodType
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import is_jitted

from . import arithmetic, objects, sequences
from .arithmetic import number, require_whole, widest
from .sites import UNLIKE_PYTHON, Code, Plan, Refusal, Site, by_numba, on_held
from .substitutes import BEST, IN_PYTHON, is_float, log_to_base, round_to, whole_power
from .values import (
    BOOL,
    FLOAT,
    I64,
    INT,
    Constant,
    FromNumPy,
    Raised,
    Span,
    in_words,
    partial_in,
    type_of_kind,
)

_ROUNDINGS: dict[Any, str] = {
    **{int: "trunc", math.trunc: "trunc", round: "rint"},
    **{math.floor: "floor", math.ceil: "ceil"},
}
# By the number of their arguments.
_REAL: dict[Any, int] = {
    **dict.fromkeys(arithmetic.FROM_C, 1),
    **dict.fromkeys([math.sqrt, math.fabs, math.exp2, math.cbrt, math.gamma, math.lgamma], 1),
    **dict.fromkeys([math.pow, math.copysign, math.atan2, math.hypot, math.fmod], 2),
}
_NEGATED = {operator.ne: operator.eq, operator.is_not: operator.is_, operator.not_: bool}
_UNARY = (operator.neg, operator.pos, operator.invert, abs, float)
_WAYS_ROUND = {
    "print": "Take it out once the model works.",
    "super": "Write super().name, without arguments.",
    "slice": "Loop over range(start, stop).",
    "str": "Compiled code makes no text: use an IntEnum.",
    "isinstance": "All agents are of one class: tell them apart by a field.",
    "random": "Draw from self.random.",
    "numpy": "Use math, and draw from self.random.",
}


def call(site: Site, callee: types.Type, *kinds: types.Type) -> Plan:
    """`callee(...)`. The site's detail names the last arguments, which are keywords."""
    if bound := partial_in(callee):
        if bound.function.__name__ == "<genexpr>":  # it starts when a loop takes it
            result, emit = objects.partial(bound.function, [*callee.types[1:], *kinds])
        else:
            result, emit = site.program.call(
                bound.function, [*callee.types[1:], *kinds], site.detail
            )
        return result, lambda code, first, *values: emit(
            code, *cgutils.unpack_tuple(code.builder, first)[1:], *values
        )
    if not isinstance(callee, Constant):
        raise Refusal(f"{in_words(callee)} cannot be called. Leave out the brackets.")
    function = callee.value
    if isinstance(function, MethodType) and isinstance(function.__self__, type):
        return site.program.call(
            function.__func__, [Constant(function.__self__), *kinds], site.detail
        )
    result, emit = apply(site, function, kinds, site.detail)
    return result, lambda code, _, *values: emit(code, *values)


def use_operator(site: Site, *kinds: types.Type) -> Plan:
    """`a + b`, `not a` and the like. The detail is the operator, and whether it is as in `+=`."""
    function, in_place = site.detail
    if function is operator.mul and isinstance(kinds[0], types.List) and not in_place:
        require_whole(kinds[1])
        return by_numba(site, function, *kinds)
    return apply(site, function, kinds)


def apply(site: Site, function: Any, kinds: Any, keywords: tuple[str, ...] = ()) -> Plan:
    """Call an object that is known when compiling."""
    program, count = site.program, len(kinds) - len(keywords)
    if function in program.rules:
        return program.rules[function](site, *kinds)
    if function in BEST and count == 1:
        return program.call(BEST[function](keywords), kinds, keywords)
    if function is is_float:
        return objects.constant(widest(*kinds) == FLOAT)
    if isinstance(function, FunctionType) and not _home(function).startswith("numpy"):
        return program.call(function, kinds, keywords)
    if function in IN_PYTHON:
        return program.call(IN_PYTHON[function], kinds, keywords)
    if not keywords and kinds and (plan := _built_in(site, function, kinds)):
        return plan
    name, home = getattr(function, "__name__", type(function).__name__), _home(function)
    advice = _WAYS_ROUND.get(name) or _WAYS_ROUND.get(home.partition(".")[0].strip("_"))
    raise Refusal(f"this call of {name}() is not compiled. {advice or 'Write it with a loop.'}")


def _home(function: Any) -> str:
    owner = getattr(function, "__self__", function)
    return getattr(function, "__module__", None) or type(owner).__module__


def _built_in(site: Site, function: Any, kinds: Any) -> Plan | None:
    if function in _NEGATED:
        emit = apply(site, _NEGATED[function], kinds)[1]
        return BOOL, lambda code, *values: code.builder.not_(emit(code, *values))
    if isinstance(function, type) and issubclass(function, BaseException):
        texts = [kind.value for kind in kinds if isinstance(kind, Constant)]
        return objects.constant(Raised(function, " ".join(map(str, texts))))
    if is_jitted(function):
        return on_held(lambda *held: _call_kernel(site, function, held), *kinds)
    if function is not len and any(isinstance(kind, FromNumPy) for kind in kinds):
        if function in (int, float) and len(kinds) == 1:
            return on_held(lambda held: apply(site, function, [held]), *kinds)
        if types.none not in kinds:
            raise Refusal(UNLIKE_PYTHON)
    if function in BEST:
        return arithmetic.extreme(function, *kinds)
    if function is range:
        require_whole(*kinds)
        result, make = by_numba(site, range, *[INT] * len(kinds))
        return result, lambda code, *values: make(
            code, *(number(code, *given, INT) for given in zip(kinds, values, strict=True))
        )
    if function in (enumerate, zip) and not any(map(partial_in, kinds)):
        return by_numba(site, function, *kinds)
    if _REAL.get(function) == len(kinds):
        return arithmetic.real_function(function, *kinds)
    if len(kinds) == 1:
        return _of_one(site, function, *kinds)
    return _of_two(site, function, kinds) if len(kinds) == 2 else None


def _of_one(site: Site, function: Any, kind: types.Type) -> Plan | None:
    if function is bool and isinstance(kind, Span | types.List | types.BaseTuple):
        if partial_in(kind):
            raise Refusal("a method is always true. Call it, with brackets.")
        size = sequences.length(site, kind)[1]
        return BOOL, lambda code, x: code.builder.icmp_signed(">", size(code, x), I64(0))
    if function is bool:
        return arithmetic.truth(kind)
    if function is len:
        return sequences.length(site, kind)
    if function is float and isinstance(kind, Constant) and kind.value in ("inf", "-inf", "nan"):
        return objects.constant(float(kind.value))
    if function in _UNARY:
        return arithmetic.unary(function, kind)
    if function in _ROUNDINGS:
        return arithmetic.to_whole(_ROUNDINGS[function], kind)
    if function is operator.index:
        require_whole(kind)
        return arithmetic.unary(operator.pos, kind)
    if isinstance(function, type) and issubclass(function, enum.IntEnum):
        require_whole(kind)
        member, text = type_of_kind(function), f"this is not a valid {function.__name__}."
        return member, lambda code, value: arithmetic.require_member(
            code, member, number(code, kind, value, INT), ValueError, text
        )
    return None


def _of_two(site: Site, function: Any, kinds: Any) -> Plan | None:
    if function in (operator.eq, operator.is_):
        return arithmetic.sameness(site, function, *kinds)
    if function in (operator.pow, pow):
        if widest(*kinds) == INT:
            return site.program.call(whole_power, kinds)
        return arithmetic.binary(site, operator.pow, *kinds)
    if function is math.log:
        return site.program.call(log_to_base, kinds)
    if function is round and widest(kinds[0]) == FLOAT:
        require_whole(kinds[1])
        return arithmetic.real_function(round_to, *kinds)
    return arithmetic.binary(site, function, *kinds) if _home(function) == "_operator" else None


def _call_kernel(site: Site, kernel: Any, kinds: Any) -> Plan:
    """A function that Numba has compiled is the same code on both backends."""
    taken = [
        types.Array(numba.from_dtype(kind.stored), 1, "C") if getattr(kind, "writable", 0) else kind
        for kind in kinds
    ]
    result, call_it = by_numba(site, kernel, *taken)
    if result not in (INT, FLOAT, BOOL, types.none):
        raise Refusal(f"{kernel.__name__} returns {result}. Let it return an int, float or bool.")

    def as_array(code: Code, kind: Any, wanted: Any, value: Any) -> Any:
        if kind == wanted:
            return value
        span, array = (
            code.parts(kind, value),
            code.context.make_array(wanted)(code.context, code.builder),
        )
        size = I64(kind.stored.itemsize)
        data = code.builder.inttoptr(span.address, array.data.type)
        code.context.populate_array(
            array, data=data, shape=[span.size], strides=[size], itemsize=size, meminfo=None
        )
        return array._getvalue()

    return result, lambda code, *values: call_it(
        code, *(as_array(code, *given) for given in zip(kinds, taken, values, strict=True))
    )


def raise_error(site: Site, kind: types.Type) -> Plan:
    """`raise`, of an error with a fixed text."""
    error = getattr(kind, "value", None)
    if isinstance(error, type) and issubclass(error, BaseException):
        error = Raised(error, error.__name__)
    if not isinstance(error, Raised):
        raise Refusal("only an error with a fixed text can be raised.")
    return types.none, lambda code, _: code.fail_if(ir.IntType(1)(1), error.kind, error.text)
