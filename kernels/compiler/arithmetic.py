"""The rules for numbers and truth. Each gives Python's result to the last bit, or raises."""

import ctypes
import math
import operator
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from .sites import UNLIKE_PYTHON, Code, Plan, Refusal, Site, by_numba
from .values import AGENT, BOOL, F64, FLOAT, I64, INT, Constant, FromNumPy, Shared, in_words

TOO_LARGE = "this whole number needs more than 64 bits. Use a float."
_INEXACT = "this whole number is beyond 2**53, where floats are not exact. Use float() on it."
_OVERFLOWING = {operator.add: "sadd", operator.sub: "ssub", operator.mul: "smul"}
_ON_FLOATS = {operator.add: "fadd", operator.sub: "fsub", operator.mul: "fmul"}
_BITWISE = {operator.and_: "and_", operator.or_: "or_", operator.xor: "xor"}
COMPARISONS: dict[Any, str] = {
    **{operator.lt: "<", operator.le: "<=", operator.gt: ">", operator.ge: ">="},
    **{operator.eq: "==", operator.ne: "!="},
}


def widest(*kinds: types.Type) -> types.Type:
    """The type in which these are computed with: float if any is one, and otherwise int."""
    plain = [kind.type if isinstance(kind, types.Optional) else kind for kind in kinds]
    for kind in plain:
        if isinstance(kind, FromNumPy):
            raise Refusal(UNLIKE_PYTHON)
        if kind not in (INT, FLOAT, BOOL, types.none) and not isinstance(kind, types.IntEnumMember):
            raise Refusal(f"this needs a number, and is given {in_words(kind)}.")
    return FLOAT if FLOAT in plain else INT


def require_whole(*kinds: types.Type) -> None:
    """Refuse floats, which Numba would truncate."""
    if widest(*kinds) == FLOAT:
        raise Refusal("this needs a whole number, and may be given a float. Use int() or //.")


def number(code: Code, kind: types.Type, value: Any, to: types.Type, exact: bool = False) -> Any:
    """A value as an int or a float. With `exact`, an int must not be rounded on the way."""
    builder = code.builder
    if kind == types.none or isinstance(kind, types.Optional):
        code.fail_if(is_none(code, kind, value), TypeError, "this needs a number, and got None.")
        if kind == types.none:
            return code.context.get_constant(to, 0)
        kind, value = kind.type, code.parts(kind, value).data
    if kind == BOOL:
        value = builder.zext(value, I64)
    if kind == FLOAT or to == INT:
        return value
    if exact:
        beyond = builder.icmp_unsigned(">", builder.add(value, I64(2**53)), I64(2**54))
        code.fail_if(beyond, OverflowError, _INEXACT)
    return builder.sitofp(value, F64)


def is_none(code: Code, kind: types.Type, value: Any) -> Any:
    """Whether a value is None."""
    if kind == AGENT:
        return code.builder.icmp_signed("<", code.parts(kind, value).number, I64(0))
    if isinstance(kind, types.Optional):
        return code.builder.not_(cgutils.as_bool_bit(code.builder, code.parts(kind, value).valid))
    return ir.IntType(1)(kind == types.none)


def _on_numbers(
    kinds: Any, to: types.Type, result: types.Type, emit: Callable[..., Any], exact: bool = False
) -> Plan:
    def convert(code: Code, *values: Any) -> Any:
        given = zip(kinds, values, strict=True)
        return emit(code, *(number(code, kind, value, to, exact) for kind, value in given))

    return result, convert


def _checked(code: Code, name: str, one: Any, other: Any) -> Any:
    outcome = getattr(code.builder, f"{name}_with_overflow")(one, other)
    code.fail_if(code.builder.extract_value(outcome, 1), OverflowError, TOO_LARGE)
    return code.builder.extract_value(outcome, 0)


def _compare(code: Code, sign: str, one: Any, other: Any) -> Any:
    if one.type != F64:
        return code.builder.icmp_signed(sign, one, other)
    compare = code.builder.fcmp_unordered if sign == "!=" else code.builder.fcmp_ordered
    return compare(sign, one, other)


