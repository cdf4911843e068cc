"""`sojourn ensemble`."""

from typing import Any

from ...specs.core.parameters import parameter
from ...specs.core.settings import Settings
from ...specs.options.uncertainty import EnsembleSettings
from ..flags import Tokens, take_section
from ..model_flags import parse_command
from ..output import Output


class _Ensemble(EnsembleSettings):
    quantiles: Any = parameter(None, "Further levels for the bands, such as 0.1,0.9")


def ensemble(*tokens: Tokens) -> None:
    """Run a model many times: bands over time, and the distribution of outcomes."""
    sections = {"Run": Settings, "Ensemble": _Ensemble, "Output": Output}
    if (parsed := parse_command(ensemble, sections, tokens)) is None:
        return
    model, _, given = parsed
    output = take_section(given, Output)
    output.check()
    if isinstance(given.get("quantiles"), str):
        given["quantiles"] = given["quantiles"].split(",")

    from ...experiments.ensemble import ensemble as run_ensemble

    result = run_ensemble(model, **given)
    modes = result.tables["modes"].to_dict("records")
    output.deliver(result, replicates=len(result.tables["runs"]), modes=modes)
