"""`sojourn sensitivity`."""

from ...specs.core.errors import InputError
from ...specs.core.settings import Settings
from ...specs.options.uncertainty import SensitivitySettings
from ..flags import Tokens, take_section
from ..model_flags import parse_command
from ..output import Output
from ..ranges import as_ranges, take_varied


def sensitivity(*tokens: Tokens) -> None:
    """Share out an outcome's variance among parameters and chance."""
    notes = "Give each uncertain parameter a range, as in --transmission 0.2:0.6."
    sections = {"Run": Settings, "Sensitivity": SensitivitySettings, "Output": Output}
    if (parsed := parse_command(sensitivity, sections, tokens, notes)) is None:
        return
    model, declared, given = parsed
    output = take_section(given, Output)
    output.check()
    if not (ranges := as_ranges(take_varied(given, declared.parameters, Settings))):
        raise InputError(f"No parameter varies. {notes}")

    from ...experiments.sensitivity import sensitivity as analyse

    result = analyse(model, ranges, **given)
    output.deliver(result, indices=result.tables["indices"].to_dict("records"))
