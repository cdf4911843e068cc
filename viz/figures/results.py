"""`result.plot()`: a model's own picture where it has one, and otherwise its series."""

from collections.abc import Sequence
from pkgutil import resolve_name
from typing import Any

from matplotlib.figure import Figure

from ...files.result import Result
from ...specs import catalog
from ...specs.core.errors import InputError
from ...specs.core.spec import Spec
from ...specs.tailoring import spec_for
from ...specs.timeline.keywords import TIMELINE
from .style import THEORY, literal, panels
from .time_axis import mark_time

# The results that no spec stands behind, by their kind.
_NOT_SIS = {
    "pair-sis": "a declared disease in couples",
    "partnership-sis": "a declared disease in partnerships",
}
_EXPERIMENTS = {
    "best-strategy": "best_strategy",
    "compare_outbreaks": "compare_outbreaks",
    "ensemble": "ensemble",
    "fit": "fit",
    "outbreaks": "outbreaks",
    "pairing-comparison": "pairing_comparison",
    "scenarios": "scenarios",
    "threshold": "threshold",
}


def plot_result(result: Result) -> Figure:
    """The figure that the run's spec names, or that of the experiment, or else the series."""
    plot = result._plot
    if plot is None and result.kind in _EXPERIMENTS:
        plot = f"{__package__}.{_EXPERIMENTS[result.kind]}:plot"
    elif plot is None and result.kind in catalog.MODELS:  # format 1 did not name the figure
        plot = catalog.find_spec(result.kind).plot
    return (
        (resolve_name(plot) if isinstance(plot, str) else plot)(result)
        if plot
        else plot_series(result)
    )


def plot_series(result: Result) -> Figure:
    """A panel for each column of the series."""
    if result.series.empty:
        raise InputError(f"A result of kind {result.kind!r} has no series to plot. See its tables.")
    columns = result.series.select_dtypes(exclude="datetime").columns
    figure, axes = panels(len(columns), sharex=True, size=(7, 1 + 1.7 * len(columns)))
    for panel, column in zip(axes, columns, strict=True):
        draw_series(panel, result, [column], literal(column), named=panel is axes[0])
        panel.label_outer()
    figure.suptitle(title(result))
    return figure


def title(result: Result) -> str:
    """The model and the seed."""
    name = result.model
    if result.parameters.get("disease") is not None:
        name = _NOT_SIS.get(name, name)
    return literal(f"{name}, seed {result.seed}")


def declared(result: Result, spec: Spec) -> dict[str, Any]:
    """The run's parameters, less its changes, its calendar and what a subclass has added."""
    known = spec_for(spec, result.parameters).parameters.model_fields.keys() - TIMELINE
    return {name: x for name, x in result.parameters.items() if name in known}


def parameters_of(result: Result, spec: Spec) -> Any:
    """The same, checked."""
    return spec_for(spec, result.parameters).parameters.checked(declared(result, spec))


def draw_series(
    axes: Any, result: Result, columns: Sequence[str], label: str, *, named: bool = True
) -> None:
    """Some columns of the series against time, with the theory's values dashed."""
    series = result.series
    for column in columns:
        name, marker = literal(column), "o" if len(series) == 1 else ""
        (line,) = axes.plot(series.index, series[column], label=name, marker=marker, linewidth=1.2)
        if column in result.theory:
            colour = line.get_color() if len(columns) > 1 else "black"
            axes.axhline(result.theory[column], color=colour, label=f"{name}, theory", **THEORY)
    axes.set_ylabel(label)
    mark_time(axes, result, named=named)
    if len(axes.get_legend_handles_labels()[0]) > 1:
        axes.legend(loc="center right" if len(series) > 10_000 else "best", framealpha=0.9)
