"""Folders that are written whole or not at all, and never over anyone else's files."""

import os
import secrets
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...specs.core.errors import InputError, brief, log
from .drafts import draft_in, try_writing_in, write_synced
from .manifests import MANIFEST, is_intact, lists_file, manifest_bytes, read_manifest
from .rescue import save_or_rescue

# What file managers leave in any folder that they show.
LITTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def as_path(path: object) -> Path:
    """What a user gave as a path."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{brief(path)} is not a path. Give the name of a folder.")
    return Path(path).expanduser()


def check_destination(path: str | os.PathLike[str], kind: str) -> Path:
    """The folder's real path, if writing there would destroy nothing but an earlier `kind`.

    Call this before long work too, so that a bad path does not waste it.
    """
    try:
        folder = as_path(path).resolve()
        parent = next(parent for parent in [*folder.parents, folder] if parent.exists())
        if _holds_working_folder(folder):
            raise InputError(f"Cannot save to {path}: it is in use as the working folder.")
        if not parent.is_dir() or not os.access(parent, os.W_OK):
            raise InputError(
                f"Cannot save to {path}: {parent} is not a folder that can be written."
            )
        if os.path.ismount(folder):
            raise InputError(f"Cannot save to {path}: it is a mount point. Name a folder in it.")
        try_writing_in(parent)
        stranger = _first_stranger(folder, kind) if folder.exists() else None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot save to {str(path)!r}: {cause}. Choose another path.") from None
    if stranger:
        raise InputError(
            f"Saving to {path} would overwrite {stranger}, which is not part of a sojourn {kind} "
            "as it was saved. Choose another path, or move it away."
        )
    return folder


def _holds_working_folder(folder: Path) -> bool:
    try:
        return Path.cwd().is_relative_to(folder)
    except FileNotFoundError:  # it was deleted during the work, which must still be saved
        return False


def write_folder(
    path: str | os.PathLike[str],
    kind: str,
    version: int,
    content: Mapping[str, Any],
    files: Mapping[str, bytes],
    *,
    last_copy: bool = False,
) -> Path:
    """Write `files`, and `content` in the manifest, in place of any earlier folder of this kind.

    If that fails, the InputError says where they were saved instead; see `rescue` for `last_copy`.
    """
    whole = {**files, MANIFEST: manifest_bytes(kind, version, content, files)}

    def save(destination: Path) -> None:
        _replace(check_destination(destination, kind), kind, whole)

    save_or_rescue(save, as_path(path), kind, last_copy=last_copy)
    return as_path(path).resolve()


def _replace(folder: Path, kind: str, files: Mapping[str, bytes]) -> None:
    previous = _previous(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    with draft_in(folder.parent) as draft:
        draft.mkdir()
        for name, data in files.items():
            # One level at a time: a draft that someone has removed must not come back in part.
            for inner in reversed(Path(name).parents[:-1]):
                (draft / inner).mkdir(exist_ok=True)
            write_synced(draft / name, data)
        # No portable call swaps two folders. Between these renames, `read_folder` finds the old.
        try:
            if folder.exists():
                _discard(previous, kind)
                folder.rename(previous)
            draft.rename(folder)
        finally:
            if not folder.exists() and previous.exists():
                previous.rename(folder)
    with suppress(OSError):  # the save has succeeded, and the next one tries this again
        _discard(previous, kind)


def _discard(previous: Path, kind: str) -> None:
    """Free the name in one step: half a folder would no longer be known as ours."""
    if not previous.exists():
        return
    if _first_stranger(previous, kind):
        aside = previous.rename(previous.with_name(f"{previous.name}-{secrets.token_hex(4)}"))
        log.warning("An interrupted save left files, now in %s. Delete them if unwanted.", aside)
        return
    with draft_in(previous.parent) as rubbish:
        previous.rename(rubbish)


def read_folder(
    path: str | os.PathLike[str], kind: str, version: int
) -> tuple[dict[str, Any], dict[str, bytes]]:
    """The manifest and the files of a folder of this kind, in a format up to `version`."""
    folder = as_path(path)
    folder = folder.parent if folder.name == MANIFEST else folder
    if not folder.exists() and _previous(folder).exists():
        folder = _previous(folder)
        log.warning("A save to %s was interrupted. Opening what it was to replace.", path)
    if (manifest := read_manifest(folder, kind)) is None:
        cause = f"it has no readable {MANIFEST} of one" if folder.exists() else "it does not exist"
        raise InputError(f"{path} is not a saved {kind}: {cause}.")
    if manifest["format_version"] > version:
        raise InputError(
            f"{path} has format version {manifest['format_version']}, and this sojourn reads up "
            f"to {version}. Upgrade sojourn."
        )
    if not is_intact(manifest):
        raise InputError(
            f"{folder / MANIFEST} is damaged, or was edited after it was saved. Restore it, or run "
            "again."
        )
    files = {}
    for name in manifest["files"]:
        if name.endswith(".csv"):
            continue  # copies for other programs, which a user may have edited
        file = folder / name
        inside = file.resolve().is_relative_to(folder.resolve()) and file.is_file()
        files[name] = file.read_bytes() if inside else b""
        if not lists_file(manifest, name, files[name]):
            raise InputError(f"{file} is missing, damaged or changed. Restore it, or run again.")
    return manifest, files


def _previous(folder: Path) -> Path:
    return folder.parent / f".{folder.name}.previous"


def _first_stranger(folder: Path, kind: str) -> Path | None:
    """A file at or under `folder` that we did not write, or that has been changed since."""
    if not folder.is_dir():
        return folder
    manifest = read_manifest(folder, kind)
    for file in folder.rglob("*"):
        name = file.relative_to(folder).as_posix()
        if file.name in LITTER:
            continue
        if manifest is None:
            return file
        if name == MANIFEST:
            ours = is_intact(manifest)
        elif file.is_dir():
            ours = any(listed.startswith(f"{name}/") for listed in manifest["files"])
        else:
            ours = name in manifest["files"] and lists_file(manifest, name, file.read_bytes())
        if not ours:
            return file
    return None
