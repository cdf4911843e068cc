"""`sojourn list`."""

from typing import Any

from ...specs import catalog
from ...specs.core.describe import output_rows, parameter_rows
from ...specs.core.errors import InputError
from ...specs.core.spec import Spec
from ...specs.tailoring import spec_for
from ..flags import Switch
from ..lookup import resolve_model
from ..output import print_json, print_table


def list_models(
    model: str | None = None, /, *, disease: str | None = None, json: Switch = False
) -> None:
    """List the models, or one model's parameters and outputs.

    Args:
        model: The model to describe.
        disease: Describe it with this disease: a TOML file, or the name of a shipped one.
        json: Print one JSON object, with a `summary` key.
    """
    specs = [resolve_model(name)[1] for name in ([model] if model else catalog.MODELS)]
    if disease is not None:
        if model is None or "disease" not in specs[0].parameters.model_fields:
            raise InputError("--disease needs an epidemic model, as in sojourn list well-mixed.")
        specs = [spec_for(specs[0], {"disease": disease})]
    if json:
        summary = {spec.name: spec.title for spec in specs}
        print_json({"summary": summary, "models": [_describe(spec) for spec in specs]})
    elif model is None:
        print_table([("Model", "What it shows"), *((spec.name, spec.title) for spec in specs)])
    else:
        (spec,) = specs
        print(f"{spec.name}: {spec.title}", *spec.citations, "", sep="\n")
        print_table(parameter_rows(spec.parameters))
        print()
        print_table(output_rows(spec))


def _describe(spec: Spec) -> dict[str, Any]:
    def records(rows: list[tuple[str, ...]]) -> list[dict[str, str]]:
        return [dict(zip(map(str.lower, rows[0]), row, strict=True)) for row in rows[1:]]

    return {
        "name": spec.name,
        "citations": list(map(str, spec.citations)),
        "parameters": records(parameter_rows(spec.parameters)),
        "outputs": records(output_rows(spec)),
    }
