"""`sojourn forecast`, and what `sojourn backtest` shares with it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...specs.core.errors import InputError
from ...specs.core.parameters import Parameters, parameter
from ...specs.core.settings import Settings
from ...specs.options.searches import Engine, ForecastSettings
from ..flags import Tokens, flags_of, parse_flags, take_section
from ..lookup import resolve_model
from ..output import Output


class _Future(Parameters):
    changes: Any = parameter(
        None, "Changes and moves that begin with the last count or later", file=True
    )


class _Model(Parameters):
    model: str | None = parameter(None, "Your own class, as file.py:Class; only its name is saved")


def forecast(*tokens: Tokens) -> None:
    """Forecast the next reporting periods from a saved fit."""
    if (parsed := parse_from_fit(forecast, _Future, tokens)) is None:
        return
    folder, given, output = parsed

    from ...experiments.forecast import forecast as predict

    output.deliver(predict(folder, **given))


def parse_from_fit(
    command: Callable[..., Any], own: type[Parameters], tokens: Sequence[str]
) -> tuple[str, dict[str, Any], Output] | None:
    """For `sojourn COMMAND FIT …`: the fit's folder, the values and the output; None after help."""
    verb, named = command.__name__, bool(tokens) and not tokens[0].startswith("-")
    seed = flags_of(Settings, without=Settings.model_fields.keys() - {"seed"})
    sections: Mapping[str, type[Parameters]] = {
        verb.title(): flags_of(ForecastSettings, own, seed, _Model),
        "Workers": Engine,
        "Output": Output,
    }
    where = "FIT is the folder that `sojourn fit … --out FIT` has saved."
    given = parse_flags(
        f"{verb} FIT [OPTIONS]", f"{command.__doc__} {where}", sections, tokens[named:]
    )
    if given is None:
        return None
    if not named:
        raise InputError(f"Name the fit first: sojourn {verb} FIT. {where}")
    output = take_section(given, Output)
    output.check()
    if "model" in given:
        given["model"] = resolve_model(given["model"])[0]
    return tokens[0], given, output
