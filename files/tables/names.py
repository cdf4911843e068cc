"""The names of places and groups, which are text: the code 01001 keeps its zero."""

import re
from collections.abc import Sequence
from typing import Any

from ...specs.core.errors import InputError, brief, suggest
from .frames import cell_text


def name_text(value: Any) -> str:
    """A name as text, with plain spaces, and without the ".0" that a float gives a code."""
    text = " ".join(cell_text(value).split())
    return text.partition(".")[0] if "." in text and re.fullmatch(r"\d+\.0+", text) else text


def find_name(start: Any, names: Sequence[Any], noun: str) -> int:
    """The position of the name that `start` means, be it given as a number or as text."""
    if isinstance(names, range):
        if (typed := name_text(start)).isdecimal() and int(typed[:30]) in names:
            return int(typed[:30])
        raise InputError(f"start={brief(start)} is not a {noun}. Give 0 to {len(names) - 1:,}.")
    if not hasattr(start, "__len__") or isinstance(start, str | tuple | frozenset):
        if start in names and not isinstance(start, bool):
            return names.index(start)
        texts, typed = [name_text(name) for name in names], name_text(start)
        matches = [i for i, text in enumerate(texts) if text == typed]
        # Python has no number with a leading zero.
        if len(matches := matches or same_number(typed, texts)) == 1:
            return matches[0]
    raise InputError(f"start={brief(start)} is not a {noun}. {suggest(start, names)}")


def same_number(typed: str, names: Sequence[str]) -> list[int]:
    """The positions of the codes that differ from `typed` only in leading zeros."""
    digits = typed.lstrip("0")
    return [i for i, x in enumerate(names) if typed.isdecimal() and x.lstrip("0") == digits]


def unknown_name(where: str, typed: str, names: Sequence[str], among: str) -> InputError:
    """The error for a name that is not `among` the places or groups."""
    if not typed:
        return InputError(f"{where} lacks a name. Fill it in, or remove the row.")
    if twins := same_number(typed, names):
        fix = f"Did you mean {names[twins[0]]!r}? Save and read codes as text, to keep their zeros."
    elif typed.isdecimal():
        fix = f"Add it to the {among}, or remove the row."
    else:
        fix = suggest(typed, names, most=10)
    return InputError(f"{where}: {brief(typed)} is not among the {among}. {fix}")
