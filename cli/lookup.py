"""From what a user typed to a model: one of ours, or a class in their own file."""

import sys
from importlib import import_module
from pathlib import Path
from typing import Any

from ..files.tables.text import read_bytes
from ..specs import catalog
from ..specs.core.errors import InputError
from ..specs.core.spec import Spec


def resolve_model(name: str) -> tuple[Any, Spec]:
    """A catalog name, or the class at `file.py:Class` or `module:Class`, with its declaration."""
    if name.lower().endswith(".toml"):
        raise InputError(f"{name} is no model. Give it as --config {name}.")
    if name.endswith(".py"):
        raise InputError(f"{name} is a file. Name the model in it too, as in {name}:Class.")
    if ":" not in name:
        return name, catalog.find_spec(name)
    from ..experiments.running.one_run import find_model

    place, _, attribute = name.rpartition(":")
    folder, module = Path.cwd(), place
    if place.endswith(".py"):
        read_bytes(place)
        folder, module = Path(place).resolve().parent, Path(place).stem
    sys.path.insert(0, str(folder))
    try:
        loaded = import_module(module)
    except (ModuleNotFoundError, ValueError, TypeError) as error:
        if getattr(error, "name", module) not in (module, module.partition(".")[0]):
            raise  # a fault inside the user's file, which its traceback shows best
        raise InputError(f"Cannot import {place!r}: {error}. Give `file.py:Class`.") from None
    if not hasattr(loaded, attribute):
        raise InputError(f"{place} has no class {attribute!r}. Give `file.py:Class`.")
    model = find_model(getattr(loaded, attribute))
    return model, model.spec
