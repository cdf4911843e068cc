"""`sojourn scenarios`."""

import re
from typing import TYPE_CHECKING

from ...specs.core.errors import InputError, brief
from ...specs.core.parameters import Parameters, parameter
from ...specs.core.settings import Settings
from ...specs.options.scenarios import ScenarioSettings
from ..flags import Sections, Tokens, parse_flags, take_model, take_repeated, take_section
from ..lookup import resolve_model
from ..model_flags import declare
from ..output import Output, print_json, print_table

if TYPE_CHECKING:
    from ...files.result import Result

_EXAMPLE = '--scenario "half the travel: travel_reduction=0.5, response_cases=100"'


class _Scenario(Parameters):
    scenario: str | None = parameter(
        None,
        "NAME: PARAMETER=VALUE, …; give it once for each scenario, or put [scenarios.NAME] "
        "tables in the config file",
    )


def scenarios(*tokens: Tokens) -> None:
    """Compare named scenarios with a baseline: cases averted, with an interval."""
    name, flags = take_model(tokens)
    usage, description = "scenarios MODEL --scenario … [OPTIONS]", str(scenarios.__doc__)
    sections: Sections = {
        "Scenarios": _Scenario,
        "Comparison": ScenarioSettings,
        "Run": Settings,
        "Output": Output,
    }
    if name is None:
        if {"-h", "--help"} & set(flags):
            parse_flags(usage, description, sections, flags)
            return
        raise InputError(f"Name the model first: sojourn scenarios travel {_EXAMPLE}")
    model, spec = resolve_model(name)
    typed, flags = take_repeated("--scenario", flags)
    from_flags = dict(map(_parse, typed))
    sections = {**declare(spec, flags, from_flags.values()).sections(), **sections}
    given = parse_flags(usage, description, sections, flags)
    if given is None:
        return
    output = take_section(given, Output)
    output.check()
    named = given.pop("scenarios", {})
    if not isinstance(named, dict) or not all(isinstance(x, dict) for x in named.values()):
        raise InputError("In the config file, give each scenario a table [scenarios.NAME].")
    if len(from_flags) < len(typed):
        raise InputError("Two scenarios have the same name. Rename one.")
    if not (named := named | from_flags):
        raise InputError(f"There is nothing to compare. Add a scenario, such as {_EXAMPLE}")

    from ...experiments.scenarios import scenarios as compare

    result = compare(model, named, **given)
    try:
        output.save(result)
    finally:
        _print(result, output.as_json)


def _parse(text: str) -> tuple[str, dict[str, str]]:
    """A name and its changes. With no name, the changes are the name."""
    name, colon, changes = text.partition(":")
    if not colon or "=" in name:
        name = changes = text
    before, *parts = re.split(r"(?:^|[,;\s]+)([A-Za-z][\w-]*)\s*=", changes.strip())
    keys = [key.replace("-", "_") for key in parts[::2]]
    if before or not name.strip() or len(set(keys)) < len(keys):
        raise InputError(
            f"--scenario {brief(text)} must be a name, a colon, and PARAMETER=VALUE once for each "
            f"change, such as {_EXAMPLE}"
        )
    return name.strip(), {key: x.strip(" ,;") for key, x in zip(keys, parts[1::2], strict=True)}


def _print(result: "Result", as_json: bool) -> None:
    from ...analysis.estimates import CONFIDENCE
    from ...files.display import heading, summary_rows

    compared, settings = result.tables["scenarios"], result.parameters
    if as_json:
        facts = {"model": result.model, "seed": result.seed, "replicates": settings["replicates"]}
        table = {"confidence": CONFIDENCE, "scenarios": compared.to_dict("records")}
        print_json({**facts, "summary": result.summary, **table})
        return

    print(heading(result))
    print_table(summary_rows(result, {}), numbers=True)
