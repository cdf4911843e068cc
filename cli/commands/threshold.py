"""`sojourn threshold`."""

from ...specs.core.errors import InputError
from ...specs.core.settings import Settings
from ...specs.options.searches import Engine, ThresholdSettings
from ..flags import Tokens, take_section
from ..model_flags import parse_command
from ..output import Output
from ..ranges import as_ranges, take_varied


def threshold(*tokens: Tokens) -> None:
    """Find where an outcome switches along one parameter."""
    notes = "Give that parameter a range, as in --recombination-rate 0.5:6."
    words = list(tokens)
    if len(words) >= 4 and not any(word.startswith("--") for word in words[:4]):
        # The order of the Python call: MODEL PARAMETER LOW HIGH.
        words[1:4] = [f"--{words[1].replace('_', '-')}={words[2]}:{words[3]}"]
    sections = {"Run": Settings, "Search": ThresholdSettings, "Workers": Engine, "Output": Output}
    if (parsed := parse_command(threshold, sections, words, notes)) is None:
        return
    model, declared, given = parsed
    output = take_section(given, Output)
    output.check()
    ranges = as_ranges(take_varied(given, declared.parameters, Settings))
    if len(ranges) != 1:
        raise InputError(f"One parameter must vary, not {len(ranges)}. {notes}")

    from ...experiments.threshold import threshold as search

    output.deliver(search(model, *ranges.popitem(), **given))
