"""Open whatever sojourn has saved."""

import os
from typing import Any

from ..specs.core.errors import InputError
from .result import load_result
from .saving.folders import as_path
from .saving.manifests import read_manifest
from .saving.sweep_folder import load_table


def load(path: str | os.PathLike[str]) -> Any:
    """Open a saved `Result`, or the table of a sweep, with a note if it lacks runs.

    Nothing that the files name is imported or run.
    """
    folder = as_path(path)
    if read_manifest(folder, "sweep"):
        return load_table(folder)
    if read_manifest(folder, "checkpoint"):
        raise InputError(f"{path} holds a model saved in mid-run. Open it with sojourn.restore.")
    return load_result(path)
