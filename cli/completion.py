"""What may come next on a command line. The flags depend on the model, so the shell asks us."""

import contextlib
import io
import shlex
from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

from cyclopts import CycloptsError

from ..specs import catalog
from ..specs.core.errors import InputError
from .flags import LISTING, Listed, take_model
from .main import build_app

_TAKE_NO_MODEL = (
    "disease",
    "outbreaks",
    "inspect",
    "reproduce",
    "replay",
    "forecast",
    "backtest",
    "completion",
)


def candidates(line: str) -> list[str]:
    """The words that could finish the line. With none, the shell offers files."""
    try:
        *words, begun = shlex.split(f"{line}\0")[1:]
    except ValueError:  # within quotes, or still at the program's name
        return []
    begun = begun.removesuffix("\0")
    return [x for x in _choices(words, begun) if x.startswith(begun)]


def _choices(words: Sequence[str], begun: str) -> list[str]:
    app = build_app()
    if not words:
        return [x for x in app if x.startswith("-") == begun.startswith("-")]
    command, *given = words
    if command not in app or command.startswith("-"):
        return []
    if not given and not begun.startswith("-"):
        shells = ["bash", "fish", "zsh"] * (command == "completion")
        return shells if command in _TAKE_NO_MODEL else list(catalog.MODELS)
    if begun.startswith("-"):
        return [*_flags(app, command, given), "--help"]
    return _flags(app, command, given[:-1]).get(given[-1], [])


def _flags(app: Any, command: str, given: list[str]) -> dict[str, list[str]]:
    """Each flag with its choices. A command that builds its flags is run until it has done so."""
    if app[command].help_flags:
        arguments = app[command].assemble_argument_collection()
        return {x: _values(y.hint) for y in arguments for x in y.names if x.startswith("--")}
    token = LISTING.set(True)
    try:
        # A key press must not run the user's code, so their own model gets the common flags.
        for tokens in (given, given[:1], []):
            with (
                contextlib.suppress(InputError, CycloptsError),
                contextlib.redirect_stdout(io.StringIO()),
            ):
                if ":" not in (take_model(tokens)[0] or ""):
                    app[command].default_command(*tokens, "--help")
    except Listed as listed:
        return {flag: _values(kind) for flag, kind in listed.flags.items()}
    finally:
        LISTING.reset(token)
    return {}


def _values(kind: Any) -> list[str]:
    if get_origin(kind) is Literal:
        return list(map(str, get_args(kind)))
    return [value for part in get_args(kind) for value in _values(part)]
