"""A disease in words, for its table, its diagram and errors."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .transition import Transition

if TYPE_CHECKING:
    from .declaration import Disease


def as_table(disease: "Disease") -> str:
    """A row for each transition, and then the rest of the declaration."""
    rows = [("From", "To", "Rate", "By", "Case")]
    for x in disease.transitions:
        rows.append((x.source, x.target, shown(x.rate), causes(x), "yes" if x.case else ""))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    notes = {
        "States": disease.states,
        "Parameters": [f"{name} = {shown(x)}" for name, x in disease.parameters.items()],
        "Stages": [f"{state} {count}" for state, count in disease.stages.items()],
        "Immobile": disease.immobile,
        "Dead": disease.dead,
    }
    return "\n".join([*lines, "", *(f"{k}: {', '.join(x)}" for k, x in notes.items() if x)])


def shown(rate: Any) -> str:
    """A rate, or the value of a parameter, for a table or a diagram."""
    if isinstance(rate, Mapping):
        return f"{min(rate.values()):g} to {max(rate.values()):g} by group or place"
    return rate if isinstance(rate, str) else f"{rate:g}"


def causes(transition: Transition) -> str:
    """Its `by`, for a table or a diagram."""
    weights = transition.by.items()
    return ", ".join(state if x == 1 else f"{state} ({shown(x)})" for state, x in weights)
