"""`sojourn app`."""

from typing import Annotated

from cyclopts import Parameter

from ...specs import catalog
from ...specs.core.errors import InputError
from ...specs.core.parameters import Parameters, parameter
from ...specs.core.settings import Backend
from ..flags import Sections, Tokens, parse_flags, take_model
from ..lookup import resolve_model
from ..model_flags import declare


class Start(Parameters):
    """The settings of a run that apply to one that is watched."""

    seed: int | None = parameter(None, "Governs every draw", minimum=0)
    backend: Backend | None = parameter(None, "Agents or kernel")


def app(
    *model: Annotated[Tokens, Parameter(name="MODEL")],
    host: str = "127.0.0.1",
    port: int = 8765,
    browser: bool = True,
) -> None:
    """Watch the models in the browser.

    Args:
        model: The model to open with: a name from `sojourn list`, or your own file.py:Class. Its
            parameters, --seed, --backend and --config may follow, as for `sojourn run`.
        host: The address to listen on. By default only this machine can reach the app.
        port: The port to listen on; 0 takes any that is free.
        browser: Open the app in the browser.
    """
    name, flags = take_model(model)
    if name is None and flags:
        raise InputError(f"{flags[0]} needs a model. Name it first: sojourn app MODEL {flags[0]} …")
    chosen, spec = resolve_model(name or next(iter(catalog.MODELS)))
    sections: Sections = {**declare(spec, flags).sections(), "Run": Start}
    if (given := parse_flags(f"app {name} [OPTIONS]", spec.title, sections, flags)) is None:
        return

    from ...viz.app.server import serve

    serve({"model": chosen, **given}, host, port, browser=browser)
