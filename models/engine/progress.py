"""Progress bars for long work, and Ctrl-C at a safe moment."""

import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

_PATIENCE = 0.5  # seconds before a bar appears
_bar_is_taken = ContextVar("bar_is_taken", default=False)


@contextmanager
def progress(label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Give a function that takes the amount done so far. A `total` of None is an open end.

    The bar goes to stderr, if that is a terminal and no enclosing work has a bar.
    """
    if _bar_is_taken.get() or not (sys.stderr and sys.stderr.isatty()):
        yield lambda done: None
        return
    started = time.monotonic()
    bar: Any = None

    def report(done: int) -> None:
        nonlocal bar
        if bar is None and time.monotonic() - started > _PATIENCE:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            display = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            bar = stack.enter_context(display)
            bar.add_task(escape(label), total=total)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done)

    with ExitStack() as stack:
        stack.callback(_bar_is_taken.reset, _bar_is_taken.set(True))
        yield report


@contextmanager
def postponed_interrupt() -> Iterator[list[bool]]:
    """Hold back a first Ctrl-C until the block ends; a second one goes through at once.

    The list turns true on the first, so that a loop can end where its state is whole.
    """
    pressed: list[bool] = []
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return

    def note(*_: object) -> None:
        if pressed:
            raise KeyboardInterrupt
        pressed.append(True)
        print("Stopping after this step. Press Ctrl-C again to stop at once.", file=sys.stderr)

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pressed:
        raise KeyboardInterrupt
