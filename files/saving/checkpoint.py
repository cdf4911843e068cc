"""A model saved in mid-run: a JSON manifest, and arrays in NumPy's open .npy format."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ...specs.core.errors import InputError
from . import values
from .folders import read_folder, write_folder
from .versions import library_versions

FORMAT_VERSION = 2


def write_checkpoint(
    path: str | os.PathLike[str], facts: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> Path:
    """Save whole or not at all, in place of an earlier checkpoint only."""
    files: values.Files = {}
    content = {"versions": library_versions(), "model": values.encode(facts, files)}
    for name, array in arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, array, allow_pickle=False)
        files[f"{name}.npy"] = buffer.getvalue()
    return write_folder(path, "checkpoint", FORMAT_VERSION, content, files)


def read_checkpoint(path: str | os.PathLike[str]) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """The facts and the arrays that were saved."""
    manifest, files = read_folder(path, "checkpoint", FORMAT_VERSION)
    try:
        arrays = {
            name.removesuffix(".npy"): np.load(io.BytesIO(data), allow_pickle=False)
            for name, data in files.items()
            if name.endswith(".npy")
        }
        return values.decode(manifest["model"], files), arrays
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The checkpoint {path} is damaged ({error!r}). Restore it.") from error
