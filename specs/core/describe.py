"""A model's declaration as tables, for `sojourn list` and the docs."""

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
        rows.append((name, declared.symbol, default, parameters.allowed(name), meaning))
    return rows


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
