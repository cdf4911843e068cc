"""A model's declaration as tables, for `sojourn list` and the docs."""

from collections.abc import Mapping

from .parameters import Parameters
from .spec import Spec

Rows = list[tuple[str, ...]]


def parameter_rows(parameters: type[Parameters]) -> Rows:
    """A header, and a row for each parameter."""
    rows: Rows = [("Parameter", "Symbol", "Default", "Allowed", "Meaning")]
    for name in parameters.model_fields:
        declared = parameters.declaration(name)
        default = "" if declared.default is None else str(declared.default)
        meaning = f"{declared.help} ({declared.unit})" if declared.unit else declared.help
        meaning += "; can change in a run" * declared.changeable
        rows.append(
            (name, declared.symbol, default, parameters.allowed(name, in_help=True), meaning)
        )
    return rows


def facts_of(declared: type[Parameters], name: str) -> str:
    """A parameter's line of help, with its symbol, its unit, its bounds and its default."""
    declaration = declared.declaration(name)
    facts = [declaration.symbol, declaration.unit]
    if declared.types(name)[0] not in (bool, str):
        allowed = "a file" if declaration.file else declared.allowed(name, in_help=True)
        facts.append(allowed)
        default = declaration.default
        default = "by group or place" if isinstance(default, Mapping) else default
        facts.append("" if default is None else f"default {default}")
    return declaration.help + (f" ({'; '.join(filter(None, facts))})" if any(facts) else "")


def output_rows(spec: Spec) -> Rows:
    """A header, and a row for each thing that a result holds."""
    rows: Rows = [("Output", "Where", "Meaning")]
    for item in spec.observables:
        places = {"series": item.in_series, "summary (time average)": item.averaged}
        if where := ", ".join(place for place, there in places.items() if there):
            rows.append((item.name, where, item.help))
    rows += [(name, "summary", text) for name, text in spec.outcomes.items()]
    rows += [(name, "tables", text) for name, text in spec.tables.items()]
    return rows
