"""The picture of a sweep: lines with intervals, or a heat map, with theory on top."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from scipy import stats

from ...experiments.running.one_run import ModelClass, find_model
from ...experiments.running.own_spec import spec_of, value_labels
from ...experiments.running.points import is_whole
from ...models.engine.arguments import check_parameters
from ...models.engine.subclasses import overrides_since_theory
from ...specs import catalog
from ...specs.core.errors import InputError, each_note_once, suggest
from ...specs.core.spec import Spec
from ...specs.timeline.changes import as_changes
from .style import COLOURS, GREY, THEORY, dots, literal, panels

Theory = Callable[[Mapping[str, Any]], float]

_MOST_LINES = 4  # of a second numerical parameter; more make a heat map


@each_note_once()
def plot_sweep(
    table: pd.DataFrame,
    outcome: str,
    x: str | None = None,
    *,
    y: str | None = None,
    model: str | ModelClass | None = None,
) -> Figure:
    """Plot an outcome of a sweep against the parameters that vary, and return the figure.

    One parameter gives the mean with its 95% interval. A second gives a line for each of a few
    values, or else a heat map. The theory is dashed, where the model has one for this outcome.

    Args:
        outcome: The column to plot.
        x: The parameter on the horizontal axis; by default the one with the most values.
        y: The parameter on the vertical axis of a heat map.
        model: For the theory, if the model is the user's own or the table came from a CSV file.
    """
    for name in (outcome, "replicate", *filter(None, (x, y))):
        if name not in table:
            raise InputError(f"The table has no column {name!r}. {suggest(name, table.columns)}")
    given = table.iloc[:, : table.columns.get_loc("replicate")]
    labels = pd.DataFrame({name: value_labels(column) for name, column in given.items()})
    sizes = labels.nunique().to_dict()
    varied = sorted((name for name in sizes if sizes[name] > 1), key=lambda name: -sizes[name])
    x = x or next((name for name in varied if name != y), None)
    others = [name for name in varied if name not in (x, y)]
    if x is None or len(others) > (y is None):
        raise InputError(
            f"A plot shows one or two parameters, and {len(varied)} vary ({', '.join(varied)}). "
            "Select rows first, as in table[table.n == 100]."
        )
    if y is None and others and sizes[others[0]] > _MOST_LINES and _is_numeric(table[others[0]]):
        y = others.pop()

    if "seed" in table:  # a set that comes up twice gives the same runs, which count once
        table = table[~labels[varied].assign(seed=table["seed"]).duplicated()]

    table = table.reset_index(drop=True)
    model = model or next(
        (name for name in catalog.MODELS if name == table.attrs.get("model")), None
    )
    model_class = None if model is None else find_model(model)
    theory = _theory(model_class, outcome, table)
    figure, (axes,) = panels(size=(7, 4.6))
    if y is None:
        spec = model_class and _spec(model_class, table.iloc[-1])
        whole = spec is None or is_whole(spec.parameters, x)
        _draw_lines(
            axes, table, outcome, x, others[0] if others else None, theory, smooth=not whole
        )
    else:
        _draw_map(axes, table, outcome, x, y, theory)
    axes.set(xlabel=literal(x), title=literal(table.attrs.get("model", "")))
    return figure


def _given(row: Mapping[str, Any] | pd.Series) -> dict[str, Any]:
    """A listed parameter set that leaves a name out has NaN in that column."""
    return {str(name): x for name, x in row.items() if pd.isna(x) is not True}


def _spec(model: ModelClass, row: Mapping[str, Any] | pd.Series) -> Spec | None:
    try:
        return spec_of(model, _given(row))
    except InputError:  # a CSV file has only the text of a disease or of changes
        return None


def _is_changed(model: ModelClass, changes: Any) -> bool:
    return "changes" not in model.spec.parameters.model_fields and bool(as_changes(changes))


def _is_numeric(column: pd.Series) -> bool:
    """Whether a column can lie along an axis; inf, text and switches are categories."""
    return column.dtype.kind in "if" and bool(np.isfinite(column).all())


def _is_logarithmic(values: np.ndarray) -> bool:
    return (
        values.min() > 0
        and values.max() > 30 * values.min()
        and np.median(values) < values.max() / 4
    )


def _theory(model: ModelClass | None, outcome: str, table: pd.DataFrame) -> Theory:
    def predict(changes: Mapping[str, Any]) -> float:
        if model is None or overrides_since_theory(model):
            return math.nan
        given = _given(first | dict(changes))
        spec = _spec(model, given)
        if spec is None or ("changes" in given and _is_changed(model, given["changes"])):
            return math.nan
        given = {name: x for name, x in given.items() if name in spec.parameters.model_fields}
        return spec.theory(check_parameters(model, given)).get(outcome, math.nan)

    first = {str(name): table[name].iloc[0] for name in table}
    return predict


def _draw_lines(
    axes: Any,
    table: pd.DataFrame,
    outcome: str,
    x: str,
    by: str | None,
    theory: Theory,
    smooth: bool,
) -> None:
    numeric = _is_numeric(table[x])
    logarithmic = numeric and _is_logarithmic(table[x].unique())
    groups = table.groupby(value_labels(table[by]), sort=False) if by else [("", table)]
    has_theory, categories = False, value_labels(table[x])
    for index, (label, rows) in enumerate(groups):
        runs = rows[outcome].groupby(rows[x] if numeric else categories[rows.index], sort=numeric)
        means, colour = runs.mean(), COLOURS[index % len(COLOURS)]
        half = runs.sem() * stats.t.ppf(0.975, runs.count() - 1)
        style = dots(index, joined=numeric)
        name = literal(f"{by} = {label}") if by else "mean, with 95% interval"
        places = means.index if numeric else means.index.map(literal)
        axes.errorbar(places, means, half, elinewidth=1.2, label=name, **style)
        if numeric:
            space: Any = np.geomspace if logarithmic else np.linspace
            curve = space(means.index[0], means.index[-1], 100) if smooth else means.index
            line = {by: rows[by].iloc[0]} if by else {}
            predicted = [theory({**line, x: value}) for value in curve]
            axes.plot(curve, predicted, color=colour if by else "black", **THEORY)
            has_theory |= bool(np.isfinite(predicted).any())
    key = [Line2D([], [], color=GREY if by else "black", label="theory", **THEORY)] * has_theory
    axes.legend(handles=[*axes.containers, *key])
    axes.set_ylabel(literal(outcome))
    if logarithmic:
        axes.set_xscale("log")


def _draw_map(axes: Any, table: pd.DataFrame, outcome: str, x: str, y: str, theory: Theory) -> None:
    for name in (x, y):
        if not _is_numeric(table[name]):
            raise InputError(
                f"A heat map needs finite numbers on both axes, and {name} has others."
            )
    means = table.groupby([x, y])[outcome].mean()
    across, up = (np.array(level) for level in means.index.levels)
    scales = ["log" if _is_logarithmic(values) else "linear" for values in (across, up)]
    axes.set(xscale=scales[0], yscale=scales[1], ylabel=literal(y))
    if 2 * len(means) > len(across) * len(up):
        edges = map(_edges, (across, up), scales)
        shown = axes.pcolormesh(*edges, means.unstack(x), cmap="viridis")
    else:  # a sample, which fills no grid
        shown = axes.scatter(*(means.index.get_level_values(i) for i in (0, 1)), c=means, s=45)
        across, up = (
            values[np.linspace(0, len(values) - 1, 20, dtype=int)] for values in (across, up)
        )
    axes.figure.colorbar(shown, ax=axes, label=f"mean {literal(outcome)}")
    predicted = np.array([[theory({x: a, y: b}) for a in across] for b in up])
    if min(predicted.shape) > 1 and len(np.unique(predicted[np.isfinite(predicted)])) > 1:
        levels = MaxNLocator(5).tick_values(np.nanmin(predicted), np.nanmax(predicted))[1:-1]
        contours = axes.contour(across, up, predicted, levels, colors="white", linestyles="--")
        outline = [withStroke(linewidth=3, foreground="black")]  # to show on any colour
        for artist in (contours, *axes.clabel(contours, fontsize=10)):
            artist.set_path_effects(outline)
        key = Line2D([], [], color="white", path_effects=outline, label="theory", **THEORY)
        axes.figure.legend(handles=[key], loc="outside lower center")


def _edges(centres: np.ndarray, scale: str) -> np.ndarray:
    values = np.log(centres) if scale == "log" else centres.astype(float)
    halves = np.diff(values) / 2 if len(values) > 1 else np.array([0.5])
    edges = np.r_[
        values[0] - halves[0], values[:-1] + halves[: len(values) - 1], values[-1] + halves[-1]
    ]
    return np.exp(edges) if scale == "log" else edges
