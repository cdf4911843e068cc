"""Rates: numbers, or arithmetic on numbers and parameters. Their text is parsed, and never run."""

import ast
import numbers
import operator
import sys
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..core.errors import InputError, brief

Rate = float | str

_LONGEST = 400  # characters, which also bounds the depth of the tree
_SIGNS: dict[type, Any] = {ast.UAdd: operator.pos, ast.USub: operator.neg}
_OPERATIONS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: np.divide,  # by zero it gives inf or NaN, for numbers and arrays alike
}


def is_number(value: Any) -> bool:
    """Whether this is a finite number, and not a truth value."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return real and bool(abs(value) <= sys.float_info.max)


def checked_rate(rate: object, what: str) -> Rate:
    """A rate in its plain form. `what` begins the error, as in "In a → b, the rate"."""
    if isinstance(rate, str):
        text = " ".join(rate.split())
        if _parse(text) is None:
            raise InputError(
                f"{what} {brief(rate)} is not arithmetic. Use numbers, parameters, + - * / and "
                f"brackets, in at most {_LONGEST} characters."
            )
        return text
    if not is_number(rate):
        raise InputError(f"{what} {brief(rate)} is neither a finite number nor arithmetic in text.")
    return float(rate)  # type: ignore[arg-type]


def names_in(rate: Rate) -> list[str]:
    """The parameters that a checked rate uses."""
    tree = _parse(rate) if isinstance(rate, str) else None
    return [node.id for node in ast.walk(tree) if isinstance(node, ast.Name)] if tree else []


def evaluate(rate: Rate, values: Mapping[str, Any]) -> Any:
    """A checked rate for these values of its parameters, which are numbers or arrays."""
    if not isinstance(rate, str):
        return rate
    if rate in values:
        return values[rate]
    with np.errstate(all="ignore"):
        return _value(_parse(rate), values)


def _value(node: Any, values: Mapping[str, Any]) -> Any:
    match node:
        case ast.Name():
            return values[node.id]
        case ast.UnaryOp():
            return _SIGNS[type(node.op)](_value(node.operand, values))
        case ast.BinOp():
            return _OPERATIONS[type(node.op)](_value(node.left, values), _value(node.right, values))
    return float(node.value)


@lru_cache(maxsize=1024)
def _parse(text: str) -> ast.expr | None:
    """The tree, or None if the text is anything but arithmetic."""
    if len(text) > _LONGEST or "#" in text:
        return None
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        return None
    allowed = (ast.Name, ast.Load, ast.UnaryOp, ast.BinOp, *_SIGNS, *_OPERATIONS)
    plain = all(
        is_number(node.value) if isinstance(node, ast.Constant) else isinstance(node, allowed)
        for node in ast.walk(tree)
    )
    return tree if plain else None
