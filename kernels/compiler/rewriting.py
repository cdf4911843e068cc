"""Turn a function's operations into calls of our rules, before Numba infers any type.

This works on bytecode and on Numba's intermediate form, so it needs no source: a class from a
notebook, or one that was sent to a worker, compiles like any other.
"""

import builtins
import dis
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import CellType, FunctionType
from typing import Any

from numba.core import analysis, ir, ir_utils
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import TranslateByteCode

from . import library, objects, sequences
from .objects import MISSING
from .sites import Place, Refusal, Site, operate

CAPTURED = object()  # in the cells of a closure, whose values arrive as its first arguments
_LEFT_TO_NUMBA = {
    *("cast", "build_tuple", "build_list", "exhaust_iter", "static_getitem"),
    *("iternext", "pair_first", "pair_second", "null", "undef"),
}
_ONLY_FIELDS = "compiled code changes only fields and its own variables. Keep this in a field."
_UNSUPPORTED = {
    **dict.fromkeys(["STORE_GLOBAL", "DELETE_GLOBAL"], _ONLY_FIELDS),
    **dict.fromkeys(["DELETE_FAST", "DELETE_ATTR", "DELETE_SUBSCR"], "del is not compiled."),
    **dict.fromkeys(
        ["BUILD_MAP", "BUILD_CONST_KEY_MAP", "BUILD_SET"],
        "dicts and sets are not compiled. Use a tuple or a list, indexed by a number or an enum.",
    ),
    **dict.fromkeys(
        ["FORMAT_VALUE", "FORMAT_SIMPLE", "FORMAT_WITH_SPEC"],
        "compiled code makes no text. Take out the print, or give the error a fixed text.",
    ),
    "IMPORT_NAME": "an import is not compiled. Move it to the top of the file.",
    "PUSH_EXC_INFO": "try and with are not compiled. Test with `if` beforehand.",
    "CALL_FUNCTION_EX": "* and ** in a call are not compiled. Name each argument.",
    "YIELD_VALUE": "yield is not compiled. Return a list.",
}


@dataclass(frozen=True)
class _Inherited:
    """Heads the tuple (this, self) that stands for `super().name`."""

    name: str
    after: type


def prepared(function: Any, program: Any) -> Any:
    """A copy of the function that Numba can read, and that knows its program."""
    code, steps = function.__code__, list(dis.get_instructions(function))
    line = code.co_firstlineno
    for step in steps:
        line = (step.positions and step.positions.lineno) or line
        reason = _UNSUPPORTED.get(step.opname)
        if step.opname == "STORE_DEREF" and step.argval in code.co_freevars:
            reason = _ONLY_FIELDS
        if reason and (step.opname, code.co_name) != ("YIELD_VALUE", "<genexpr>"):
            raise Refusal(reason, Place.within(function, line))
    if "__class__" in code.co_freevars:
        code = _without_super(function, steps)
    if code.co_name != "<genexpr>":
        # With `try` refused, this holds only Python 3.12's tidying up after a comprehension.
        code = code.replace(co_exceptiontable=b"")
    copy: Any = FunctionType(code, function.__globals__, None, None, function.__closure__)
    copy.program = program
    return copy


