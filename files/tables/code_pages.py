"""Which legacy code page a file is in. Nothing in the file says, so the user is always told."""

import re
from itertools import islice

from ...specs.core.errors import InputError, brief, log
from .options import how_to_state

_LATIN = ["cp1252", "cp1250", "cp1254", "mac_roman"]
_OTHERS = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950"]
_FEWEST_WORDS = 12  # with fewer, charset-normalizer often takes Chinese for Korean
_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*")
_NOT_WESTERN = re.compile(
    rb"[\x81-\x83\x88\x8b\x8d\x8f\x90\x98\x9d]"  # what cp1252 lacks, or nobody types
    rb"|[\xa3\xa5\xaf\xb3\xb9][a-z\xe0-\xff]"  # a sign such as £ within a word
    rb"|[\x80-\xff]{4}"
    rb"|(?<![A-Za-z\x80-\xff])[\xa1-\xff]{2}(?![A-Za-z\x80-\xff])"  # one East Asian character
)


def guess_code_page(content: bytes, source: str) -> str:
    """The code page of a file that is not UTF-8, with a note that shows words as they were read."""
    words = {match[0] for match in islice(_WORD.finditer(content), 100_000)}
    fix = how_to_state("encoding", "NAME")
    # A few accents among plain letters are nearly always Windows' Western code page.
    if not _NOT_WESTERN.search(content):
        encoding = "cp1252"
    elif _is_cyrillic(words) and b"\x98" not in content:  # the one byte that cp1251 lacks
        encoding = "cp1251"
    elif re.search(rb"[a-z]{2}[\xb3\xb9][a-z]{2}", content):  # "Wroc³aw" is Polish
        encoding = "cp1250"
    elif len(words) >= _FEWEST_WORDS and (likeliest := _by_statistics(content, words)):
        encoding = likeliest
    else:
        readings = [
            f"{page} gives {x}" for page in _LATIN + _OTHERS if (x := _words(content, page, 2))
        ]
        raise InputError(
            f"{source} is not UTF-8, and its words do not tell its encoding: "
            f"{'; '.join(readings)}. Save it as UTF-8, or {fix}."
        )
    message = "%s is not UTF-8, and was read as %s, which gives %s. If that is wrong, %s."
    log.warning(message, source, encoding, _words(content, encoding, 3), fix)
    return encoding


def _by_statistics(content: bytes, words: set[bytes]) -> str | None:
    from charset_normalizer import from_bytes

    # No language in Latin letters has words that are nothing but accents.
    latin = 2 * sum(min(word) > 127 for word in words) <= len(words)
    pages = [page for page in _LATIN * latin + _OTHERS if _words(content, page, 1)]
    # A table's digits and commas would count as a sign of garbled text.
    pieces = (match[0] for match in re.finditer(rb"[@-\xff]+", content))
    text = b" ".join(dict.fromkeys(islice((x for x in pieces if not x.isascii()), 100_000)))
    match = from_bytes(text, cp_isolation=pages).best() if pages else None
    return match.encoding if match else None


def _is_cyrillic(words: set[bytes]) -> bool:
    """Other code pages, read as cp1251, mix alphabets or put capitals in the middle of words."""
    texts = [word.decode("cp1251", "replace") for word in words if len(word) > 2]
    spelled = sum(bool(re.fullmatch(r"[Ѐ-ӿ]+", text)) and text[1:].islower() for text in texts)
    return spelled >= 3 and spelled > 0.8 * len(texts)


def _words(content: bytes, encoding: str, count: int) -> str:
    """The first words that are not plain ASCII, quoted; empty if the encoding does not fit."""
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        return ""
    found = re.finditer(r"(?<![A-Za-z])[A-Za-z]*[^\x00-\x7f][^\x00-@|]*", text)
    words = dict.fromkeys(match[0] for match in islice(found, 1000))
    return ", ".join(map(brief, islice(words, count)))
