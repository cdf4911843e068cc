"""Parameters are declared once; checks, flags, tables and cross-check cases follow."""

import math
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, ClassVar, Literal, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from .errors import InputError, brief, note_once, suggest

_REMOTE = 10**5


@dataclass(frozen=True)
class Declaration:
    """What `parameter` says about one parameter."""

    default: Any
    help: str
    symbol: str = ""
    unit: str = ""
    minimum: float | None = None
    maximum: float | None = None
    above: float | None = None
    infinite: bool = False
    trial: Sequence[Any] = ()
    file: bool = False
    changeable: bool = False

    def admits(self, number: float) -> bool:
        """Whether a number lies within the bounds."""
        if isinstance(number, float) and not math.isfinite(number):
            return self.infinite and number > 0
        return (
            (self.minimum is None or number >= self.minimum)
            and (self.maximum is None or number <= self.maximum)
            and (self.above is None or number > self.above)
        )

    def bounds(self) -> str:
        """The bounds in words."""
        if self.minimum is not None and self.maximum is not None:
            return f"from {self.minimum:,} to {self.maximum:,}"
        limits = {"at least": self.minimum, "above": self.above, "at most": self.maximum}
        words = " and ".join(f"{word} {x:,}" for word, x in limits.items() if x is not None)
        return f"{words}, or inf" if self.infinite else words


def parameter(
    default: Any,
    help: str,
    *,
    symbol: str = "",
    unit: str = "",
    minimum: float | None = None,
    maximum: float | None = None,
    above: float | None = None,
    infinite: bool = False,
    trial: Sequence[Any] = (),
    file: bool = False,
    changeable: bool = False,
) -> Any:
    """Declare a field of a `Parameters` class.

    Args:
        default: The value that shows the model's typical behaviour.
        help: One line for `--help` and the docs.
        symbol: The paper's symbol.
        unit: What the number counts, such as "per step".
        minimum: The smallest value allowed.
        maximum: The largest value allowed.
        above: A bound that the value must exceed.
        infinite: Whether `inf` is allowed. NaN never is.
        trial: Where the cross-check draws values: a `(low, high)` tuple, or a list of choices.
        file: Whether text names a file, which a config file gives relative to itself.
        changeable: Whether it may change in a run. The rules must then read it afresh at every
            step, or the model must derive what follows from it in `apply_parameters`.
    """
    bounds = minimum, maximum, above, infinite
    return field_of(Declaration(default, help, symbol, unit, *bounds, trial, file, changeable))


def field_of(declaration: Declaration) -> Any:
    """The pydantic field of a declaration."""
    field = Field(declaration.default, description=declaration.help)
    field.metadata.append(declaration)
    return field