def _without_super(function: Any, steps: list[dis.Instruction]) -> Any:
    """Numba does not know the instructions of `super().name`. Overwrite them with shorter ones."""
    code = function.__code__
    owner = function.__closure__[code.co_freevars.index("__class__")].cell_contents
    raw, constants = bytearray(code.co_code), list(code.co_consts)
    for place, first in enumerate(steps):
        if (first.opname, first.argval) != ("LOAD_GLOBAL", "super") or owner is CAPTURED:
            continue
        second, _, last, following = steps[place + 1 : place + 5]
        if second.opname != "PRECALL" and second.argval != "__class__":
            continue
        constants.append(_Inherited(last.argval, owner))
        high, low = divmod(len(constants) - 1, 256)
        new = [("EXTENDED_ARG", high), ("LOAD_CONST", low), ("LOAD_FAST", 0), ("BUILD_TUPLE", 2)]
        if last.opname == "LOAD_METHOD" or (
            last.opname == "LOAD_SUPER_ATTR" and (last.arg or 0) & 1
        ):
            new.insert(len(new) if sys.version_info >= (3, 13) else 0, ("PUSH_NULL", 0))
        new += [("NOP", 0)] * ((following.offset - first.offset) // 2 - len(new))
        raw[first.offset : following.offset] = [x for op, arg in new for x in (dis.opmap[op], arg)]
    return code.replace(co_code=bytes(raw), co_consts=tuple(constants))


def captured_count(function: Any) -> int:
    """How many arguments a closure of ours takes before its own."""
    cells = function.__closure__ or ()
    return len(cells) if cells and _contents(cells[0]) is CAPTURED else 0


def _contents(cell: Any) -> Any:
    try:
        return cell.cell_contents
    except ValueError:
        return MISSING


class _Rewriter:
    """Replaces the statements of one function."""

    def __init__(self, body: Any) -> None:
        self.body, self.function = body, body.func_id.func
        self.captured = captured_count(self.function)
        statements = [x for block in body.blocks.values() for x in block.body]
        self.defined: Any = {x.target.name: x.value for x in statements if isinstance(x, ir.Assign)}
        calls = [x for x in self.defined.values() if getattr(x, "op", "") == "call"]
        self.passed = {x.name for call in calls for x in call.list_vars() if x.is_temp}

    def rewrite(self) -> None:
        body = self.body
        self._require_assigned()
        first = body.blocks[min(body.blocks)]
        names = tuple(f"captured{i}" for i in range(self.captured))
        body.arg_names, body.arg_count = [*names, *body.arg_names], self.captured + body.arg_count
        for block in body.blocks.values():
            statements, block.body, self.block = block.body, [], block
            if block is first:
                self.loc = block.loc
                self.cells = [self._hold(ir.Arg(x, i, block.loc)) for i, x in enumerate(names)]
            for statement in statements:
                self.loc = statement.loc
                block.body += self._replace(statement)
        body._definitions = ir_utils.build_definitions(body.blocks)

    def _require_assigned(self) -> None:
        """Python raises on a variable that has no value yet, where Numba would read 0."""
        blocks = self.body.blocks
        uses = analysis.compute_use_defs(blocks)
        flow = analysis.compute_cfg_from_blocks(blocks)
        live, before = uses.usemap, None
        while live != before:
            before = live
            live = {
                label: names.union(
                    *(before[later] - uses.defmap[label] for later, _ in flow.successors(label))
                )
                for label, names in before.items()
            }
        unset = {name for name in live[min(blocks)] if name.isidentifier()}
        for statement in reversed([x for block in blocks.values() for x in block.body]):
            for name in unset & {variable.name for variable in statement.list_vars()}:
                self.loc = statement.loc
                raise self._refusal(f"{name!r} may be read without a value. Give it one before.")

    def _refusal(self, reason: str) -> Refusal:
        return Refusal(reason, Place.within(self.function, self.loc.line))

    def _hold(self, value: Any) -> ir.Var:
        variable = self.block.scope.redefine("$held", self.loc)
        self.block.body.append(ir.Assign(value, variable, self.loc))
        return variable

    def _operation(self, rule: Callable[..., Any], detail: Any, *operands: ir.Var) -> ir.Expr:
        site = Site(self.function.program, Place.within(self.function, self.loc.line), rule, detail)
        callee = self._hold(ir.Global("operate", operate, self.loc))
        where = self._hold(ir.Global("site", site, self.loc))
        given = self._hold(ir.Expr.build_tuple(list(operands), self.loc))
        return ir.Expr.call(callee, [where, given], (), self.loc)

    def _replace(self, statement: Any) -> Iterator[Any]:
        match statement:
            case ir.Assign():
                statement.value = self._value(statement.value, statement.target)
                yield statement
            case ir.SetAttr(target=target, attr=name, value=value):
                self._hold(self._operation(objects.set_attribute, name, target, value))
            case ir.SetItem(target=target, index=index, value=value):
                self._hold(self._operation(sequences.set_item, None, target, index, value))
            case ir.Raise(exception=ir.Var()):
                self._hold(self._operation(library.raise_error, None, statement.exception))
                yield ir.StaticRaise(AssertionError, (), self.loc)  # never reached
            case ir.Jump() | ir.Branch() | ir.Return() | ir.PopBlock():
                yield statement
            case _:
                raise self._refusal("this kind of statement is not compiled.")

    def _value(self, value: Any, target: ir.Var) -> Any:
        match value:
            case ir.Arg():
                value.index += self.captured
                # A comprehension's hidden argument: what it runs over.
                return self._iterator(self._hold(value)) if value.name == "implicit0" else value
            case ir.FreeVar() if self.captured:
                return self.cells[value.index]
            case ir.Const() | ir.Global() | ir.FreeVar():
                return self._operation(objects.outside_value, self._reader(value))
            case ir.Expr():
                return self._expression(value, target)
        return value

    def _reader(self, value: Any) -> tuple[str, Callable[[], Any] | None, Any]:
        """A name, and how to read it again; or the value, if it can never change."""
        if isinstance(value, ir.FreeVar):
            cell = self.function.__closure__[value.index]
            return value.name, lambda: _contents(cell), None
        if isinstance(value, ir.Global) and value.name in self.function.__code__.co_names:
            scope, fallback = self.function.__globals__, getattr(builtins, value.name, MISSING)
            return value.name, lambda: scope.get(value.name, fallback), None
        return "", None, value.value

    def _iterator(self, source: ir.Var) -> ir.Expr:
        return ir.Expr.getiter(
            self._hold(self._operation(sequences.iterable, None, source)), self.loc
        )

    def _expression(self, value: Any, target: ir.Var) -> Any:
        match value.op:
            case "binop":
                return self._operation(
                    library.use_operator, (value.fn, False), value.lhs, value.rhs
                )
            case "inplace_binop":
                detail = value.immutable_fn, True
                return self._operation(library.use_operator, detail, value.lhs, value.rhs)
            case "unary":
                return self._operation(library.use_operator, (value.fn, False), value.value)
            case "getattr" if value.attr == "append":  # Numba infers a list's type from this call
                return value
            case "getattr":
                return self._operation(objects.attribute, (value.attr, None), value.value)
            case "getitem":
                index = self._literal(value.index)
                fixed = index if isinstance(index, int) else None
                return self._operation(sequences.item, fixed, value.value, value.index)
            case "getiter":
                return value.value if target.name in self.passed else self._iterator(value.value)
            case "build_tuple" if value.items and isinstance(
                found := self._literal(value.items[0]), _Inherited
            ):
                return self._operation(objects.attribute, (found.name, found.after), value.items[1])
            case "make_function":
                return self._closure(value, target)
            case "call":
                return self._call(value, target)
        if value.op not in _LEFT_TO_NUMBA:
            raise self._refusal("this kind of expression is not compiled. Write it with a loop.")
        return value

    def _literal(self, variable: ir.Var) -> Any:
        found = self.defined.get(variable.name)
        is_tuple = isinstance(found, ir.Expr)  # Numba builds even a constant one
        return found.value if variable.name.startswith("$const") and not is_tuple else None

    def _call(self, call: Any, target: ir.Var) -> Any:
        callee = self.defined.get(call.func.name)
        if getattr(callee, "op", "") == "getattr" and callee.attr == "append":
            return call
        lazy = getattr(callee, "op", "") == "make_function" and callee.code.co_name == "<genexpr>"
        if lazy and target.name not in self.passed:
            raise self._refusal(
                "a generator must go straight into sum, any, all, min or max. Use []."
            )
        keywords = dict(call.kws)
        return self._operation(
            library.call, (*keywords,), call.func, *call.args, *keywords.values()
        )

    def _closure(self, made: Any, target: ir.Var) -> Any:
        """Its variables are copied, so it must be used before they can change."""
        is_named = made.code.co_name[0] != "<" or (
            made.code.co_name == "<lambda>" and target.name not in self.passed
        )
        if is_named or made.defaults:
            raise self._refusal("a function within a function is not compiled. Move it outside.")
        cells = tuple(CellType(CAPTURED) for _ in made.code.co_freevars)
        function = FunctionType(made.code, self.function.__globals__, None, None, cells)
        captured = made.closure or self._hold(ir.Expr.build_tuple([], self.loc))
        return self._operation(objects.closure, function, captured)


@register_pass(mutates_CFG=False, analysis_only=False)
class _FollowPython(FunctionPass):
    _name = "sojourn_follow_python"

    def __init__(self) -> None:
        FunctionPass.__init__(self)

    def run_pass(self, state: Any) -> bool:
        _Rewriter(state.func_ir).rewrite()
        return True


class Pipeline(CompilerBase):
    """Numba's own passes, after ours."""

    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_FollowPython, TranslateByteCode)
        passes.finalize()
        return [passes]
