"""From a user's file to lines of text, whatever its encoding and line ends."""

import codecs
import os
import re
import unicodedata

from ...specs.core.errors import InputError, brief
from .code_pages import guess_code_page
from .options import file_options, how_to_state
from .packed import read_blocks

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file, or an `InputError` that says why there is none."""
    return b"".join(read_blocks(path))


def decode_text(content: bytes, source: str) -> str:
    """Bytes as text, with one kind of line end and one spelling of each accented letter."""
    stated = file_options(source).encoding
    encoding = stated or find_encoding(content, source)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{source} {'is said to be' if stated else 'starts as'} {encoding}, but byte "
            f"{error.start} is not. Save it as UTF-8, or {how_to_state('encoding', 'NAME')}."
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"There is no encoding {brief(encoding)}. Give one such as utf-8, cp1250 or shift_jis."
        ) from None
    _require_text(text, source)
    # Joined files carry marks in the middle, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text)


def _require_text(text: str, source: str) -> None:
    if re.search(r"[\x00-\x08]", text):
        raise InputError(f"{source} is not a text file. Save it as CSV or .xlsx.")


def find_encoding(content: bytes, source: str) -> str:
    """The encoding that a byte-order mark or the bytes themselves show."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4000]
    if start.count(0) > len(start) / 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        text = content.decode("utf-8", "replace")
        broken = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) >= 3 * broken:
            line = len(content[: error.start + 1].splitlines())
            raise InputError(
                f"{source} is UTF-8 but for a few bytes, the first on line {line}. Retype that "
                f"line, or {how_to_state('encoding', 'NAME')}."
            ) from None
        _require_text(text, source)
        return guess_code_page(content, source)
    return "utf-8"
