"""When a save fails, keep the work in another place and say where."""

import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ...specs.core.errors import InputError


def save_or_rescue(
    save: Callable[[Path], object], path: Path, name: str, *, last_copy: bool
) -> None:
    """Call `save(path)`. If that fails, save elsewhere as `name`, and raise an InputError."""
    try:
        save(path)
    except (InputError, OSError) as error:
        cause = f"Cannot save to {path}: {error.strerror}." if isinstance(error, OSError) else error
        raise InputError(f"{cause} {rescue(save, name, last_copy=last_copy)}") from error


def rescue(save: Callable[[Path], object], name: str, *, last_copy: bool) -> str:
    """Save as `name` in a new folder, and return a sentence that says where.

    Args:
        last_copy: Whether the caller is about to lose the work. It then goes to the working
            folder or the home folder if it can: clusters wipe a job's temporary folder.
    """
    lasting = [Path.cwd, Path.home] if last_copy else []
    places: list[Callable[[], str | os.PathLike[str]]] = [*lasting, tempfile.gettempdir]
    for place in places:
        with suppress(InputError, OSError, RuntimeError):  # RuntimeError: there is no home folder
            folder = Path(tempfile.mkdtemp(prefix="sojourn-rescued-", dir=place()))
            try:
                save(folder / name)
            except BaseException:
                shutil.rmtree(folder, ignore_errors=True)
                raise
            return f"It was saved to {folder / name} instead."
    return "No other place could take it either."
