"""The picture of a sweep: lines with intervals, or a heat map, with theory on top."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator
from scipy import stats

from ...analysis.modes import Mode, two_modes
from ...experiments.running.one_run import ModelClass, find_model
from ...experiments.running.own_spec import spec_of, value_labels
from ...experiments.running.points import is_whole
from ...models.engine.arguments import check_parameters
from ...models.engine.subclasses import overrides_since_theory
from ...specs import catalog
from ...specs.core.errors import InputError, each_note_once, suggest
from ...specs.core.numbers import percent
from ...specs.core.spec import Spec
from ...specs.timeline.changes import as_changes
from .showing import draw_for_user
from .style import COLOURS, GREY, LENT, THEORY, dots, literal, model_label, panels

Theory = Callable[[Mapping[str, Any]], float]

_MOST_LINES = 4  # of a second numerical parameter; more make a heat map
_MOST_RUNS, _MOST_SHARES = 100, 24  # drawn at one value; written in one picture


@each_note_once()
def plot_sweep(
    table: pd.DataFrame,
    outcome: str,
    x: str | None = None,
    *,
    y: str | None = None,
    model: str | ModelClass | None = None,
    ax: Any = None,
) -> Figure:
    """Plot an outcome of a sweep against the parameters that vary, and return the figure.

    One parameter gives the mean with its 95% interval. A second gives a line for each of a few
    values, or else a heat map. The theory is dashed, where the model has one for this outcome.
    Where replicates fall into two groups, as outbreaks that fade out and those that take off do,
    each group is drawn with its share, since no run may be near the mean.

    Args:
        outcome: The column to plot.
        x: The parameter on the horizontal axis; by default the one with the most values.
        y: The parameter on the vertical axis of a heat map.
        model: For the theory, if the model is the user's own or the table came from a CSV file.
        ax: Matplotlib axes to draw in, in place of a new figure.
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
    name = model_label(table.attrs.get("model", ""))

    def lines() -> Figure:
        figure, (axes,) = panels(size=(7, 4.6))
        spec = model_class and _spec(model_class, table.iloc[-1])
        whole = spec is None or is_whole(spec.parameters, x)
        by = others[0] if others else None
        _draw_lines(axes, table, outcome, x, by, theory, smooth=not whole)
        axes.set(xlabel=literal(x), title=name)
        return figure

    return draw_for_user(
        lines if y is None else partial(_maps, table, outcome, x, y, theory, name), ax
    )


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
    spreads: list[_Spread] = []
    for index, (label, rows) in enumerate(groups):
        runs = rows[outcome].groupby(rows[x] if numeric else categories[rows.index], sort=numeric)
        means, colour = runs.mean(), COLOURS[index % len(COLOURS)]
        half = runs.sem() * stats.t.ppf(0.975, runs.count() - 1)
        style = dots(index, joined=numeric)
        name = literal(f"{by} = {label}") if by else "mean, with 95% interval"
        places = means.index if numeric else means.index.map(literal)
        axes.errorbar(places, means, half, elinewidth=1.2, label=name, **style)
        spreads += [
            _Spread(at, values.dropna().to_numpy(float), two_modes(values), colour)
            for at, (_, values) in zip(axes.convert_xunits(list(places)), runs, strict=True)
        ]
        if numeric:
            space: Any = np.geomspace if logarithmic else np.linspace
            curve = space(means.index[0], means.index[-1], 100) if smooth else means.index
            line = {by: rows[by].iloc[0]} if by else {}
            predicted = [theory({**line, x: value}) for value in curve]
            axes.plot(curve, predicted, color=colour if by else "black", **THEORY)
            has_theory |= bool(np.isfinite(predicted).any())
    key = [Line2D([], [], color=GREY if by else "black", label="theory", **THEORY)] * has_theory
    if logarithmic:
        axes.set_xscale("log")
    axes.set_xmargin(0.08 if numeric else 0.25)
    key += _draw_runs(axes, spreads)
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "ncols": 2, "frameon": False}
    crowded = any(x.modes for x in spreads) and not LENT.get()
    axes.legend(handles=[*axes.containers, *key], **below if crowded else {})
    axes.set_ylabel(literal(outcome))


class _Spread(NamedTuple):
    """The replicates at one place on the horizontal axis."""

    place: float
    values: np.ndarray
    modes: tuple[Mode, Mode] | None
    colour: str


