"""Config files: TOML, with a key for each flag."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..files.tables.options import file_options
from ..files.tables.text import decode_text, read_bytes
from ..specs.core.errors import InputError
from ..specs.core.parameters import Parameters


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
        values[name] = _beside(path, value) if name in files else value
    return values


def _beside(config: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    name = file_options(value).path
    beside = Path(file_options(config).path).parent / os.path.expanduser(name)  # noqa: PTH111
    # Some parameters take either a file or a word such as "random". Unlike `Path`'s methods,
    # these two functions never raise.
    is_file = os.path.isfile(beside) or beside.suffix  # noqa: PTH113
    return f"{beside}{value.removeprefix(name)}" if is_file else value