def binary(site: Site, function: Any, *kinds: types.Type) -> Plan:
    """An operator between two numbers, other than a power of whole ones."""
    kind = widest(*kinds)
    if function in COMPARISONS:
        sign = COMPARISONS[function]
        return _on_numbers(kinds, kind, BOOL, lambda code, *x: _compare(code, sign, *x), True)
    if function in _OVERFLOWING:

        def emit(code: Code, one: Any, other: Any) -> Any:
            if kind == INT:
                return _checked(code, _OVERFLOWING[function], one, other)
            return getattr(code.builder, _ON_FLOATS[function])(one, other)

        return _on_numbers(kinds, kind, kind, emit)
    if function in (operator.truediv, operator.floordiv, operator.mod):
        return _divide(site, function, kinds)
    if function is operator.pow:
        return real_function(math.pow, *kinds)
    require_whole(*kinds)
    if function is operator.rshift:
        return _on_numbers(kinds, INT, INT, _shift_right)
    if function not in _BITWISE:
        raise Refusal(f"the operator {function.__name__} is not compiled. Write it with a loop.")

    def combine(code: Code, *values: Any) -> Any:
        return getattr(code.builder, _BITWISE[function])(*values)

    return (BOOL, combine) if set(kinds) == {BOOL} else _on_numbers(kinds, INT, INT, combine)


def _divide(site: Site, function: Any, kinds: Any) -> Plan:
    kind = FLOAT if function is operator.truediv else widest(*kinds)
    divide = by_numba(site, function, kind, kind)[1]

    def emit(code: Code, one: Any, other: Any) -> Any:
        zero = _compare(code, "==", other, other.type(0))
        code.fail_if(zero, ZeroDivisionError, "division by zero.")
        if kind == INT and function is operator.floordiv:
            ends = _compare(code, "==", one, I64(-(2**63))), _compare(code, "==", other, I64(-1))
            code.fail_if(code.builder.and_(*ends), OverflowError, TOO_LARGE)
        return divide(code, one, other)

    # Python divides two ints exactly, and rounds only then.
    return _on_numbers(kinds, kind, kind, emit, exact=widest(*kinds) == INT)


def _shift_right(code: Code, value: Any, places: Any) -> Any:
    code.fail_if(_compare(code, "<", places, I64(0)), ValueError, "negative shift count.")
    most = code.builder.select(_compare(code, "<", places, I64(63)), places, I64(63))
    return code.builder.ashr(value, most)


def unary(function: Any, operand: types.Type) -> Plan:
    """−x, +x, ~x, abs(x) and float(x)."""
    kind = FLOAT if function is float else widest(operand)
    (require_whole if function is operator.invert else widest)(operand)

    def emit(code: Code, value: Any) -> Any:
        builder = code.builder
        if function in (operator.pos, float):
            return value
        if function is operator.invert:
            return builder.not_(value)
        if kind == FLOAT:
            return _call_llvm(code, "fabs", value) if function is abs else builder.fneg(value)
        negated = _checked(code, "ssub", I64(0), value)
        keeps = _compare(code, ">", value, I64(0)) if function is abs else ir.IntType(1)(0)
        return builder.select(keeps, value, negated)

    return _on_numbers([operand], kind, kind, emit)


def extreme(function: Any, *kinds: types.Type) -> Plan:
    """min and max of several numbers. The first wins a tie, or against NaN."""
    kind, sign = widest(*kinds), "<" if function is min else ">"

    def emit(code: Code, *values: Any) -> Any:
        return reduce(lambda a, b: code.builder.select(_compare(code, sign, b, a), b, a), values)

    if set(kinds) == {BOOL}:
        return _on_numbers(kinds, INT, BOOL, lambda c, *x: _compare(c, "!=", emit(c, *x), I64(0)))
    alike = len(set(kinds)) == 1 and isinstance(kinds[0], types.IntEnumMember)
    return _on_numbers(kinds, kind, kinds[0] if alike else kind, emit, exact=True)


def to_whole(rounding: str, kind: types.Type) -> Plan:
    """int, round, floor and ceil, by the name of LLVM's way of rounding."""
    if widest(kind) == INT:
        return unary(operator.pos, kind)

    def emit(code: Code, value: Any) -> Any:
        size = _call_llvm(code, "fabs", value)
        unfit = code.builder.fcmp_unordered(">=", size, F64(2.0**63))
        code.fail_if(unfit, OverflowError, "this float is NaN, or too large for a 64-bit int.")
        rounded = value if rounding == "trunc" else _call_llvm(code, rounding, value)
        return code.builder.fptosi(rounded, I64)

    return _on_numbers([kind], FLOAT, INT, emit)


def _call_llvm(code: Code, name: str, value: Any) -> Any:
    return code.builder.call(
        code.builder.module.declare_intrinsic(f"llvm.{name}", [F64], ir.FunctionType(F64, [F64])),
        [value],
    )


# Python takes these from the C library, and so can we. It has its own code for the others.
FROM_C = {
    *(math.exp, math.expm1, math.log, math.log1p, math.log2, math.log10, math.pow, math.copysign),
    *(math.sin, math.cos, math.tan, math.asin, math.acos, math.atan, math.erf, math.erfc),
    *(math.sinh, math.cosh, math.tanh, math.asinh, math.acosh, math.atanh),
}


