"""The decorators that compile a function with Numba.

With `NUMBA_DISABLE_JIT=1` the same source runs as Python, for a debugger, and must give the same
run. NumPy's scalars differ from Numba's in three ways, which kernels allow for:

- Truth values do not add up, and small integers do not widen: convert them before arithmetic.
- `math.log(0)` raises: where an argument may be at the edge, use `np.log` and `np.log1p`.
- Wrapping round and dividing by zero give warnings, which are turned off here.
"""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import register_jitable

from .cache import PACKAGE, keep_compiled
from .deferring import left_to_callers

Function = TypeVar("Function", bound=Callable[..., Any])
Value = TypeVar("Value")


def _without_reference_counts() -> dict[str, bool]:
    """The option is private to Numba. Without it kernels are slower, and give the same runs."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {"_nrt": False} if hasattr(CPUTargetOptions, "_nrt") else {}


def _compile(function: Any, **options: Any) -> Any:
    ours = Path(inspect.getfile(function)).is_relative_to(PACKAGE / "kernels")
    if ours:
        options["no_cfunc_wrapper"] = True  # it serves only calls through a pointer
    compiled = numba.njit(nogil=True, error_model="numpy", **options)(function)
    if not ours:
        return compiled
    if numba.config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)
    keep_compiled(compiled, function)
    return compiled


def kernel(function: Function) -> Function:
    """Compile a function with Numba, releasing the GIL.

    Only sojourn's own kernels are cached: a user's may draw on files that we cannot know.
    """
    return _compile(function)


def allocation_free(function: Function) -> Function:
    """Compile a function that makes no arrays, without counting references to those it is given.

    Numba otherwise counts every array of a NamedTuple in and out of each helper, atomically,
    which can cost several times as much as the rule itself.
    """
    return _compile(function, **_without_reference_counts())


def reordered_sum(function: Function) -> Function:
    """Like `allocation_free`, for a sum that may be taken in any order, and so can vectorise."""
    return _compile(function, fastmath={"reassoc"}, **_without_reference_counts())


def inlined(function: Callable[..., Value]) -> Callable[..., Value]:
    """Compile a small helper into its callers, so that an inner loop pays for no call.

    It takes whatever widths of integer its callers hold, so its arguments are not type-checked.
    """
    return _compile(function, inline="always")


def merged_into_callers(function: Function) -> Function:
    """Like `allocation_free`, for a large helper that takes many arrays at every step.

    It compiles several times faster than `inlined` does at this size: LLVM does the inlining, and
    it gets no wrapper for Python, from which it runs uncompiled.
    """
    options = {"forceinline": True, "error_model": "numpy", **_without_reference_counts()}
    return register_jitable(**options, **left_to_callers())(function)
