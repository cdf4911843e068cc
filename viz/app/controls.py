"""A control for each parameter, from its declaration."""

import datetime
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, get_args, get_origin

from ...specs.core.errors import InputError, brief
from ...specs.core.parameters import Declaration, Parameters
from ...specs.core.settings import Settings, seed_or_fresh
from ...specs.disease.declaration import Disease
from ...specs.timeline.keywords import TIMELINE
from .typed import as_text, plain_number, trimmed
from .uploads import Upload
from .view import View

_IN_FRONT = 6


def describe_controls(
    parameters: Parameters, view: type[View], given: Mapping[str, Any], start: Mapping[str, Any]
) -> list[dict[str, Any]]:
    """What the page needs to show the parameters that apply, those in front first.

    Sliders are scaled by the values at the `start`, so that they do not shift under the hand.
    """
    declared, unused = type(parameters), parameters.unused()
    names = [name for name in declared.model_fields if name not in [*unused, *view._hidden]]
    front, rates = list(view.controls or names[:_IN_FRONT]), []
    if isinstance(disease := getattr(parameters, "disease", None), Disease):
        rates = list(disease.parameters)
        front = ["disease", *rates, *front]
    if "changes" in names:  # with the keywords that they bring, which are declared last
        front += ["changes", *(x for x in names[names.index("changes") :] if x not in TIMELINE)]
    front = [name for name in dict.fromkeys(front) if name in names]
    controls = []
    for name in front + [name for name in names if name not in front]:
        declaration, value = declared.declaration(name), getattr(parameters, name)
        if name in rates and declaration.minimum is None:
            declaration = replace(declaration, minimum=0)  # for the slider alone
        if name == "disease" and isinstance(given.get(name), str):
            value = given[name]
        control = _editor(declared, name, value, view.choices.get(name, ()))
        if control["kind"] == "fixed":
            if (value := given.get(name, value)) is None:
                continue
            control["value"] = _in_words(name, value)
        elif control["kind"] == "number":
            whole, anchor = declared.types(name)[0] is int, start.get(name, declaration.default)
            stops = [] if value is None else slider_stops(declaration, whole, anchor, value)
            control["stops"] = [as_text(stop) for stop in stops]
        unit = f" ({declaration.unit})" if declaration.unit else ""
        controls.append(
            {
                "name": name,
                "label": name.replace("_", " ").capitalize(),
                "symbol": declaration.symbol if declaration.symbol.lower() != name else "",
                "help": declaration.help + unit,
                "folded": name not in front,
                "optional": declaration.default is None,
                "live": is_live(parameters, name),
                **control,
            }
        )
    return controls


def _in_words(name: str, value: Any) -> str:
    """A value that the page cannot edit."""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, Upload):
        return value.name
    if isinstance(value, str):
        return value if name == "start_date" else brief(value)
    return (
        f"{len(value)} in a list" if name == "changes" and isinstance(value, list) else "your own"
    )


def _editor(
    declared: type[Parameters], name: str, value: Any, words: Sequence[str]
) -> dict[str, Any]:
    kind, declaration = declared.types(name)[0], declared.declaration(name)
    options: list[Any] = list(get_args(kind) if get_origin(kind) is Literal else words)
    plain = value is None or isinstance(value, str | int | float)
    if options and plain and (value is None or value in options):
        options = [None] * (declaration.default is None) + options
        return {"kind": "choice", "options": options, "value": value}
    if kind is bool:
        return {"kind": "switch", "value": bool(value)}
    if kind in (int, float) and plain:
        return {"kind": "number", "value": as_text(value)}
    # The page never names a file: whoever can open it could then read the server's files.
    if kind in (str, Any) and plain and not declaration.file:
        return {"kind": "text", "value": as_text(value)}
    return {"kind": "fixed"}


def is_live(parameters: Parameters, name: str) -> bool:
    """Whether this control can act on a running model. One without a value is part of no rule."""
    declared = type(parameters)
    if name not in declared.model_fields or name in parameters.unused():
        return False
    # A model with a parameter `changes` of its own takes none of ours.
    if "changes" in declared.model_fields and "changes" not in parameters.__timeline__:
        return False
    declaration, value = declared.declaration(name), getattr(parameters, name)
    return declaration.changeable and not declaration.file and isinstance(value, str | int | float)


def is_text(declared: type[Parameters], view: type[View], name: str) -> bool:
    """Whether this control takes any text."""
    return _editor(declared, name, None, view.choices.get(name, ()))["kind"] == "text"


def read_control(declared: type[Parameters], view: type[View], name: str, sent: Any) -> Any:
    """The value for what the page or a link sends; None leaves the parameter out.

    This is their only way to a parameter. One that can name a file takes only its view's words.
    """
    if name not in declared.model_fields or name in view._hidden:
        raise InputError(f"There is no parameter {brief(name)} on the page.")
    declaration, value = declared.declaration(name), trimmed(sent)
    control = _editor(declared, name, None, view.choices.get(name, ()))
    if control["kind"] in ("number", "text"):
        if value is None:
            return None if declaration.default is None else ""  # which the model refuses
        whole = declared.types(name)[0] is int
        is_number = control["kind"] == "number"
        return plain_number(value, declaration, whole=whole) if is_number else value
    for option in (True, False) if control["kind"] == "switch" else control.get("options", ()):
        if as_text(option).lower() == as_text(value).lower():
            return option
    raise InputError(f"{name} cannot be set to that from the page.")


def read_seed(sent: Any) -> int:
    """The seed that is typed, or a fresh one for nothing."""
    return seed_or_fresh(plain_number(trimmed(sent), Settings.declaration("seed"), whole=True))


def slider_stops(declaration: Declaration, whole: bool, anchor: Any, value: float) -> list[float]:
    """Round values around `anchor` that the bounds admit, and `value` itself."""
    low, high = declaration.minimum, declaration.maximum
    low = declaration.above if low is None else low
    usable = (x for x in (anchor, declaration.default) if isinstance(x, int | float))
    size = next((abs(x) for x in usable if 0 < abs(x) < math.inf), 0)
    if (low is None or high is None or high - low > 100) and isinstance(declaration.trial, tuple):
        trial = declaration.trial
        if len(trial) == 2 and not whole and trial[0] <= size <= trial[1]:
            low, high = trial
    stops: list[float]
    if whole and size <= 10:
        first = int(-2 * size - 10 if low is None else low)
        first = max(first, -30)
        stops = list(range(first, max(first, 0) + 2 * int(size) + 7))
    elif low is not None and high is not None and not 0 < size < (high - low) / 40:
        step = 10 ** math.floor(math.log10((high - low) / 40 or 1))
        step = max(step, 1) if whole else step
        stops = [x * step for x in range(math.ceil(low / step), math.floor(high / step) + 1)]
    elif low is None or low < 0:
        step = 10 ** math.floor(math.log10((size or 1) / 5))
        stops = [x * step for x in range(-100, 101)]
    else:
        # Even numbers, where people come in pairs.
        bases = (1, 1.2, 1.6, 2, 3, 4, 6, 8) if whole else (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)
        power = math.floor(math.log10(size or 1))
        stops = [low, *(x * 10.0**p for p in range(power - 2 + whole, power + 3) for x in bases)]
    rounded = {round(x) if whole else float(f"{x:.10g}") for x in stops} | {math.inf}
    return sorted({x for x in rounded if declaration.admits(x)} | {value})