@cache
def _callback(function: Any, count: int) -> Any:
    def call(*values: float) -> float:
        try:
            return function(*values)
        except (ValueError, OverflowError):
            return math.nan

    return ctypes.CFUNCTYPE(*[ctypes.c_double] * (count + 1))(call)


def real_function(function: Any, *kinds: types.Type) -> Plan:
    """A function from floats to a float. As in Python, it may not make a NaN or an infinity."""
    widest(*kinds)
    shape = ir.FunctionType(F64, [F64] * len(kinds))

    def emit(code: Code, *values: Any) -> Any:
        builder = code.builder
        if function in (math.sqrt, math.fabs):
            result = _call_llvm(code, function.__name__, *values)
        elif function in FROM_C:
            callee = cgutils.get_or_insert_function(builder.module, shape, function.__name__)
            callee.attributes.add("nobuiltin")  # or x ** 2 would become x * x, which rounds apart
            result = builder.call(callee, values)
        else:
            address = ctypes.cast(_callback(function, len(kinds)), ctypes.c_void_p).value
            result = builder.call(builder.inttoptr(I64(address), shape.as_pointer()), values)

        def is_finite(value: Any) -> Any:
            return _compare(code, "<", _call_llvm(code, "fabs", value), F64(math.inf))

        with cgutils.if_unlikely(builder, builder.not_(is_finite(result))):
            defined = reduce(builder.and_, (_compare(code, "==", x, x) for x in values))
            made_nan = builder.and_(defined, _compare(code, "!=", result, result))
            fails = builder.or_(made_nan, reduce(builder.and_, map(is_finite, values)))
            text = f"{function.__name__} is given a value outside its domain, or overflows."
            code.fail_if(fails, ValueError, text)
        return result

    return _on_numbers(kinds, FLOAT, FLOAT, emit)


def truth(kind: types.Type) -> Plan:
    """bool(x), for anything but a sequence."""
    if kind in (AGENT, types.none) or isinstance(kind, Shared):
        return BOOL, lambda code, value: code.builder.not_(is_none(code, kind, value))
    if isinstance(kind, Constant) and isinstance(kind.value, str):
        return BOOL, lambda code, _: ir.IntType(1)(bool(kind.value))
    to = widest(kind)

    def emit(code: Code, value: Any) -> Any:
        held = number(code, *_held(code, kind, value), to)
        present = code.builder.not_(is_none(code, kind, value))
        return code.builder.and_(present, _compare(code, "!=", held, held.type(0)))

    return BOOL, emit


def _held(code: Code, kind: types.Type, value: Any) -> tuple[types.Type, Any]:
    """What an optional value holds, which means nothing if it is None."""
    optional = isinstance(kind, types.Optional)
    return (kind.type, code.parts(kind, value).data) if optional else (kind, value)


def sameness(site: Site, function: Any, one: types.Type, other: types.Type) -> Plan:
    """`==` and `is`."""
    held = [kind.type if isinstance(kind, types.Optional) else kind for kind in (one, other)]
    if all(isinstance(kind, Constant) for kind in (one, other)):
        return BOOL, lambda *_: ir.IntType(1)(bool(function(one.value, other.value)))
    if types.none in held:
        return BOOL, lambda code, a, b: code.builder.and_(
            is_none(code, one, a), is_none(code, other, b)
        )
    if one == other == AGENT:
        return BOOL, lambda code, *x: _compare(
            code, "==", *(code.parts(AGENT, a).number for a in x)
        )
    if AGENT in held:
        raise Refusal("this compares an agent with something else. Compare one of its fields.")
    unique = held[0] == held[1] and (held[0] == BOOL or isinstance(held[0], types.IntEnumMember))
    if function is operator.is_ and not unique:
        raise Refusal("`is` compares only agents, None, bools and members of one enum. Use ==.")
    equal = binary(site, operator.eq, *held)[1]

    def emit(code: Code, a: Any, b: Any) -> Any:
        builder, nones = code.builder, (is_none(code, one, a), is_none(code, other, b))
        alike = equal(code, _held(code, one, a)[1], _held(code, other, b)[1])
        return builder.select(builder.or_(*nones), builder.and_(*nones), alike)

    return BOOL, emit


def require_member(code: Code, kind: Any, value: Any, error: type[Exception], text: str) -> Any:
    """An int that must be the value of one of an enum's members, or of a bool."""
    members = (0, 1) if kind == BOOL else kind.instance_class
    found = reduce(code.builder.or_, (_compare(code, "==", value, I64(int(x))) for x in members))
    code.fail_if(code.builder.not_(found), error, text)
    return value
