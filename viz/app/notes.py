"""The library's notes, which go to the server's log, for the viewer who caused them."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ...specs.core.errors import log

_MOST = 8


@contextmanager
def collected_notes() -> Iterator[list[str]]:
    """The distinct warnings of the block. Other tabs have other threads."""
    notes: list[str] = []
    thread = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        if record.thread != thread or record.levelno != logging.WARNING:
            return True
        if record.getMessage() not in notes and len(notes) < _MOST:
            notes.append(record.getMessage())
        return False

    log.addFilter(keep)
    try:
        yield notes
    finally:
        log.removeFilter(keep)
