"""Write under a hidden name and then rename, so that nothing is ever seen half written."""

import os
import re
import secrets
import shutil
import socket
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

DRAFT = ".sojourn-draft"  # the suffix of a file or folder while it is being written

# The second form, which names no writer, is that of format 1.
_NAME = re.compile(
    r"\.(?P<host>\d+)-(?P<process>\d{1,9})-[0-9a-f]{8}\.sojourn-draft|\.sojourn-[0-9a-f]{16}"
)
_LONGEST_SAVE = 24 * 3600  # seconds


@contextmanager
def draft_in(folder: Path) -> Iterator[Path]:
    """An unused name in `folder`. What is left under it is removed, by a later call if need be."""
    for path in folder.glob(".*sojourn-*"):
        with suppress(OSError):
            if _is_abandoned(path):
                _remove(path)
    draft = folder / f".{_host()}-{os.getpid()}-{secrets.token_hex(4)}{DRAFT}"
    try:
        yield draft
    finally:
        _remove(draft)


def write_file(path: Path, data: bytes) -> None:
    """Write a file whole or not at all."""
    with draft_in(path.parent) as draft:
        write_synced(draft, data)
        draft.replace(path)


def write_synced(path: Path, data: bytes) -> None:
    """Write a file, and wait until the disk has it."""
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def try_writing_in(folder: Path) -> None:
    """Raise the OSError that saving would. Permissions alone miss quotas and full disks."""
    with draft_in(folder) as draft:
        draft.write_bytes(b"?")


def _host() -> int:
    return zlib.crc32(socket.gethostname().encode())


def _is_abandoned(path: Path) -> bool:
    if not (name := _NAME.fullmatch(path.name)):
        return False
    if name["host"] == str(_host()) and not psutil.pid_exists(int(name["process"])):
        return True
    return time.time() - path.lstat().st_mtime > _LONGEST_SAVE


def _remove(path: Path) -> None:
    shutil.rmtree(path, ignore_errors=True)
    with suppress(OSError):
        path.unlink()
