"""Every operation of compiled code is a call `operate(site, operands)`.

The site knows its place in the source, and its *rule*. A rule takes the site and the operands'
types. It raises `Refusal`, or returns the result's type and a function that emits the machine code.
"""

import linecache
import sysconfig
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numba import types
from numba.core import cgutils
from numba.core.errors import TypingError
from numba.extending import lower_builtin, models, register_model, type_callable, typeof_impl

from .values import AGENT, I64, NOBODY, FromNumPy, pack

if TYPE_CHECKING:
    from .program import Program

Plan = tuple[Any, Callable[..., Any]]
MARK = "sojourn refusal number "
UNLIKE_PYTHON = (
    "NumPy's numbers do not compute as Python's do. Take each as float(W[i]) or int(W[i]), or "
    "define the constant as tuple(W.tolist())."
)
_LIBRARIES = ("mesa", __name__.partition(".")[0])


@dataclass(frozen=True)
class Place:
    """A line of source, and whether the user wrote it."""

    file: str
    line: int
    is_users: bool

    @classmethod
    def within(cls, function: Any, line: int | None = None) -> "Place":
        """A line of a function; by default its first."""
        code = function.__code__
        ours = str(function.__globals__.get("__name__")).partition(".")[0] in _LIBRARIES
        pythons = Path(code.co_filename).parent == Path(sysconfig.get_path("stdlib"))
        return cls(code.co_filename, line or code.co_firstlineno, not (ours or pythons))

    def __str__(self) -> str:
        source = linecache.getline(self.file, self.line).strip()
        return f"{self.file}, line {self.line}" + (f", `{source}`" if source else "")


class Refusal(Exception):
    """Code that is not compiled: the cause and the way round, and once it is known, the place."""

    def __init__(self, reason: str, place: Place | None = None) -> None:
        super().__init__(reason, place)
        self.reason, self.place = reason, place

    def seen_from(self, place: Place) -> "Refusal":
        """The same refusal, at the innermost line that the user wrote."""
        return self if self.place and self.place.is_users else Refusal(self.reason, place)

    def __str__(self) -> str:
        return f"{self.place}: {self.reason}" if self.place else self.reason


@dataclass(frozen=True, eq=False)
class Site:
    """One operation. `detail` is what its rule needs beside the operands, such as a name."""

    program: "Program"
    place: Place
    rule: Callable[..., Plan]
    detail: Any = None


@dataclass(frozen=True)
class Code:
    """Where a rule emits its machine code."""

    context: Any
    builder: Any
    place: Place

    def fail_if(self, condition: Any, error: type[BaseException], text: str) -> None:
        """Raise at run time, naming the user's line."""
        message = f"{self.place}: {text}" if self.place.is_users else text
        with cgutils.if_unlikely(self.builder, condition):
            self.context.call_conv.return_user_exc(self.builder, error, (message,))

    def parts(self, kind: types.Type, value: Any) -> Any:
        """The members of a structure, as attributes."""
        return self.context.make_helper(self.builder, kind, value)

    def pack(self, kind: types.Type, *members: Any) -> Any:
        """A structure or a tuple, from its members."""
        return pack(self.context, self.builder, kind, *members)

    def shared(self, kind: types.Type, value: Any) -> Any:
        """An operand as a result. If it holds a list, that now has one more reference."""
        self.context.nrt.incref(self.builder, kind, value)
        return value

    def nobody(self) -> Any:
        """None, as an agent."""
        null = self.context.get_constant_null(AGENT)
        return self.builder.insert_value(null, I64(NOBODY), 1)


def operate(site: Site, operands: tuple[Any, ...]) -> Any:
    """Exists only in compiled code."""
    raise NotImplementedError


class _SiteType(types.Dummy):
    def __init__(self, site: Site) -> None:
        self.site = site
        super().__init__(f"site {id(site)}")


register_model(_SiteType)(models.OpaqueModel)
typeof_impl.register(Site)(lambda site, _: _SiteType(site))


def _plan(site: Site, operands: Any) -> Plan:
    kinds = (AGENT if kind == types.Optional(AGENT) else types.unliteral(kind) for kind in operands)
    return site.rule(site, *kinds)


@type_callable(operate)
def _type_operation(context: Any) -> Any:
    def typer(site: Any, operands: Any) -> Any:
        try:
            return _plan(site.site, operands)[0]
        except Refusal as refusal:
            # Types widen while Numba infers them, and it reports only the errors that last.
            refusals = site.site.program.refusals
            refusals.append(refusal.seen_from(site.site.place))
            raise TypingError(f"{MARK}{len(refusals) - 1}") from None

    return typer


@lower_builtin(operate, _SiteType, types.BaseTuple)
def _lower_operation(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    site, operands = signature.args[0].site, signature.args[1]
    code, values = Code(context, builder, site.place), []
    for kind, value in zip(operands, cgutils.unpack_tuple(builder, arguments[1]), strict=True):
        if kind == types.Optional(AGENT):
            parts = code.parts(kind, value)
            value = builder.select(
                cgutils.as_bool_bit(builder, parts.valid), parts.data, code.nobody()
            )
        values.append(value)
    result = _plan(site, operands)[1](code, *values)
    return context.get_dummy_value() if result is None else result


def as_numpy(plan: Plan) -> Plan:
    """The same result, marked as NumPy's."""
    kind = FromNumPy(plan[0])
    return kind, lambda code, *values: code.pack(kind, plan[1](code, *values))


def on_held(rule: Callable[..., Plan], *kinds: types.Type) -> Plan:
    """Apply a rule to what NumPy's operands hold, where NumPy would do the same."""
    result, emit = rule(*(x.held if isinstance(x, FromNumPy) else x for x in kinds))

    def unwrap(code: Code, kind: types.Type, value: Any) -> Any:
        return code.parts(kind, value).held if isinstance(kind, FromNumPy) else value

    return result, lambda code, *values: emit(
        code, *(unwrap(code, *given) for given in zip(kinds, values, strict=True))
    )


def by_numba(site: Site, function: Any, *kinds: types.Type) -> Plan:
    """Leave an operation to Numba, where that is known to do what Python does."""
    typing = site.program.typing_context
    callee = typing.resolve_value_type(function)
    try:
        signature = typing.resolve_function_type(callee, kinds, {})
    except TypingError:
        signature = None
    if signature is None:
        raise Refusal(f"{function.__name__} does not take these values. Write it with a loop.")

    def emit(code: Code, *values: Any) -> Any:
        context, builder = code.context, code.builder
        given = zip(values, kinds, signature.args, strict=False)
        return context.get_function(callee, signature)(
            builder, [context.cast(builder, *cast) for cast in given]
        )

    return signature.return_type, emit
