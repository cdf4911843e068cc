"""The spec of a `Population`, worked out from its class and its agent's fields."""

import dataclasses
import enum
import inspect
import sys
import typing
from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from types import CodeType
from typing import Any, Literal, NamedTuple

from pydantic.fields import FieldInfo

from ...agents.population.agent import Agent
from ...agents.population.mixing import NOBODY
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.parameters import Declaration
from ...specs.core.spec import Observable, Spec
from ...specs.mixing import MIXINGS
from ...specs.tailoring import extend_parameters

RULES = {
    "agrees_to_swap": "couples",
    "accepts": "preferences",
    "prefers": "preferences",
    "travel_chance": "travel",
}
VIEW = "sojourn.viz.app.views.population:PopulationView"
_DEFAULTS = {"mixing", "steps", *(name for x in MIXINGS.values() for name in x.model_fields)}
_STEPS, _STEPS_UNTIL_FROZEN = 100, 10_000


class Column(NamedTuple):
    """A column of the series: the mean of an array of the state, or the share with one value."""

    name: str
    help: str
    array: str
    counted: int | None


def take_declarations(model: Any, base: type) -> None:
    """Move parameters and defaults out of the class's attributes, where they would hide the values.

    They are kept as plain data, so that a sweep can tell when they have been edited.
    """
    declared, defaults = {}, {}
    annotations = inspect.get_annotations(model)
    for name, value in list(vars(model).items()):
        if name.startswith("_") or name == "agent_class":
            continue
        if name in annotations and name not in ("mixing", "steps"):
            if "ClassVar" in str(annotations[name]):
                continue
            if hasattr(base, name) or name in ("parameters", "time", "random", "backend"):
                raise InputError(f"{model.__name__}.{name}: every model has that. Rename it.")
            declared[name] = annotations[name], dataclasses.asdict(_declaration(value))
        elif isinstance(value, FieldInfo):
            raise InputError(f"{model.__name__}.{name} needs a type, as in `{name}: float = …`.")
        elif not hasattr(value, "__get__") and (name in _DEFAULTS or name in _inherited(model)[0]):
            defaults[name] = value
        else:
            continue
        delattr(model, name)
    for name in annotations.keys() - {*declared, *defaults, *vars(model), "agent_class"}:
        if not name.startswith("_"):
            raise InputError(f"{model.__name__}.{name} has no default. Give it one.")
    model._annotations = {name: _resolve(model, name, x) for name, (x, _) in declared.items()}
    model._declared = {name: x for name, (_, x) in declared.items()}
    model._defaults = defaults


def _declaration(value: Any) -> Declaration:
    if not isinstance(value, FieldInfo):
        return Declaration(value, "")
    found = (item for item in value.metadata if isinstance(item, Declaration))
    return next(found, None) or Declaration(value.default, value.description or "")


def _resolve(model: type, name: str, annotation: Any) -> Any:
    holder = type("Holder", (), {"__annotations__": {name: annotation}})
    scope = vars(typing) | getattr(sys.modules.get(model.__module__), "__dict__", {})
    try:
        kind = typing.get_type_hints(holder, scope)[name]
    except NameError:
        kind = enum.Enum
    if isinstance(kind, enum.EnumType):
        raise InputError(
            f"{model.__name__}.{name} cannot be a parameter as it is declared, since flags and "
            'saved files hold plain values. Use int, float, bool, or Literal["one", "other"].'
        )
    return kind


def _inherited(model: type) -> tuple[dict[str, tuple[Any, Declaration]], dict[str, Any]]:
    """The class's own parameters, and its defaults for the others."""
    own: dict[str, tuple[Any, Declaration]] = {}
    defaults: dict[str, Any] = {}
    for members in map(vars, reversed(model.__mro__)):
        for name, declared in members.get("_declared", {}).items():
            own[name] = members["_annotations"][name], Declaration(**declared)
        for name, value in members.get("_defaults", {}).items():
            if name in own:
                own[name] = own[name][0], dataclasses.replace(own[name][1], default=value)
            else:
                defaults[name] = value
    return own, defaults


def own_parameters(model: type) -> list[str]:
    """The names of the parameters that the class declares."""
    return [name for name in _inherited(model)[0] if name != "n"]


def defaults_of(model: type) -> dict[str, Any]:
    """What the class has set of `mixing`, `steps` and the mixing's parameters."""
    return _inherited(model)[1]


def mixing_of(model: type, given: Mapping[str, Any]) -> str:
    """The kind of mixing of a run with these keywords."""
    mixing = given.get("mixing", defaults_of(model).get("mixing", "everyone"))
    if not isinstance(mixing, str) or mixing not in MIXINGS:
        raise InputError(f"There is no mixing={brief(mixing)}. {suggest(mixing, MIXINGS)}")
    return str(mixing)


