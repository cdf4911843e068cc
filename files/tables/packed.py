"""The bytes of a user's file, unpacked if it is compressed."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ...specs.core.errors import InputError, brief
from . import limits
from .options import file_options

_BLOCK = 2**22  # bytes
_COMPRESSIONS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# zipfile raises RuntimeError for a password, and for a method that it does not know.
_DAMAGE = (EOFError, RuntimeError, lzma.LZMAError, zipfile.BadZipFile, zlib.error)


def read_blocks(path: str | os.PathLike[str]) -> Iterator[bytes]:
    """The content of a file, a few megabytes at a time."""
    path = file_options(path).path
    try:
        with Path(path).expanduser().open("rb") as file:
            limits.check_size(os.fstat(file.fileno()).st_size, path)
            stream, size = _unpacked(file, path), 0
            # A pipe has no size, and a packed file may lie about it.
            while block := stream.read(_BLOCK):
                size += len(block)
                limits.check_size(size, path if stream is file else f"{path}, unpacked,")
                yield block
    except InputError:
        raise
    except (OSError, ValueError, *_DAMAGE) as error:
        cause = getattr(error, "strerror", None)
        fix = "Check the path." if cause or isinstance(error, ValueError) else "Pack it again."
        raise InputError(f"Cannot read {str(path)[:200]!r}: {cause or error}. {fix}") from None


def _unpacked(file: io.BufferedReader, path: str) -> IO[bytes]:
    start = file.peek(8)
    for mark, unpack in _COMPRESSIONS.items():
        if re.match(mark, start):
            return unpack(file)
    if not start.startswith(b"PK\x03\x04"):
        return file
    whole = file if file.seekable() else io.BytesIO(file.read(limits.LARGEST_FILE + 1))
    if zipfile.is_zipfile(whole):
        archive = zipfile.ZipFile(whole)
        names = [x for x in archive.namelist() if not re.search(r"/$|^__MACOSX/|\.DS_Store$", x)]
        if len(names) == 1:
            return archive.open(names[0])
        if not {"[Content_Types].xml", "mimetype"} & set(names):  # the marks of a workbook
            raise InputError(f"{path} holds the files {brief(names)}. Unpack it, and give one.")
    whole.seek(0)
    return whole
