"""`result.plot()`: a model's own picture where it has one, and otherwise its series."""

from collections.abc import Iterable, Sequence
from functools import partial
from inspect import signature
from pkgutil import resolve_name
from typing import Any

from matplotlib.figure import Figure

from ...files.result import Result
from ...specs import catalog
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.spec import Spec
from ...specs.tailoring import spec_for
from ...specs.timeline.keywords import TIMELINE
from .showing import draw_for_user
from .style import LENT, THEORY, literal, model_label, panels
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
    "sensitivity": "sensitivity",
    "threshold": "threshold",
}


def plot_result(result: Result, series: str | Sequence[str] = (), ax: Any = None) -> Figure:
    """The figure that the run's spec names, or that of the experiment, or else the series."""
    if not isinstance(series, Iterable) or not all(isinstance(x, str) for x in series):
        raise InputError(
            f'series={brief(series)} must be names, such as "infectious". Give axes as ax=axes.'
        )
    plot, names = result._plot, [series] if isinstance(series, str) else list(series)
    if plot is None and result.kind in _EXPERIMENTS:
        plot = f"{__package__}.{_EXPERIMENTS[result.kind]}:plot"
    elif plot is None and result.kind in catalog.MODELS:  # format 1 did not name the figure
        plot = catalog.find_spec(result.kind).plot
    ours = isinstance(plot, str) and plot.startswith(f"{__package__}.")
    draw = resolve_name(plot) if plot and isinstance(plot, str) else plot
    if ours and names and "series" in signature(draw).parameters:
        draw = partial(draw, series=names)
    elif names or not plot or (ax is not None and not ours):
        draw = partial(plot_series, series=names)
    return draw_for_user(partial(draw, result), ax)


def plot_series(result: Result, series: Sequence[str] = ()) -> Figure:
    """The named columns of the series together, or else a panel for each column."""
    if result.series.empty or (series and not result.backend):
        raise InputError(f"A result of kind {result.kind!r} has no series to plot. See its tables.")
    columns = list(result.series.select_dtypes(exclude="datetime"))
    for name in series:
        if name not in columns:
            raise InputError(f"There is no series {brief(name)}. {suggest(name, columns)}")
    groups = [list(series) or columns] if series or LENT.get() else [[x] for x in columns]
    height = 4.2 if series else 1 + 1.7 * len(groups)
    figure, axes = panels(len(groups), sharex=True, size=(7, height))
    for panel, group in zip(axes, groups, strict=True):
        label = literal(group[0]) if len(group) == 1 else ""
        draw_series(panel, result, group, label, named=panel is axes[0])
        if panel is not axes[-1]:
            panel.label_outer()
    figure.suptitle(title(result))
    return figure


def title(result: Result) -> str:
    """The model and the seed."""
    name = result.model
    if result.parameters.get("disease") is not None:
        name = _NOT_SIS.get(name, name)
    return f"{model_label(name)}, seed {result.seed}"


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
