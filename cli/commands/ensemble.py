"""`sojourn ensemble`."""

from typing import TYPE_CHECKING, Any

from ...specs.core.numbers import percent, rounded
from ...specs.core.parameters import parameter
from ...specs.core.settings import Settings
from ...specs.options.uncertainty import EnsembleSettings
from ..flags import Tokens, take_section
from ..model_flags import parse_command
from ..output import Output, print_json, print_table

if TYPE_CHECKING:
    from ...files.result import Result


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
    try:
        output.save(result)
    finally:
        _print(result, output.as_json)


def _print(result: "Result", as_json: bool) -> None:
    count, modes = result.parameters["replicates"], result.tables["modes"]
    if as_json:
        facts = {"model": result.model, "seed": result.seed, "replicates": count}
        print_json({**facts, "summary": result.summary, "modes": modes.to_dict("records")})
        return
    print(f"{result.model}; {count:,} runs of up to {result.steps:,} steps; seed {result.seed}")
    rows = [["outcome", "mean", "5%", "median", "95%", ""]]
    for name, *values, runs in result.tables["outcomes"].itertuples(index=False):
        groups = modes[modes["outcome"] == name].itertuples()
        notes = [f"{percent(x.share)} near {rounded(x.median)}" for x in groups]
        notes += [f"undefined in {count - runs:,} runs"] * (runs < count)
        rows.append([name, *(rounded(x, 4) if runs else "" for x in values), ", ".join(notes)])
    print_table(rows, numbers=True)
