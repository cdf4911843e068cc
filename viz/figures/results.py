"""`result.plot()`: a model's own picture where it has one, and otherwise its series."""

from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from matplotlib.figure import Figure

from ...files.result import Result
from ...specs.core.errors import InputError
from ...specs.core.parameters import Parameters
from .style import THEORY, literal, panels


def plot_result(result: Result) -> Figure:
    """Call `plot` in the file of this folder that is named after the result's kind."""
    name = result.kind.replace("-", "_")
    for path in (f".{name}", f".models.{name}") if name.isidentifier() else ():
        if find_spec(path, __package__) and hasattr(import_module(path, __package__), "plot"):
            return import_module(path, __package__).plot(result)
    if result.series.empty:
        raise InputError(f"A result of kind {result.kind!r} has no series to plot. See its tables.")
    figure, axes = panels(
        len(result.series.columns), sharex=True, size=(7, 1 + 1.7 * result.series.shape[1])
    )
    for panel, column in zip(axes, result.series.columns, strict=True):
        draw_series(panel, result, [column], literal(column))
        panel.label_outer()
    figure.suptitle(title(result))
    return figure


def title(result: Result) -> str:
    """The model and the seed."""
    return literal(f"{result.model}, seed {result.seed}")


def declared(result: Result, parameters: type[Parameters]) -> dict[str, Any]:
    """The run's parameters, less those that a subclass has added."""
    return {name: x for name, x in result.parameters.items() if name in parameters.model_fields}


def draw_series(axes: Any, result: Result, columns: Sequence[str], label: str) -> None:
    """Some columns of the series against time, with the theory's values dashed."""
    series = result.series
    for column in columns:
        name, marker = literal(column), "o" if len(series) == 1 else ""
        (line,) = axes.plot(series.index, series[column], label=name, marker=marker, linewidth=1.2)
        if column in result.theory:
            colour = line.get_color() if len(columns) > 1 else "black"
            axes.axhline(result.theory[column], color=colour, label=f"{name}, theory", **THEORY)
    axes.set(xlabel="time (steps)", ylabel=label)
    if len(axes.lines) > 1:
        axes.legend(loc="center right" if len(series) > 10_000 else "best", framealpha=0.9)
