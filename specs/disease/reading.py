"""What `disease=` takes: a `Disease`, a dict, a TOML file, or the name of a shipped one."""

import os
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..core.errors import InputError, brief, suggest
from .declaration import Disease, from_arguments

SHIPPED = {path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("*.toml"))}
_LARGEST_FILE = 2**24  # bytes


def read_disease(source: Any) -> Disease:
    """The declaration that `source` stands for. A shipped name comes before a file of that name."""
    if isinstance(source, Disease):
        return source
    if isinstance(source, Mapping):
        return from_arguments(Disease, source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"disease={brief(source)} is not a Disease, a dict, a TOML file or one of "
            f"{', '.join(SHIPPED)}."
        )
    name = os.fspath(source)
    try:
        with Path(SHIPPED.get(name, name)).expanduser().open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except (OSError, ValueError) as error:
        raise InputError(
            f"disease={brief(name)} is neither a shipped disease nor a file that can be read "
            f"({getattr(error, 'strerror', None) or error}). {suggest(name, SHIPPED)}"
        ) from None
    if len(content) > _LARGEST_FILE:
        raise InputError(f"{name} is too large to be the declaration of a disease.")
    try:
        return _parse(content)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not TOML in UTF-8: {error}.") from None


@lru_cache(maxsize=16)
def _parse(content: bytes) -> Disease:
    return from_arguments(Disease, tomllib.loads(content.decode("utf-8-sig")))
