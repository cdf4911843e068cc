"""`sojourn fit`."""

import re
from collections.abc import Sequence
from typing import Any

from pydantic import create_model

from ...specs.core.errors import InputError
from ...specs.core.parameters import Parameters, parameter
from ...specs.core.settings import Settings
from ...specs.options.searches import Engine, FitSettings
from ..config import read_toml
from ..flags import Tokens, flags_of, take_model, take_repeated, take_section
from ..lookup import resolve_model
from ..model_flags import parse_command
from ..output import Output
from ..ranges import as_ranges, take_varied

_REPORTING = ("reporting", "noise")


class _Data(Parameters):
    observed: Any = parameter(
        None, "NAME=FILE for a series or NAME=NUMBER for the summary, with commas between several"
    )
    cumulative: bool | None = parameter(None, "The observed cases are running totals")
    line_list: bool | None = parameter(None, "Each row of the observed cases is one case")


def fit(*tokens: Tokens) -> None:
    """Fit parameters to an observed series or summary."""
    notes = (
        "Give ranges and data, as in --transmission 0.1:1 --observed incidence=cases.csv. A prior "
        'may also be a distribution of scipy.stats, such as "gamma(2, scale=0.1)". For rates per '
        "day against weekly counts, give --step-days 1."
    )
    settings = _settings(tokens)
    sections = {
        "Run": Settings,
        "Data": _Data,
        "Fit": settings,
        "Workers": Engine,
        "Output": Output,
    }
    if (parsed := parse_command(fit, sections, tokens, notes)) is None:
        return
    model, declared, given = parsed
    output, observed = take_section(given, Output), given.pop("observed", None)
    output.check()
    fittable = flags_of(declared.parameters, settings, without=_settings_alone(settings))
    priors = {
        name: given.pop(name)
        for name in fittable.model_fields
        if fittable.types(name)[0] in (int, float) and "(" in str(given.get(name))
    }
    priors |= as_ranges(take_varied(given, fittable))
    if not priors or observed is None:
        raise InputError(f"A fit needs parameters to fit, and data. {notes}")

    from ...experiments.fit import fit as calibrate

    observed = _parse_observed(observed) if isinstance(observed, str) else observed
    output.deliver(calibrate(model, priors, observed=observed, out=output.out, **given))


def _settings(tokens: Sequence[str]) -> type[Parameters]:
    """Less those that the model has parameters for; with any column's own reporting and noise."""
    name, config = take_model(tokens)[0], take_repeated("--config", tokens)[0]
    theirs = {*resolve_model(name)[1].parameters.model_fields} if name else set()
    words = [x[2:].partition("=")[0] for x in tokens if x.startswith("--")]
    fields: dict[str, Any] = {}
    for word in (*words, *(read_toml(config[0]) if any(config) else ())):
        kind, _, column = (flag := word.replace("-", "_")).partition("_")
        if kind in _REPORTING and column and flag not in theirs:
            fields[flag] = float, FitSettings.model_fields[kind]
    own = create_model("Own", __base__=Parameters, **fields)
    return flags_of(FitSettings, own, without=theirs - {*_REPORTING, "runs"})


def _settings_alone(settings: type[Parameters]) -> set[str]:
    return {name for name in settings.model_fields if not name.startswith(_REPORTING)}


def _parse_observed(text: str) -> dict[str, Any]:
    observed: dict[str, Any] = {}
    for item in re.split(r",\s*(?=\w+(?:\[[^]]*\])?=)", text):
        name, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"--observed {item!r} does not say what it holds. Write NAME={item}.")
        try:
            observed[name] = float(value)
        except ValueError:
            observed[name] = value
    return observed
