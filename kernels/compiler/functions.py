"""Compile each Python function for the types that it is called with, and call it."""

import inspect
import re
import warnings
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numba
from numba import types
from numba.core import cgutils, imputils
from numba.core.errors import NumbaWarning

from . import objects
from .rewriting import Pipeline, captured_count, prepared
from .sites import MARK, UNLIKE_PYTHON, Code, Place, Plan, Refusal
from .values import I64, partial_in

_MOST_INLINED = 400  # instructions


class Functions:
    """The functions of one program.

    Attributes:
        refusals: All that rules have raised, which Numba's errors refer to by number.
    """

    def __init__(self) -> None:
        self.refusals: list[Refusal] = []
        self._compiled: dict[Any, Any] = {}
        self._under_way: list[Any] = []

    def assume(self, key: Hashable, read: Callable[[], Any]) -> Any:
        """A value from outside, which is compiled in and so must stay as it is."""
        raise NotImplementedError

    def call(self, function: Any, kinds: Sequence[Any], keywords: Sequence[str] = ()) -> Plan:
        """Call a Python function, which is compiled for these types."""
        self.assume(function, lambda: function)
        is_users = Place.within(function).is_users
        if is_users and any(
            (x := partial_in(k)) and x.function.__name__ == "<genexpr>" for k in kinds
        ):
            raise Refusal("a generator must go straight into sum, any, all, min or max. Use [].")
        sources = _match_arguments(function, len(kinds), keywords)
        taken = tuple(kinds[x] if isinstance(x, int) else x[0] for x in sources)
        try:
            compiled = self._compile(function, taken)
        except Refusal:
            if function.__module__ != "random":
                raise
            raise Refusal(  # the cause lies within Python's own code
                f"this call of random.{function.__name__}() is not compiled. Draw one at a time, "
                "with self.random.choice(), randrange() or random()."
            ) from None

        def emit(code: Code, *values: Any) -> Any:
            given = [
                values[x] if isinstance(x, int) else objects.emitted(code, x[1]) for x in sources
            ]
            return _emit_call(code, compiled, given)

        return compiled.signature.return_type, emit

    def _compile(self, function: Any, kinds: tuple[Any, ...], is_entry: bool = False) -> Any:
        if (function, kinds) not in self._compiled:
            if self._under_way.count(function) > (0 if Place.within(function).is_users else 5):
                raise Refusal(
                    f"{function.__name__} calls itself, which is not compiled. Use a loop."
                )
            self._under_way.append(function)
            try:
                dispatcher = numba.njit(
                    pipeline_class=Pipeline,
                    error_model="numpy",  # our rules make the checks
                    nogil=is_entry,
                    forceinline=not is_entry,
                    no_cpython_wrapper=not is_entry,
                    no_cfunc_wrapper=True,
                )(prepared(function, self))
                with warnings.catch_warnings(action="ignore", category=NumbaWarning):
                    dispatcher.compile(kinds)
                self._compiled[function, kinds] = dispatcher.overloads[kinds]
            except Refusal as refusal:
                self._compiled[function, kinds] = refusal
            except Exception as error:  # Numba raises errors of many kinds
                self._compiled[function, kinds] = self._explain(error, function)
            finally:
                self._under_way.pop()
        if isinstance(outcome := self._compiled[function, kinds], Refusal):
            raise outcome
        return outcome

    def _explain(self, error: Exception, function: Any) -> Refusal:
        """One line in place of Numba's report."""
        text = str(error)
        if ours := re.search(MARK + r"(\d+)", text):
            return self.refusals[int(ours[1])]
        reason = "Numba cannot compile this. Write it with numbers, branches and loops."
        if re.search(r"(unify|unpack).*NumPy\(", text):
            reason = UNLIKE_PYTHON
        elif mixed := re.search(r"Cannot unify .* for '([^'.]+)", text):
            holder = "this expression" if mixed[1].startswith("$") else repr(mixed[1])
            reason = f"{holder} holds different kinds of value. Keep to numbers, or to agents."
        elif "unify return type" in text:
            reason = f"{function.__name__} returns different kinds of value. Keep to one."
        elif "'append'" in text:
            reason = "only a list that a method has made itself can grow. Count in a field."
        return Refusal(reason, Place.within(function, getattr(getattr(error, "loc", 0), "line", 0)))


def _emit_call(code: Code, callee: Any, given: list[Any]) -> Any:
    """Inline a small function. A large one would be optimised again in each caller's caller."""
    context, builder, signature = code.context, code.builder, callee.signature
    name = callee.fndesc.llvm_func_name
    blocks = callee.library.get_function(name).blocks
    size = sum(1 for block in blocks for _ in block.instructions)
    if size <= _MOST_INLINED or isinstance(signature.return_type, types.Generator):
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, given)
    shape = context.call_conv.get_function_type(signature.return_type, signature.args)
    pointer = builder.inttoptr(
        I64(callee.library.get_pointer_to_function(name)), shape.as_pointer()
    )
    status, result = context.call_conv.call_function(
        builder, pointer, signature.return_type, signature.args, given
    )
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return imputils.fix_returning_optional(context, builder, signature, status, result)


def _match_arguments(function: Any, count: int, keywords: Sequence[str]) -> list[Any]:
    """For each parameter, the index of its argument or the plan of its default."""
    if function.__code__.co_flags & (inspect.CO_VARARGS | inspect.CO_VARKEYWORDS):
        raise Refusal(f"{function.__name__} takes * or **, which is not compiled. Name each one.")
    signature, captured = (
        inspect.signature(function, follow_wrapped=False),
        captured_count(function),
    )
    by_name = {name: place for place, name in enumerate(keywords, count - len(keywords))}
    try:
        given = signature.bind(*range(captured, count - len(keywords)), **by_name).arguments
    except TypeError as error:
        raise Refusal(f"this call of {function.__name__}() fails: {error}.") from None
    return [*range(captured)] + [
        given[name] if name in given else objects.constant(parameter.default)
        for name, parameter in signature.parameters.items()
    ]