def build_spec(model: Any, mixing: str) -> Spec:
    """The spec of a class with one kind of mixing."""
    agent = model.agent_class
    if not (isinstance(agent, type) and issubclass(agent, Agent)):
        raise InputError(f"{model.__name__}.agent_class must be a subclass of sojourn.Agent.")
    columns = columns_of(model.agent_class, mixing)
    ends = not model.is_frozen.__module__.startswith(__name__.partition(".")[0] + ".")
    try:
        return Spec(
            name=model.__name__.lower(),
            title=(vars(model).get("__doc__") or model.__name__)
            .strip()
            .splitlines()[0]
            .rstrip("."),
            parameters=extend_parameters(MIXINGS[mixing], _parameter_fields(model, mixing)),
            observables=tuple(Observable(x.name, x.help) for x in columns),
            outcomes={f"final_{x.name}": f"{x.help}, at the end" for x in columns},
            tables={"agents": "A row for each agent, at the end"},
            steps=defaults_of(model).get("steps", _STEPS_UNTIL_FROZEN if ends else _STEPS),
            ends_when_frozen=ends,
            plot="sojourn.viz.figures.population:plot",
            view=VIEW,
            tailor=partial(_tailor, model),
        )
    except TypeError as error:  # two things of one name
        raise InputError(str(error)) from None


@lru_cache(maxsize=64)
def spec_of(model: Any, agent_class: type, mixing: str) -> Spec:
    """`build_spec`, once."""
    return build_spec(model, mixing)


def _tailor(model: Any, spec: Spec, given: Mapping[str, Any]) -> Spec:
    if not isinstance(given.get("mixing"), str):
        return spec
    return spec_of(model, model.agent_class, mixing_of(model, given))


def _parameter_fields(model: Any, mixing: str) -> dict[str, tuple[Any, Declaration]]:
    own, defaults = _inherited(model)
    theirs = MIXINGS[mixing]
    choice = Declaration(mixing_of(model, {}), "Who meets whom; each kind has its own parameters")
    fields: dict[str, tuple[Any, Declaration]] = {"mixing": (Literal[*MIXINGS], choice)}
    if "n" in own:
        defaults["n"] = own.pop("n")[1].default
    for name in theirs.model_fields:
        if name in own:
            raise InputError(
                f'{model.__name__}.{name} is also a parameter of mixing="{mixing}". Rename it; or, '
                f"to give that one another default, write just `{name} = …`."
            )
        if name in defaults:
            declaration = dataclasses.replace(theirs.declaration(name), default=defaults[name])
            fields[name] = theirs.model_fields[name].annotation, declaration
    classes = model, model.agent_class
    at_start = names_reached(classes, {"set_up"})
    later = names_reached(classes, {"step", "advance", "step_agents", "is_frozen", *RULES})
    for name, (annotation, declaration) in own.items():
        acts = declaration.changeable or name in later or name not in at_start
        fields[name] = annotation, dataclasses.replace(declaration, changeable=acts)
    return fields


def names_reached(classes: tuple[type, ...], names: set[str]) -> set[str]:
    """The names that these methods mention, and the methods and functions of those names."""
    scopes: list[Any] = [vars(owner) for each in classes for owner in each.__mro__]
    waiting = list(names)
    while waiting:
        name = waiting.pop()
        for member in [scope[name] for scope in scopes if name in scope]:
            function = getattr(member, "fget", getattr(member, "__func__", member))
            if not inspect.isfunction(function) or str(function.__module__).startswith(_LIBRARIES):
                continue
            if not any(function.__globals__ is scope for scope in scopes):
                scopes.append(function.__globals__)
            fresh = set(_mentioned(function.__code__)) - names
            names |= fresh
            waiting += fresh
    return names


_LIBRARIES = ("mesa.", __name__.partition(".")[0] + ".")


def _mentioned(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _mentioned(constant)
        elif isinstance(constant, str):  # as in agents.do("name")
            yield constant


@lru_cache(maxsize=64)
def columns_of(agent: Any, mixing: str) -> tuple[Column, ...]:
    """The series. Members of an enum whose names are taken get the field's name in front."""
    shown: dict[str, Any] = {name: x for name, x in agent._fields.items() if name[0] != "_" and x}
    columns = []
    for field, kind in shown.items():
        if kind is bool:
            columns.append(Column(field, f"Share with {field}", field, 1))
        elif kind in (int, float):
            columns.append(Column(field, f"Mean {field}", field, None))
        else:
            taken = {*shown, *(column.name for column in columns)} - {field}
            front = f"{field}_" if any(x.name.lower() in taken for x in kind) else ""
            columns += [
                Column(front + x.name.lower(), f"Share whose {field} is {x.name}", field, int(x))
                for x in kind
            ]
    if mixing == "preferences":
        columns.append(Column("singles", "Share who have no partner", "partner", NOBODY))
    return tuple(columns)
