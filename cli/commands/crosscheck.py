"""`sojourn crosscheck`."""

from dataclasses import asdict

from ...specs import catalog
from ...specs.core.parameters import Parameters, parameter
from ...specs.options.sweeps import CrossCheckSettings
from ..flags import Tokens, parse_flags, take_model, take_section
from ..lookup import resolve_model
from ..model_flags import declare
from ..output import print_json


class _Output(Parameters):
    as_json: bool = parameter(False, "Print one JSON object, with a `summary` key")


def crosscheck(*tokens: Tokens) -> int:
    """Compare the two backends of a model, or of all. Exits 1 if they differ."""
    name, flags = take_model(tokens)
    models = list(catalog.MODELS)
    sections: dict[str, type[Parameters]] = {"Cross-check": CrossCheckSettings, "Output": _Output}
    if name is not None:
        model, spec = resolve_model(name)
        models = [model]
        sections = {**declare(spec, flags).sections("Parameters to hold fixed"), **sections}
    given = parse_flags("crosscheck [MODEL] [OPTIONS]", str(crosscheck.__doc__), sections, flags)
    if given is None:
        return 0
    as_json = take_section(given, _Output).as_json

    from ...experiments.crosscheck import crosscheck as compare

    checks = []
    for model in models:
        options = dict(given)
        if name is None and catalog.find_spec(model).same_law is None:
            options.pop("replicates", None)
        checks.append(compare(model, **options))
        if not as_json:
            print(checks[-1], flush=True)
    if as_json:
        summary = {"passed": all(checks), "cases": sum(check.cases for check in checks)}
        print_json({"summary": summary, "models": [asdict(check) for check in checks]})
    return 0 if all(checks) else 1
