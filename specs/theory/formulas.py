"""Checks on what is given to the formulas of the models of couples."""

import functools
import inspect
import math
import numbers
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import InputError, brief, log

__all__: list[str] = []

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_SHARES = {"coupling", "swap_probability", "initially_synchronized"}


def formula(function: Callable[Arguments, Value]) -> Callable[Arguments, Value]:
    """Check each `float` argument: out of its range, a formula would still give a number."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def checked(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        for name, value in signature.bind(*args, **kwargs).arguments.items():
            if signature.parameters[name].annotation is float:
                _require_in_range(name, value)
        return function(*args, **kwargs)

    return checked


def _require_in_range(name: str, value: Any) -> None:
    share = name in _SHARES
    if not (isinstance(value, numbers.Real) and 0 <= float(value) < math.inf) or (
        share and float(value) > 1
    ):
        allowed = "a number from 0 to 1" if share else "a finite number, at least 0"
        raise InputError(f"{name}={brief(value)} is not allowed: it must be {allowed}.")


def checked_times(times: ArrayLike) -> np.ndarray:
    """The times at which an equation's solution is wanted."""
    try:
        values = np.atleast_1d(np.asarray(times, dtype=float))
    except (TypeError, ValueError):
        values = np.empty(0)
    in_order = values.ndim == 1 and len(values) and (np.diff(values) > 0).all()
    if not (in_order and values[0] >= 0 and math.isfinite(values[-1])):
        raise InputError("times must be finite, at least 0 and rising, such as range(101).")
    return values


def left_out(names: str, reason: str) -> dict[str, float]:
    """No prediction for these fields, and a note to the user that says why."""
    log.warning("The theory leaves out %s: %s.", names, reason)
    return {}