class Parameters(BaseModel):
    """The frozen, validated parameters of one model. Declare fields with `parameter`."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        validate_default=True,
        arbitrary_types_allowed=True,
        defer_build=True,
    )
    __timeline__: ClassVar[tuple[str, ...]] = ()  # the options of time that a run has added

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> Self:
        """Validate what a user gave, or raise `InputError` for the first fault."""
        fields = cls.model_fields
        for name in given:
            if name not in fields:
                raise InputError(f"There is no parameter {name!r}. {cls.suggest(name)}")
        try:
            parameters = cls.model_validate(given)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault.get("ctx", {}).get("error")
            if isinstance(cause, InputError) or not fault["loc"]:
                raise InputError(str(cause or fault["msg"])) from None
            name = str(fault["loc"][0])
            rule = str(cause) if cause else f"it must be {cls.allowed(name)}"
            value = brief(_plain(given.get(name, fault["input"])))
            raise InputError(f"{name}={value} is not allowed: {rule}.") from None
        for name, reason in parameters.unused().items():
            if name in given:
                # Against data it is a contradiction. Against a choice it may be a grid's doing.
                if name not in parameters._without_data().unused():
                    raise InputError(f"{name} has no effect {reason}. Leave it out.")
                note_once(f"{name} has no effect {reason}.")
        return parameters

    @classmethod
    def suggest(cls, typed: str) -> str:
        """A sentence that leads from an unknown name, which may be a paper's symbol, to ours."""
        for name in cls.model_fields:
            symbol = cls.declaration(name).symbol
            spelt = (
                unicodedata.name(symbol, "").partition("GREEK SMALL LETTER ")[2]
                if len(symbol) == 1
                else ""
            )
            if symbol and typed in (symbol, spelt.lower()):
                return f"Did you mean {name!r}?"
        if typed.lower() == "r0" and {"transmission", "recovery"} <= cls.model_fields.keys():
            return "R0 follows from others: give 'transmission' and 'recovery'."
        return suggest(typed, cls.model_fields)

    def _with_numbers(self, numbers: Mapping[str, float]) -> Self:
        """A copy with other values of some float fields, checked far faster than by `checked`.

        It applies the bounds and the checks across fields, which is all that our own classes have.
        """
        declared = type(self)
        twin = declared.__new__(declared)
        fields = {name: vars(self)[name] for name in declared.model_fields}
        given = self.model_fields_set | numbers.keys()
        twin.__setstate__({"__dict__": fields | dict(numbers), "__pydantic_fields_set__": given})
        if not all(declared.declaration(name).admits(x) for name, x in numbers.items()):
            return declared.checked({name: vars(twin)[name] for name in given})  # which raises
        for validator in declared.__pydantic_decorators__.model_validators.values():
            if validator.info.mode == "after":  # the others look only at which names are given
                validator.func(twin)
        return twin

    def _without_data(self) -> Self:
        declared = {name: self.declaration(name) for name, x in self if not isinstance(x, str)}
        return self.model_copy(update={name: x.default for name, x in declared.items() if x.file})

    def unused(self) -> dict[str, str]:
        """Parameters that the others make meaningless, each with a reason such as "with …"."""
        return {}

    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that give these parameters again."""
        unused = self.unused()
        return {x: vars(self)[x] for x in type(self).model_fields if x not in unused}

    @classmethod
    def declaration(cls, name: str) -> Declaration:
        """The declaration of a field, also of one that is a bare annotation and default."""
        return _declaration(cls, name)

    @classmethod
    def types(cls, name: str) -> tuple[Any, ...]:
        """The types that a field takes, with a union taken apart."""
        return _types(cls, name)

    @classmethod
    def allowed(cls, name: str, *, in_help: bool = False) -> str:
        """The values that a field takes, in words. Help leaves out limits that few will meet."""
        declaration, kind = cls.declaration(name), cls.types(name)[0]
        if in_help and (declaration.maximum or 0) >= _REMOTE:
            declaration = replace(declaration, maximum=None)
        if get_origin(kind) is Literal:
            return "one of " + ", ".join(map(str, get_args(kind)))
        if kind is bool:
            return "true or false"
        if kind in (int, float):
            noun = "a whole number" if kind is int else "a number"
            bounds = declaration.bounds()
            return (
                f"{noun}{' ' if bounds.startswith(('from', 'above')) else ', '}{bounds or 'finite'}"
            )
        if declaration.file:
            return "a file, or its data"
        return "text" if kind is str else "" if in_help else "a Python object"

    @field_validator("*", mode="before")
    @classmethod
    def _plain_scalars(cls, value: Any, info: ValidationInfo) -> Any:
        if value is None or type(value) in (int, float):
            return value
        value, name = _plain(value), str(info.field_name)
        types = cls.types(name)
        if isinstance(value, bool) and types[0] in (int, float):
            raise ValueError(f"it must be {cls.allowed(name)}")
        if isinstance(value, str) and types[0] is int and "e" in value.lower():
            try:
                return float(value)  # 1e6, as a flag gives it
            except ValueError:
                return value
        return value

    @field_validator("*", mode="after")
    @classmethod
    def _within_bounds(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if type(value) in (int, float) and not cls.declaration(name).admits(value):
            raise ValueError(f"it must be {cls.allowed(name)}")
        return value


# These are asked for every field of every run. The bound lets go of classes that were replaced.
@lru_cache(maxsize=1024)
def _declaration(parameters: type[Parameters], name: str) -> Declaration:
    field = parameters.model_fields[name]
    declared = (item for item in field.metadata if isinstance(item, Declaration))
    return next(declared, None) or Declaration(field.default, field.description or "")


@lru_cache(maxsize=1024)
def _types(parameters: type[Parameters], name: str) -> tuple[Any, ...]:
    annotation = parameters.model_fields[name].annotation
    if get_origin(annotation) in (Literal, tuple, list, dict):
        return (annotation,)
    return get_args(annotation) or (annotation,)


def _plain(value: Any) -> Any:
    """A NumPy scalar, as grids and pandas rows hold them, as the Python value."""
    return value.item() if getattr(value, "shape", None) == () else value
