"""`sojourn run`."""

from ...specs.core.settings import Settings
from ..flags import Tokens, take_section
from ..model_flags import parse_command
from ..output import Output


def run(*tokens: Tokens) -> None:
    """Run a model once."""
    if (parsed := parse_command(run, {"Run": Settings, "Output": Output}, tokens)) is None:
        return
    model, _, given = parsed
    output = take_section(given, Output)
    output.check()

    from ...experiments.run import run as run_model

    output.deliver(run_model(model, **given))
