"""The one error that bad input raises, and the notes that are not errors."""

import logging
import reprlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from functools import cache

log = logging.getLogger("sojourn")

# What other tools and the textbooks call things, where no spelling would lead to ours.
_USUAL_NAMES = {
    "beta": ("transmission", "infection_rate"),
    "gamma": ("recovery", "recovery_rate"),
    "sigma": ("onset",),
    "mu": ("turnover",),
    "I0": ("initial_infected",),
    "population": ("n",),
    "max_steps": ("steps",),
    "days": ("steps",),
    "iterations": ("replicates",),
    "runs": ("replicates",),
}


class InputError(ValueError):
    """Bad input. The message names the value, the rule that it breaks, and the fix."""


def brief(value: object) -> str:
    """A value as a message should quote it: on one line, and short."""
    shortener = reprlib.Repr()
    shortener.maxstring = shortener.maxother = 80
    return " ".join(shortener.repr(value).split("\n"))


def suggest(typed: object, known: Iterable[object], most: int = 30) -> str:
    """A sentence that helps with an unknown name: the nearest known one, or the choices."""
    names = [str(name) for name in known]
    usual = [x for x in _USUAL_NAMES.get(str(typed), ()) if x in names]
    if nearest := usual or get_close_matches(str(typed)[:200], names, n=1):
        return f"Did you mean {nearest[0]!r}?"
    if not names:
        return "There is nothing to choose from."
    return f"Choose from: {', '.join(names[:most])}{', …' if len(names) > most else ''}."


def as_sentence(text: str) -> str:
    """With a full stop, unless it has an ending."""
    return text if text.endswith((".", "?")) else f"{text}."


@cache
def note_once(note: str) -> None:
    """A note that a sweep would otherwise repeat for every run."""
    log.warning("%s", note)


def no_theory(reason: str) -> dict[str, float]:
    """No prediction, and a note to the user that says why."""
    log.warning("The theory does not apply: %s.", reason)
    return {}


@contextmanager
def each_note_once() -> Iterator[None]:
    """For work that asks the same of many parameter sets."""
    seen: set[str] = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in seen
        seen.add(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
