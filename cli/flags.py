"""Flags, built from parameter declarations."""

import datetime
import inspect
import os
import re
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from contextvars import ContextVar
from typing import Annotated, Any

from cyclopts import App, Parameter, UnknownOptionError
from pydantic import create_model

from ..specs.core.describe import facts_of
from ..specs.core.errors import InputError, log
from ..specs.core.parameters import Parameters
from .config import SHAPING, read_config, read_inline, read_toml

Tokens = Annotated[str, Parameter(allow_leading_hyphen=True)]
Switch = Annotated[bool, Parameter(negative=())]
Sections = Mapping[str, type[Parameters]]

LISTING = ContextVar("only_listing_flags", default=False)


class Listed(Exception):
    """Under `LISTING`, ends a command as soon as its flags and their types are known."""

    def __init__(self, flags: dict[str, Any]) -> None:
        self.flags = flags


def help_layout() -> dict[str, Any]:
    """For an `App`: redirected help has a line for each flag, unless COLUMNS gives a width."""
    if sys.stdout.isatty() or "COLUMNS" in os.environ:
        return {}
    from rich.console import Console

    return {"help_formatter": "plain", "console": Console(width=10_000)}


def take_model(tokens: Sequence[str]) -> tuple[str | None, list[str]]:
    """The model that a command names, first or in its config file, and the other arguments."""
    config = take_repeated("--config", tokens)[0]
    stated = read_toml(config[0]).get("model") if any(config) else None
    if not tokens or tokens[0].startswith("-"):
        return None if stated is None else str(stated), list(tokens)
    if stated not in (None, tokens[0]):
        log.warning("%s is for the model %r, and is used for %r.", config[0], stated, tokens[0])
    return tokens[0], list(tokens[1:])


def take_repeated(flag: str, tokens: Sequence[str]) -> tuple[list[str], list[str]]:
    """Every value of one flag, and the other tokens."""
    values, others, remaining = [], [], iter(tokens)
    for token in remaining:
        name, equals, value = token.partition("=")
        if name == flag:
            values.append(value if equals else next(remaining, ""))
        else:
            others.append(token)
    return values, others


def parse_flags(
    usage: str, description: str, sections: Sections, tokens: Sequence[str]
) -> dict[str, Any] | None:
    """The values that flags and `--config` give, flags winning; None if help was asked for.

    Values stay as typed, so that the parameter classes check them and word the errors.
    """

    def collect(**given: Any) -> dict[str, Any]:
        return {name: value for name, value in given.items() if value is not None}

    if LISTING.get():
        kinds = {x: y.model_fields[x].annotation for y in sections.values() for x in y.model_fields}
        switches = (x for x in kinds if kinds[x] in (bool, bool | None) and x != "as_json")
        negatives = {f"no_{x}": None for x in switches}
        raise Listed({_spelt(x): y for x, y in (kinds | negatives | {"config": None}).items()})
    flags = [
        _flag(name, facts_of(declared, name), title, _placeholder(declared, name, title, tokens))
        for title, declared in sections.items()
        for name in declared.model_fields
    ]
    flags.append(_flag("config", "A TOML file of values for these flags", [*sections][-1], "FILE"))
    names = [*(flag.name for flag in flags), "help", "json"]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"The parameter {twice[0]!r} has the name of another flag. Rename it.")
    _declare(collect, flags)
    app = App(
        name="sojourn",
        usage=f"Usage: sojourn {usage}",
        help=description,
        help_format="plaintext",
        version_flags=[],
        default_command=collect,
        result_action="return_value",
        suppress_keyboard_interrupt=False,
        **help_layout() if {"-h", "--help"} & set(tokens) else {},
    )
    try:
        given = app(tokens, exit_on_error=False, print_error=False)
    except UnknownOptionError as error:
        typed = (error.token.keyword or error.token.value).partition("=")[0]
        advice = flags_of(*sections.values()).suggest(typed.lstrip("-").replace("-", "_"))
        if advice.startswith("Choose from"):
            raise
        advice = re.sub(r"'(\w+)'", lambda name: _spelt(name[1]), advice)
        raise InputError(f"Unknown option: {typed}. {advice}") from None
    if given is None:
        return None
    for declared in sections.values():
        for name in declared.model_fields.keys() & given.keys():
            shaping = name in SHAPING and declared.declaration(name).file
            if shaping or dict[str, float] in declared.types(name):
                given[name] = read_inline(name, given[name])
        _refuse_thousands(declared, given)
    config = read_config(given.pop("config"), sections.values()) if "config" in given else {}
    return config | given


def flags_of(*declared: type[Parameters], without: Collection[str] = ()) -> type[Parameters]:
    """The fields of these classes as one, to make flags from. The first of each name counts."""
    fields: dict[str, Any] = {}
    for parameters in declared:
        for name, field in parameters.model_fields.items():
            if name not in without:
                fields.setdefault(name, (field.annotation, field))
    return create_model("Flags", __base__=Parameters, **fields)


def take_section(given: dict[str, Any], declared: type[Parameters]) -> Any:
    """Remove one class's values from `given`, and return them checked."""
    return declared.checked(
        {name: given.pop(name) for name in declared.model_fields if name in given}
    )


def _declare(function: Callable[..., Any], flags: list[inspect.Parameter]) -> None:
    function.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    function.__annotations__ = {flag.name: flag.annotation for flag in flags}


def _spelt(name: str) -> str:
    # `json` cannot name a field, because pydantic has a method of that name.
    return "--json" if name == "as_json" else f"--{name.replace('_', '-')}"


def _flag(name: str, text: str, section: str, placeholder: str | None) -> inspect.Parameter:
    flag = _spelt(name)
    negative = () if section == "Output" else None
    option = Parameter(
        flag, help=text, group=section, negative=negative, show_default=False, metavar=placeholder
    )
    kind: Any = str if placeholder else bool
    annotation: Any = Annotated[kind | None, option]
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
    )


def _placeholder(
    declared: type[Parameters], name: str, section: str, tokens: Sequence[str]
) -> str | None:
    """What the help calls a flag's value; None for a switch, which takes none."""
    kind = declared.types(name)[0]
    if kind is bool:
        # A switch may be given a value all the same: false, or true,false in a sweep.
        values = take_repeated(f"--{name.replace('_', '-')}", tokens)[0]
        if not any(x and not x.startswith("-") for x in values):
            return None
        return "FILE" if name == "csv" else None if section == "Output" else "VALUE"
    if name == "out":
        return "FOLDER"
    if declared.declaration(name).file or name == "plot":
        return "FILE|NAME" if name == "disease" else "FILE"
    if kind is datetime.date:
        return "DATE"
    return "NUMBER" if kind in (int, float) else "VALUE"


def _refuse_thousands(declared: type[Parameters], given: Mapping[str, Any]) -> None:
    """A count of 10.000 would pass as 10, and 1,000 or 0,05 as a list of two."""
    for name in declared.model_fields.keys() & given.keys():
        kind, text = declared.types(name)[0], given[name]
        if not isinstance(text, str):
            continue
        dotted = kind is int and re.search(r"\d\.000\b", text)
        if dotted or (kind in (int, float) and re.search(r",0\d", text)):
            raise InputError(
                f"{name}={text!r} is not allowed: write a number with a decimal point and no "
                "thousands separator, as in 0.05 or 10000."
            )
