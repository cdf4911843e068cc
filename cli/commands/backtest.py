"""`sojourn backtest`."""

from typing import Any

from ...specs.core.parameters import Parameters, parameter
from ..flags import Tokens
from .forecast import parse_from_fit


class _Origins(Parameters):
    origins: Any = parameter(
        None, "How many forecasts to make (5); or their dates or steps, with commas between"
    )


def backtest(*tokens: Tokens) -> None:
    """Score the forecasts that a saved fit would have made, against a flat baseline."""
    if (parsed := parse_from_fit(backtest, _Origins, tokens)) is None:
        return
    folder, given, output = parsed
    if isinstance(text := given.get("origins"), str):
        listed = [x.strip() for x in text.split(",") if x.strip()]
        given["origins"] = int(text) if text.isdecimal() else listed

    from ...experiments.backtest import backtest as score

    output.deliver(score(folder, out=output.out, **given))
