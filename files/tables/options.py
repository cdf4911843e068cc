"""What a user can state about a file, after its name: `calls.csv::source=2::dates=dmy`.

The name is the one thing that reaches every reader from Python, flags and config files alike.
A DataFrame carries the same text among its `attrs`.
"""

import os
import re
from dataclasses import dataclass, field
from typing import Any

from ...specs.core.errors import InputError, brief, suggest

_YES_OR_NO = {"yes": True, "no": False, "true": True, "false": False}
# How any file is written. None stands for any text.
_OF_FILES: dict[str, dict[str, Any] | None] = {
    "decimal": {"point": ".", "comma": ",", ".": ".", ",": ","},
    "dates": {order: order for order in ("dmy", "mdy", "ymd")},
    "header": _YES_OR_NO,
    "separator": {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "bar": "|"},
    "encoding": None,
    "sheet": None,
}
# What one kind of table holds.
_OF_KINDS: dict[str, dict[str, Any] | None] = {
    "layout": {"edges": "edges", "adjacency": "adjacency"},
    "cumulative": _YES_OR_NO,
    "line_list": _YES_OR_NO,
    "duplicates": {"once": "once", "sum": "sum"},
    "only": None,
    "since": None,
    "until": None,
    "weeks": {"iso": "iso", "mmwr": "mmwr"},
}
# For each kind of table, the roles of its columns and its other options.
KINDS = {
    "graph": ("source", "target", "weight", "time", "start", "end", "person", "context", "layout"),
    "encounters": ("source", "target", "time", "start", "end"),
    "affiliations": ("person", "context"),
    "cases": (
        *("cases", "time", "by", "only", "since", "until", "weeks"),
        *("cumulative", "line_list", "duplicates"),
    ),
    "places": ("name", "population", "longitude", "latitude", "x", "y"),
    "flows": ("origin", "destination", "flow", "distance"),
    "groups": ("name", "population"),
    "contacts": ("participant", "contact", "contacts"),
    "preferences": ("chooser", "choice", "candidate", "rank", "score"),
    "changes": ("step", "date"),
}
_NAMES = dict.fromkeys([*_OF_FILES, "missing", *(x for names in KINDS.values() for x in names)])
_ATTRIBUTE = "sojourn_options"


@dataclass(frozen=True)
class FileOptions:
    """A path, and what was stated about its file. What is left empty is found from the file.

    Attributes:
        missing: Cells that count as empty.
        roles: For each role, the headers or numbers of its columns.
        others: The values of each other option that only one kind of table has.
    """

    path: str
    decimal: str = ""
    dates: str = ""
    header: bool | None = None
    separator: str = ""
    encoding: str = ""
    sheet: str = ""
    missing: list[str] = field(default_factory=list)
    roles: dict[str, list[str]] = field(default_factory=dict)
    others: dict[str, list[Any]] = field(default_factory=dict)

    def value(self, name: str) -> Any:
        """The last value of one of `others`, or None."""
        return self.others.get(name, [None])[-1]


def file_options(source: str | os.PathLike[str]) -> FileOptions:
    """Take a file's name apart."""
    path, *parts = re.split(r"::(?=[\w-]+=)", str(source))
    stated: dict[str, Any] = {"missing": [], "roles": {}, "others": {}}
    for part in parts:
        name, _, text = part.partition("=")
        name = "cases" if name == "column" else name.replace("-", "_")  # as `outbreaks` calls it
        if name not in _NAMES:
            raise InputError(f"{path} has no option {brief(name)}. {suggest(name, _NAMES)}")
        choices = (_OF_FILES | _OF_KINDS).get(name)
        if choices is not None and text.lower() not in choices:
            words = ", ".join(filter(str.isalpha, choices))
            raise InputError(f"{name}={brief(text)} is not allowed: it must be one of {words}.")
        value = text if choices is None else choices[text.lower()]
        if name in _OF_FILES:
            stated[name] = value
        elif name == "missing":
            stated[name].append(value)
        else:
            stated["others" if name in _OF_KINDS else "roles"].setdefault(name, []).append(value)
    return FileOptions(path, **stated)


def with_options(data: Any, /, **options: Any) -> Any:
    """A DataFrame, a Series or a path, with the options that may follow a file's name.

    `with_options(calls, source="caller", target=3)` is to a DataFrame what
    `calls.csv::source=caller::target=3` is to a file. A list gives a role several columns.
    The data is neither copied nor changed.
    """
    suffix = "".join(
        f"::{name}={item}"
        for name, value in options.items()
        for item in (value if isinstance(value, list | tuple) else [value])
        if item is not None
    )
    file_options(f"The data{suffix}")
    if isinstance(data, str | os.PathLike):
        return f"{data}{suffix}"
    if not hasattr(data, "attrs"):
        raise InputError(f"{brief(data)} takes no options. Give a path, a DataFrame or a Series.")
    marked = data.copy(deep=False)
    marked.attrs = {**data.attrs, _ATTRIBUTE: data.attrs.get(_ATTRIBUTE, "") + suffix}
    return marked


def source_name(source: Any, name: str) -> str:
    """What messages call a source, with its options: a path, or else the argument's `name`."""
    if isinstance(source, str | os.PathLike):
        return str(source)
    return name + getattr(source, "attrs", {}).get(_ATTRIBUTE, "")


def stated_for(kind: str, source: str) -> FileOptions:
    """A source's options, unless one of them would have no effect on this kind of table."""
    options = file_options(source)
    for name in [*options.roles, *options.others]:
        if name not in KINDS[kind]:
            raise InputError(
                f"{options.path} is read as {kind}, where ::{name}= has no use. "
                f"{suggest(name, KINDS[kind])}"
            )
    return options


def how_to_state(option: str, *values: str) -> str:
    """The end of a message about something that a file leaves in doubt."""
    options = " or ".join(f"::{option}={value}" for value in values)
    return f"add {options} to the file's name (for a DataFrame, use sojourn.with_options)"
