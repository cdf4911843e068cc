"""The commands, and what becomes of their errors."""

import atexit
import gc
import logging
import os
import sys
from collections.abc import Sequence
from functools import partial
from importlib import metadata
from typing import Any

from cyclopts import App, CycloptsError, UnusedCliTokensError

from ..specs.core.errors import InputError
from .flags import help_layout

# Each is the function of its name, in the file of its name, which is imported only when it runs.
_COMMANDS = {
    "run": "Run a model once.",
    "ensemble": "Run a model many times: bands over time, and the spread of outcomes.",
    "sweep": "Run a model over a grid or a sample of parameters.",
    "sensitivity": "Share out an outcome's variance among parameters and chance.",
    "threshold": "Find where an outcome switches along one parameter.",
    "fit": "Fit parameters to an observed series or summary.",
    "forecast": "Forecast the next reporting periods from a saved fit.",
    "backtest": "Score the forecasts that a saved fit would have made, against a flat baseline.",
    "scenarios": "Compare responses with a baseline, by the cases that they avert.",
    "best_strategy": "Find the migration under which a population grows fastest.",
    "disease": "Check a declared disease, print its table, and draw its flow diagram.",
    "outbreaks": "Find the outbreaks in a table of case counts, and measure their sizes.",
    "inspect": "Show how a file is read: what it is taken for, and the role of each column.",
    "app": "Watch the models in the browser.",
    "reproduce": "Redraw the papers' figures and test their claims, in one HTML report.",
    "crosscheck": "Check that a model's agents and its kernel agree.",
    "replay": "Run a saved result or a sweep's row again. Exits 1 unless it matches.",
    "completion": "Print the script that lets Tab complete commands, models and flags.",
}
# The others build their flags from a declaration, and so give their own help.
_FIXED_FLAGS = ("disease", "outbreaks", "inspect", "app", "reproduce", "replay", "completion")


def build_app(**layout: Any) -> App:
    """The command line."""
    app = App(
        name="sojourn",
        help="Agent-based models of fleeting contact: Mesa agents to read, Numba kernels to run.",
        version=lambda: metadata.version("sojourn"),
        result_action="return_value",
        suppress_keyboard_interrupt=False,
        **layout,
    )
    listing = "List the models, or one model's parameters and outputs."
    app.command(
        f"{__package__}.commands.listing:list_models", name="list", help=listing, sort_key=0
    )
    for place, (name, summary) in enumerate(_COMMANDS.items(), 1):
        own_help: Any = {} if name in _FIXED_FLAGS else {"help_flags": [], "version_flags": []}
        app.command(
            f"{__package__}.commands.{name}:{name}",
            name=name.replace("_", "-"),
            help=summary,
            sort_key=place,
            **own_help,
        )
    return app


def execute(arguments: Sequence[str]) -> int:
    """Run a command. The status is 1 for a failed check, 2 for bad input, 130 for Ctrl-C."""
    if arguments and arguments[0] == "help":
        arguments = [*arguments[1:], "--help"]
    try:
        layout = help_layout() if not arguments or {"-h", "--help"} & set(arguments) else {}
        return build_app(**layout)(arguments, exit_on_error=False, print_error=False) or 0
    except UnusedCliTokensError as error:
        print(
            f"Error: {' '.join(error.unused_tokens or ())!r} belongs to no flag. Write --NAME "
            "VALUE, with no spaces in a list (1,2,4) and quotes round a path that has some.",
            file=sys.stderr,
        )
        return 2
    except (InputError, CycloptsError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except MemoryError:
        print(
            "Error: the memory ran out. Make the model, its series or its files smaller.",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # a reader such as `head` has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _is_new(seen: set[str], record: logging.LogRecord) -> bool:
    """A sweep would repeat a run's note for every run."""
    is_new = record.getMessage() not in seen
    seen.add(record.getMessage())
    return is_new


def main() -> None:
    """The entry point of the installed command."""
    # Collecting Mesa's and Numba's objects at exit takes longer than a small run.
    atexit.register(gc.freeze)
    logging.basicConfig(format="Note: %(message)s")
    logging.getLogger().handlers[0].addFilter(partial(_is_new, set()))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe cannot hold Greek letters
            stream.reconfigure(errors="backslashreplace")
    sys.exit(execute(sys.argv[1:]))
