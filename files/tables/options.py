"""What a user can state about a file, after its name: `cases.csv::decimal=comma::dates=dmy`.

The name is the one thing that reaches every reader from Python, flags and config files alike.
"""

import os
import re
from dataclasses import dataclass
from typing import Any

from ...specs.core.errors import InputError, brief, suggest

_CHOICES: dict[str, dict[str, Any] | None] = {
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ","},
    "dates": {order: order for order in ("dmy", "mdy", "ymd")},
    "header": {"yes": True, "no": False},
    "separator": {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"},
    "encoding": None,
    "sheet": None,
}


@dataclass(frozen=True)
class FileOptions:
    """A path, and what was stated about its file. What is left empty is found from the file."""

    path: str
    decimal: str = ""
    dates: str = ""
    header: bool | None = None
    separator: str = ""
    encoding: str = ""
    sheet: str = ""


def file_options(source: str | os.PathLike[str]) -> FileOptions:
    """Take a file's name apart."""
    path, *parts = re.split(r"::(?=\w+=)", str(source))
    stated: dict[str, Any] = {}
    for part in parts:
        name, _, value = part.partition("=")
        if name not in _CHOICES:
            raise InputError(f"{path} has no option {brief(name)}. {suggest(name, _CHOICES)}")
        choices = _CHOICES[name]
        if choices is not None and value.lower() not in choices:
            words = ", ".join(filter(str.isalpha, choices))
            raise InputError(f"{name}={brief(value)} is not allowed: it must be one of {words}.")
        stated[name] = value if choices is None else choices[value.lower()]
    return FileOptions(path, **stated)


def how_to_state(option: str, *values: str) -> str:
    """The end of a message about something that a file leaves in doubt."""
    return f"add {' or '.join(f'::{option}={value}' for value in values)} to the file's name"
