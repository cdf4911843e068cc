"""When a change starts or stops: a step, a date, a condition, or a keyword that gives one."""

import ast
import datetime
import keyword
import math
import numbers
import operator
import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..core.errors import InputError, brief
from ..disease.rates import checked_rate, evaluate, names_in

Moment = int | datetime.date | str

_COMPARISONS: dict[type, Any] = {
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
}
_LONGEST = 400  # characters, which also bounds the depth of the tree


def is_name(value: Any) -> bool:
    """Whether this is a bare name, which stands for a keyword of the run."""
    return isinstance(value, str) and value.isidentifier() and not keyword.iskeyword(value)


def is_condition(moment: Any) -> bool:
    """Whether a checked moment is a condition."""
    return isinstance(moment, str) and not is_name(moment)


def as_date(value: Any) -> datetime.date | None:
    """The date that a date, a midnight or ISO text stands for; None for anything else."""
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[s]").item()
    if isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value.strip()):
        try:
            return datetime.date.fromisoformat(value.strip())
        except ValueError as error:
            raise InputError(f"{value!r} is not a date: {error}.") from None
    if isinstance(value, datetime.datetime):
        return value.date() if value == value and value.time() == datetime.time() else None
    return value if isinstance(value, datetime.date) else None


def whole_or_name(value: Any, what: str, least: int = 0) -> int | str:
    """A whole number, at least `least`, or a bare name."""
    if is_name(value):
        return value
    number: Any = int(value) if isinstance(value, str) and value.isdecimal() else value
    real = isinstance(number, numbers.Real) and not isinstance(number, bool)
    if not (real and least <= number <= 10**15 and number == int(number)):
        raise InputError(f"{what}={brief(value)} must be a whole number, at least {least}.")
    return int(number)


def checked_moment(value: Any, what: str) -> Moment:
    """A step, a date, a bare name or a condition, in its plain form."""
    if date := as_date(value):
        return date
    if isinstance(value, str) and not (is_name(value) or value.isdecimal()):
        if _parse(text := " ".join(value.split())) is None:
            raise InputError(
                f"{what}={brief(value)} is not a step, a date such as 2020-03-09, or a condition "
                'such as "cases >= 100 and incidence > 5".'
            )
        return text
    return whole_or_name(value, what)


def step_of(date: datetime.date, start_date: datetime.date | None, step_days: float) -> int:
    """The first step that ends on or after the date. Step 0 is `start_date`."""
    if start_date is None:
        raise InputError(f"The date {date} needs start_date, the date of step 0. Give it.")
    return math.ceil(round((date - start_date).days / step_days, 9))


def names_in_condition(condition: str) -> list[str]:
    """The columns and keywords that a checked condition reads."""
    return _names(_parse(condition))


def holds(condition: str, values: Mapping[str, Any]) -> Any:
    """Whether a checked condition is true, for numbers or at each place of arrays."""
    return _truth(_parse(condition), values)


@lru_cache(maxsize=256)
def _parse(text: str) -> Any:
    """Nested (operation, left, right), down to the text of arithmetic; None if it is none such."""
    try:
        return _comparisons(ast.parse(text, mode="eval").body) if len(text) <= _LONGEST else None
    except (SyntaxError, ValueError, MemoryError, RecursionError):
        return None


def _comparisons(node: ast.expr) -> Any:
    if isinstance(node, ast.BoolOp):
        join = operator.and_ if isinstance(node.op, ast.And) else operator.or_
        parts = [_comparisons(part) for part in node.values]
    elif isinstance(node, ast.Compare) and all(type(x) in _COMPARISONS for x in node.ops):
        sides = [checked_rate(ast.unparse(x), "") for x in (node.left, *node.comparators)]
        operations = [_COMPARISONS[type(x)] for x in node.ops]
        join, parts = operator.and_, list(zip(operations, sides, sides[1:], strict=False))
    else:
        raise ValueError("not a comparison")
    tree, *others = parts
    for part in others:
        tree = join, tree, part
    return tree


def _names(tree: Any) -> list[str]:
    return names_in(tree) if isinstance(tree, str) else _names(tree[1]) + _names(tree[2])


def _truth(tree: Any, values: Mapping[str, Any]) -> Any:
    if isinstance(tree, str):
        return evaluate(tree, values)
    return tree[0](_truth(tree[1], values), _truth(tree[2], values))
