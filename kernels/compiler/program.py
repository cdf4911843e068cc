"""A compiled function of a model, with all that it calls, and all that it assumed."""

import inspect
import re
import struct
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from types import FunctionType, MethodType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core import cgutils, imputils
from numba.core.errors import NumbaWarning
from numba.core.registry import cpu_target

from . import objects
from .objects import MISSING
from .rewriting import Pipeline, captured_count, prepared
from .sites import MARK, Code, Place, Plan, Refusal, Site
from .values import (
    AGENT,
    BOOL,
    F64,
    FLOAT,
    I64,
    INT,
    NO_SKIP,
    Everybody,
    Shared,
    Span,
    partial_in,
    type_of_kind,
    type_of_number,
)

Path = tuple[str, ...]
_MOST_INLINED = 400  # instructions
# Python calls these unasked, and compiled code would not.
_HOOKS = [
    f"__{name}__" for name in ["bool", "len", "eq", "ne", "getattr", "getattribute", "setattr"]
]


class Program:
    """`function(model, count)`, compiled for every model that is like the one it was shown.

    Numbers and arrays that it reads from the model are read anew at each call. All else, such as
    globals and methods, is compiled in, and `fits` says whether it is still the same.

    Args:
        fields: The kind of each of the agents' fields: bool, int, float, an enum, or None for an
            agent. Their arrays are attributes of the same names in `model._state`.
        shared: The classes of the objects, reached from the model, whose attributes are so read.
        look_up: From such an object and a name to a value, or to a method or property to compile.
        selection: The class `(people, numbers, start, stop, skip)` of a sequence of agents.

    Attributes:
        refusal: Why the function could not be compiled, or None.
    """

    def __init__(
        self,
        function: Callable[[Any, int], None],
        model: Any,
        *,
        agent_class: type,
        fields: Mapping[str, Any],
        shared: tuple[type, ...],
        look_up: Callable[[Any, str], Any],
        selection: type,
    ) -> None:
        self.agent_class, self.fields = agent_class, fields
        self.rules: dict[Any, Any] = {selection: objects.selection, _model_at: _enter}
        self.typing_context = cpu_target.typing_context
        self.refusals: list[Refusal] = []
        self.refusal: Refusal | None = None
        self._model, self._shared, self._look_up = model, shared, look_up
        self._assumed: dict[Hashable, tuple[Callable[[], Any], Any, Any]] = {}
        self._read: dict[Path, tuple[Any, Any]] = {}  # what each attribute was like
        self._first_paths: dict[int, Path] = {id(model): ()}
        self._slots: dict[Path, int] = {}
        self._compiled: dict[Any, Any] = {}
        self._under_way: list[Any] = []

        def entry(address: int, count: int) -> None:
            function(_model_at(address), count)

        try:
            for hook in _HOOKS:
                found = self.member(agent_class, hook)
                if isinstance(found, FunctionType) and Place.within(found).is_users:
                    raise Refusal(f"{hook} is not compiled. Rename it.", Place.within(found))
            self._entry = self._compile(entry, (INT, INT), is_entry=True).entry_point
        except Refusal as refusal:
            self.refusal = refusal
        del self._model

    # Running

    def fits(self, model: Any) -> bool:
        """Whether compiling again, for this model, would give the same code."""
        return all(_likeness(read()) == was for read, was, _ in self._assumed.values()) and all(
            self._kind_of(self._follow(model, path)) == was for path, (was, _) in self._read.items()
        )

    def bind(self, model: Any) -> Callable[[int], None]:
        """The function of `count` alone, for a model that fits and keeps its present arrays."""
        values = [self._follow(model, path) for path in self._slots]
        words: list[int] = []
        for value in values:
            if isinstance(value, float):
                words += (*struct.unpack("q", struct.pack("d", value)), 0)
            elif isinstance(value, memoryview | np.ndarray):
                words += (np.asarray(value).__array_interface__["data"][0], len(value))
            else:
                words += (0, len(value)) if isinstance(value, Everybody) else (int(value), 0)
        world = np.array(words, np.int64)
        return lambda count: self._entry(world.__array_interface__["data"][0], count)

    def _follow(self, thing: Any, path: Path) -> Any:
        try:
            for name in path:
                thing = self._look_up(thing, name)
        except (AttributeError, Refusal):
            return MISSING
        return thing

    def _kind_of(self, value: Any) -> Any:
        """All that the code depends on, of one of the model's attributes."""
        if isinstance(value, memoryview):
            return "ours", value.format
        if isinstance(value, np.ndarray) and value.ndim == 1 and value.flags.c_contiguous:
            return "array", value.dtype
        if isinstance(value, (Everybody, *self._shared)):
            return "object", type(value)
        fits = not isinstance(value, int) or -(2**63) <= value < 2**63
        return ("number", type(value)) if fits and type_of_number(value) else _likeness(value)

    # For the rules

    def assume(self, key: Hashable, read: Callable[[], Any]) -> Any:
        """A value from outside, which is compiled in and so must stay as it is."""
        if key not in self._assumed:
            value = read()
            self._assumed[key] = read, _likeness(value), value
        return self._assumed[key][2]

    def member(self, owner: type, name: str, after: type | None = None) -> Any:
        """What a class has under a name."""
        return self.assume((owner, name, after), lambda: objects.member_of(owner, name, after))

    def object_at(self, path: Path) -> Any:
        """What these attributes lead to, from the model."""
        value = self._follow(self._model, path)
        kind = self._kind_of(value)
        # What is known by its id is kept, so that no other object gets the same.
        self._read.setdefault(path, (kind, value if kind[0] in (object, tuple) else None))
        return value

    def look_up(self, owner: Shared, name: str) -> Any:
        """An attribute of a shared object."""
        if (value := self.object_at((*owner.path, name))) is MISSING:
            try:
                self._look_up(self.object_at(owner.path), name)
            except AttributeError as error:
                raise Refusal(f"{str(error).rstrip('.')}.") from None
        return value

    def input(self, owner: Shared, name: str) -> Plan:
        """Read an attribute that is data."""
        path = (*owner.path, name)
        value = self.object_at(path)
        form = self._kind_of(value)[0]
        if form not in ("ours", "array", "object", "number"):
            return objects.constant(value)
        if isinstance(value, self._shared):
            path = self._first_paths.setdefault(id(value), path)  # its methods compile only once
            return Shared(path), lambda code, x: code.pack(Shared(path), code.parts(owner, x).world)
        load = self._slot(path)
        if form == "number":
            kind = type_of_number(value)

            def read(code: Code, shared: Any) -> Any:
                word = load(code, code.parts(owner, shared).world)
                if kind == BOOL:
                    return code.builder.icmp_signed("!=", word, I64(0))
                return code.builder.bitcast(word, F64) if kind == FLOAT else word

            return kind, read
        span = Span(None, AGENT)
        if form != "object":
            stored = np.asarray(
                value if form == "ours" else objects.require_plain_array(value)
            ).dtype
            span = Span(stored, FLOAT if stored.kind == "f" else INT, writable=form == "ours")

        def view(code: Code, shared: Any) -> Any:
            world = code.parts(owner, shared).world
            address, size = load(code, world), load(code, world, 1)
            return code.pack(span, world, address, I64(0), size, I64(NO_SKIP))

        return span, view

    def column(self, field: str) -> tuple[Span, Callable[..., Any]]:
        """The array of a field, and what emits its address."""
        path = ("_state", field)
        return Span(self.object_at(path).dtype, type_of_kind(self.fields[field])), self._slot(path)

    def _slot(self, path: Path) -> Callable[..., Any]:
        """Two words of the world: a number; or an array's address and length."""
        slot = self._slots.setdefault(path, 2 * len(self._slots))

        def load(code: Code, world: Any, word: int = 0) -> Any:
            value = code.builder.load(code.builder.gep(world, [I64(slot + word)]))
            # No store can change it, so it may be kept in a register.
            value.set_metadata("invariant.load", code.builder.module.add_metadata([]))
            return value

        return load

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
        compiled = self._compile(function, taken)

        def emit(code: Code, *values: Any) -> Any:
            given = [
                values[x] if isinstance(x, int) else objects.emitted(code, x[1]) for x in sources
            ]
            return _emit_call(code, compiled, given)

        return compiled.signature.return_type, emit

    def _compile(self, function: Any, kinds: tuple[Any, ...], is_entry: bool = False) -> Any:
        if (function, kinds) not in self._compiled:
            if function in self._under_way:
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
        if mixed := re.search(r"Cannot unify .* for '([^'.]+)", text):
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


def _model_at(address: int) -> Any:
    """Exists only in compiled code."""
    raise NotImplementedError


def _enter(site: Site, address: types.Type) -> Plan:
    model = Shared(())
    return model, lambda code, x: code.pack(model, code.builder.inttoptr(x, I64.as_pointer()))


def _likeness(value: Any) -> tuple[Any, ...]:
    """Equal for two values that compile alike."""
    if isinstance(value, FunctionType):
        defaults = value.__defaults__, value.__kwdefaults__
        return value, value.__code__, defaults != (None, None) and repr(defaults)
    if isinstance(value, float):
        return float, value.hex()
    if isinstance(value, int | str | np.generic):
        return type(value), value
    if type(value) in (tuple, list, set, frozenset):
        return tuple, *map(_likeness, value)
    if isinstance(value, np.ndarray):
        return np.ndarray, value.dtype, value.shape, value.tobytes()
    return (MethodType, value) if isinstance(value, MethodType) else (object, id(value))
