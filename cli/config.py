"""Config files: TOML, with a key for each flag."""

import json
import os
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..files.tables.options import file_options
from ..files.tables.text import decode_text, read_bytes
from ..specs.core.errors import InputError, brief
from ..specs.core.parameters import Parameters

SHAPING = ("disease", "changes")  # these bring parameters of their own


def read_toml(path: str) -> dict[str, Any]:
    """A file's keys and values, as written."""
    text = decode_text(read_bytes(path), path)
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        fix = "Write a line such as n = 100 for each flag, with text in quotes."
        if "\\" in text:
            fix = "Put a path with backslashes in single quotes."
        raise InputError(f"{path} is not valid TOML: {error}. {fix}") from None


def read_inline(name: str, text: str) -> Any:
    """A flag's table or list, as TOML or JSON writes it. Any other text is left as it is."""
    if not text.lstrip().startswith(("{", "[")) or os.path.isfile(text):  # noqa: PTH113
        return text
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{name}={brief(text)} is neither TOML nor JSON: {error}. Write a table as "
            "{young = 0.01, old = 0.1}, and a list in square brackets."
        ) from None


def read_config(path: str, declared: Iterable[type[Parameters]]) -> dict[str, Any]:
    """A config file's values, with the files that it names found relative to itself."""
    files = {
        name for owner in declared for name in owner.model_fields if owner.declaration(name).file
    }
    values = _by_name(read_toml(path), path, files)
    values.pop("model", None)
    if isinstance(observed := values.get("observed"), Mapping):
        values["observed"] = {name: _beside(path, data) for name, data in observed.items()}
    if isinstance(scenarios := values.get("scenarios"), Mapping):
        values["scenarios"] = {
            name: _by_name(changes, path, files) if isinstance(changes, Mapping) else changes
            for name, changes in scenarios.items()
        }
    return values


def _by_name(table: Mapping[str, Any], path: str, files: set[str]) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        if (name := "as_json" if key == "json" else key.replace("-", "_")) in values:
            raise InputError(f"{path} gives {name} twice. Remove one.")
        if name in files:
            read = _each_beside if name in SHAPING else _beside
            value = read(path, value)
            value = _entries_by_name(value, path, files) if name == "changes" else value
        values[name] = value
    return values


def _entries_by_name(changes: Any, path: str, files: set[str]) -> Any:
    if isinstance(changes, list):
        return [_entries_by_name(entry, path, files) for entry in changes]
    return _by_name(changes, path, files) if isinstance(changes, Mapping) else changes


def _each_beside(config: str, value: Any) -> Any:
    if isinstance(value, list):
        return [_each_beside(config, item) for item in value]
    return _beside(config, value)


def _beside(config: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    name = file_options(value).path
    beside = Path(file_options(config).path).parent / os.path.expanduser(name)  # noqa: PTH111
    # Some parameters take either a file or a word such as "random". Unlike `Path`'s methods,
    # these two functions never raise.
    is_file = os.path.isfile(beside) or beside.suffix  # noqa: PTH113
    return f"{beside}{value.removeprefix(name)}" if is_file else value
