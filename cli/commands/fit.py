"""`sojourn fit`."""

import re
from typing import Any

from ...specs.core.errors import InputError
from ...specs.core.parameters import Parameters, parameter
from ...specs.core.settings import Settings
from ...specs.options.searches import Engine, FitSettings
from ..flags import Tokens, take_section
from ..model_flags import parse_command
from ..output import Output
from ..ranges import as_ranges, take_varied


class _Data(Parameters):
    observed: Any = parameter(
        None, "NAME=FILE for a series or NAME=NUMBER for the summary, with commas between several"
    )
    cumulative: bool | None = parameter(None, "The observed cases are running totals")
    line_list: bool | None = parameter(None, "Each row of the observed cases is one case")


def fit(*tokens: Tokens) -> None:
    """Fit parameters to an observed series or summary."""
    notes = "Give ranges and data, as in --transmission 0.1:1 --observed incidence=cases.csv."
    sections = {
        "Run": Settings,
        "Data": _Data,
        "Fit": FitSettings,
        "Workers": Engine,
        "Output": Output,
    }
    if (parsed := parse_command(fit, sections, tokens, notes)) is None:
        return
    model, declared, given = parsed
    output, observed = take_section(given, Output), given.pop("observed", None)
    output.check()
    priors = as_ranges(take_varied(given, declared.parameters, FitSettings))
    if not priors or observed is None:
        raise InputError(f"A fit needs parameters to fit, and data. {notes}")

    from ...experiments.fit import fit as calibrate

    observed = _parse_observed(observed) if isinstance(observed, str) else observed
    output.deliver(calibrate(model, priors, observed=observed, **given))


def _parse_observed(text: str) -> dict[str, Any]:
    observed: dict[str, Any] = {}
    for item in re.split(r",\s*(?=\w+=)", text):
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--observed {item!r} does not say what it holds. Write NAME={item}.")
        try:
            observed[name] = float(value)
        except ValueError:
            observed[name] = value
    return observed