def _draw_runs(axes: Any, spreads: list[_Spread]) -> list[Any]:
    """Single runs behind the means, and the two groups where there are two. Returns their keys."""
    axes.update_datalim(
        [(x.place, end(x.values)) for x in spreads if len(x.values) for end in (np.min, np.max)]
    )
    axes.autoscale_view()
    one_line = len({x.colour for x in spreads}) == 1
    keys, parted = {}, sum(x.modes is not None for x in spreads)
    for place, values, modes, colour in (x for x in spreads if len(x.values) > 1):
        shown = np.quantile(
            values, np.linspace(0, 1, min(len(values), _MOST_RUNS)), method="nearest"
        )
        # Fanned out over 8 points by the golden ratio, which needs no random numbers.
        sideways = (np.arange(len(shown)) * 0.618 % 1 - 0.5) * 8 / 72 * axes.figure.dpi
        places = axes.transData.transform([(place, 0)])[0, 0] + sideways
        places = axes.transData.inverted().transform(np.c_[places, places])[:, 0]
        axes.scatter(places, shown, 9, color=colour, alpha=0.25, linewidths=0, zorder=1)
        keys["runs"] = Line2D(
            [], [], marker=".", linestyle="none", color=GREY, alpha=0.5, label="single runs"
        )
        apart = modes and modes[1].median - modes[0].median > np.ptp(axes.get_ylim()) / 25
        for mode in modes if modes and apart else ():
            style = {"marker": "_", "color": colour, "linewidths": 2}
            axes.scatter(place, mode.median, 260, **style)
            # The lower groups of several lines would be written over each other.
            if parted <= _MOST_SHARES and (one_line or mode.median > values.mean()):
                at, words = (place, mode.median), percent(mode.share)
                axes.annotate(
                    words,
                    at,
                    (10, -9 if mode.median > values.mean() else 2),
                    textcoords="offset points",
                    size=8,
                    color=colour,
                )
            keys["modes"] = Line2D(
                [], [], color=GREY, linewidth=2, label="two groups: their medians and shares"
            )
    return list(keys.values())


def _maps(table: pd.DataFrame, outcome: str, x: str, y: str, theory: Theory, name: str) -> Figure:
    """The mean; and if any cell's runs fall into two groups, the upper one's share and median."""
    for axis in (x, y):
        if not _is_numeric(table[axis]):
            raise InputError(
                f"A heat map needs finite numbers on both axes, and {axis} has others."
            )
    cells = table.groupby([x, y])[outcome]
    means = cells.mean()
    upper = pd.DataFrame(
        [(two_modes(runs) or [Mode(*[math.nan] * 4)])[-1] for _, runs in cells], means.index
    )
    parted = upper.index[upper["share"].notna()]
    beside = len(parted) > 0 and not LENT.get()
    figure, axes = panels(1, 3, size=(14, 4.6)) if beside else panels(size=(7, 4.6))
    keys = _draw_theory(axes[0], *_draw_map(axes[0], means, f"mean {outcome}"), x, y, theory)
    axes[0].set_title(name)
    if len(parted):
        style = {"marker": "x", "linestyle": "none", "color": "#D50000", "markersize": 5}
        keys += axes[0].plot(*zip(*parted, strict=True), label="runs fall into two groups", **style)
    if beside:
        _draw_map(axes[1], upper["share"], "share of runs in the upper group")
        _draw_map(axes[2], upper["median"], f"median {outcome} of the upper group")
    if keys:
        figure.legend(handles=keys, loc="outside lower center", ncols=2)
    return figure


def _draw_map(axes: Any, means: pd.Series, label: str) -> tuple[np.ndarray, np.ndarray]:
    """Returns a grid across and up the map."""
    x, y = means.index.names
    across, up = (np.array(level) for level in means.index.levels)
    scales = ["log" if _is_logarithmic(values) else "linear" for values in (across, up)]
    axes.set(xscale=scales[0], yscale=scales[1], xlabel=literal(x), ylabel=literal(y))
    if 2 * len(means) > len(across) * len(up):
        edges = map(_edges, (across, up), scales)
        shown = axes.pcolormesh(*edges, means.unstack(x), cmap="viridis")
    else:  # a sample, which fills no grid
        shown = axes.scatter(*(means.index.get_level_values(i) for i in (0, 1)), c=means, s=45)
        across, up = (
            values[np.linspace(0, len(values) - 1, 20, dtype=int)] for values in (across, up)
        )
    axes.figure.colorbar(shown, ax=axes, label=literal(label))
    return across, up


def _draw_theory(axes: Any, across: Any, up: Any, x: str, y: str, theory: Theory) -> list[Any]:
    """Contours, and their key."""
    predicted = np.array([[theory({x: a, y: b}) for a in across] for b in up])
    if min(predicted.shape) > 1 and len(np.unique(predicted[np.isfinite(predicted)])) > 1:
        levels = MaxNLocator(5).tick_values(np.nanmin(predicted), np.nanmax(predicted))[1:-1]
        contours = axes.contour(across, up, predicted, levels, colors="white", linestyles="--")
        outline = [withStroke(linewidth=3, foreground="black")]  # to show on any colour
        for artist in (contours, *axes.clabel(contours, fontsize=10)):
            artist.set_path_effects(outline)
        return axes.plot([], [], color="white", path_effects=outline, label="theory", **THEORY)
    return []


def _edges(centres: np.ndarray, scale: str) -> np.ndarray:
    values = np.log(centres) if scale == "log" else centres.astype(float)
    halves = np.diff(values) / 2 if len(values) > 1 else np.array([0.5])
    edges = np.r_[
        values[0] - halves[0], values[:-1] + halves[: len(values) - 1], values[-1] + halves[-1]
    ]
    return np.exp(edges) if scale == "log" else edges
