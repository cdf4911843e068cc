"""The picture of a travelling epidemic: its curve, and when it reached each context."""

import math
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator

from ....files.readers.places import coordinates
from ....files.readers.shapes import signed_area
from ....files.result import Result
from ..maps import Shape, laid_out
from ..results import title
from ..style import GREY, is_lent, literal, merged, panels
from ..time_axis import mark_time
from .epidemic import declared_disease, draw_health, draw_incidence, plot_states

_UNREACHED = "#DDDDDD"


def plot(result: Result) -> Figure:
    """Incidence and the infected over time, beside a map or a chart of arrival times."""
    if declared_disease(result):
        figure, _, below, right = plot_states(result, beside=1)
        figure.set_figwidth(13)
    else:
        figure, (above, right, below, spare) = panels(2, 2, size=(11, 5.4), width_ratios=(2, 3))
        if is_lent(above):
            draw_incidence(above, result)
            figure.suptitle(title(result))
            return figure
        right = merged(right, spare)
        below.sharex(above)
        draw_incidence(above, result)
        draw_health(below, result, ("exposed", "infectious"), named=False)
        above.set_xlabel("")
    if not math.isnan(began := result.summary["response_began"]):
        for axes in below.get_shared_x_axes().get_siblings(below):
            label = "response begins" if axes is below else ""
            axes.axvline(began, color=GREY, linestyle=":", label=label)
    if below.get_legend_handles_labels()[0]:
        below.legend(frameon=False)

    contexts, places = result.tables["contexts"], result.parameters.get("places")
    arrival = contexts["first_case"].to_numpy()
    colours = ScalarMappable(
        Normalize(0, np.nanmax([*arrival, 1])),
        mpl.colormaps["viridis"].reversed().with_extremes(bad=_UNREACHED),
    )
    grid = None if places is not None else _as_grid(result.parameters, arrival)
    if places is not None and coordinates(places) is not None:
        _draw_map(right, places, colours.to_rgba(np.ma.masked_invalid(arrival)), result)
    elif grid is not None:
        _draw_grid(right, grid, colours, result.parameters)
    else:
        _draw_arrivals(right, contexts)
        mark_time(right, result)
        figure.suptitle(title(result))
        return figure
    figure.colorbar(colours, ax=right, label="step of the first case", shrink=0.8)
    keys = right.get_legend_handles_labels()[0]
    if np.isnan(arrival).any():
        keys.append(Patch(facecolor=_UNREACHED, label="not reached"))
    if keys:
        figure.legend(handles=keys, loc="outside lower right", ncols=2, frameon=False)
    figure.suptitle(title(result))
    return figure


def _draw_map(axes: Any, places: pd.DataFrame, colours: np.ndarray, result: Result) -> None:
    centres, shapes = laid_out(places)
    outlines = [_outline(shape) for shape in shapes]
    drawn = np.array([outline is not None for outline in outlines])
    if paths := [outline for outline in outlines if outline is not None]:
        edges: Any = {"edgecolors": "white", "linewidths": min(0.5, 8 / math.sqrt(len(paths)))}
        axes.add_collection(PathCollection(paths, facecolors=colours[drawn], **edges))
        axes.update_datalim(np.concatenate([path.vertices for path in paths]))
    if not drawn.all():
        sizes = places["population"].to_numpy() / places["population"].max()
        areas = 4 + (0.1 + sizes) * min(300, 20_000 / len(places))
        axes.scatter(*centres[~drawn].T, areas[~drawn], colours[~drawn], edgecolors=GREY, lw=0.3)
    start = result.parameters["start"]
    axes.plot(
        *centres[(places["name"] == start).to_numpy()].T,
        marker="o",
        markersize=11,
        fillstyle="none",
        color="#D50000",
        linestyle="none",
        label=literal(f"start: {start}"),
    )
    axes.autoscale_view()
    on_globe = "latitude" in places and np.isfinite(centres).any()
    # A degree of longitude is shorter than one of latitude.
    squeeze = max(math.cos(math.radians(np.nanmean(centres[:, 1]))), 0.1) if on_globe else 1
    if on_globe and axes.dataLim.x1 > 180:
        axes.xaxis.set_major_formatter(lambda x, _: f"{x - 360 * (x > 180):g}".replace("-", "−"))
    axes.set_aspect(1 / squeeze, adjustable="datalim")
    axes.set(xlabel=places.columns[2], ylabel=places.columns[3])


def _outline(shape: Shape) -> Path | None:
    """Holes must run against their outline to stay empty, and files do not all keep to that."""
    rings = [
        ring if (signed_area(ring) > 0) == (index == 0) else ring[::-1]
        for polygon in shape
        for index, ring in enumerate(polygon)
    ]
    paths = [Path(np.concatenate([ring, ring[:1]]), closed=True) for ring in rings]
    return Path.make_compound_path(*paths) if paths else None


def _as_grid(parameters: dict[str, Any], arrival: np.ndarray) -> np.ndarray | None:
    """A lattice as it lies; a hierarchy as blocks within blocks; None for a graph."""
    if "side" in parameters:
        return arrival.reshape(parameters["side"], -1)
    if "depth" not in parameters:
        return None
    rows, columns = _splits(parameters)
    axes = [size for split in zip(rows, columns, strict=True) for size in split]
    order = [*range(0, len(axes), 2), *range(1, len(axes), 2)]
    return arrival.reshape(axes).transpose(order).reshape(math.prod(rows), -1)


def _splits(parameters: dict[str, Any]) -> tuple[list[int], list[int]]:
    """Into how many rows and columns each level divides a block, from the top."""
    branching, levels = parameters["branching"], range(parameters["depth"])
    short = max(x for x in range(1, math.isqrt(branching) + 1) if branching % x == 0)
    rows = [branching // short if level % 2 else short for level in levels]
    return rows, [branching // size for size in rows]


def _draw_grid(axes: Any, grid: np.ndarray, colours: Any, parameters: dict[str, Any]) -> None:
    height, width = grid.shape
    axes.imshow(grid, colours.cmap, colours.norm, extent=(0, width, height, 0), aspect="auto")
    axes.set_box_aspect(min(max(height / width, 0.25), 1))
    axes.spines[:].set_visible(False)
    axes.set(xticks=[], yticks=[], xlabel="contexts on the torus")
    if "depth" in parameters:
        axes.set_xlabel("contexts, with each branch of the hierarchy as a block")
        rows, columns = _splits(parameters)
        for level in range(1, min(len(rows), 5)):
            style = {"color": "white", "linewidth": 6 / 1.9**level}
            down, across = math.prod(rows[level:]), math.prod(columns[level:])
            axes.hlines(range(down, height, down), 0, width, **style)
            axes.vlines(range(across, width, across), 0, height, **style)


def _draw_arrivals(axes: Any, contexts: pd.DataFrame) -> None:
    steps = np.sort(contexts["first_case"].dropna())
    axes.step(steps, np.arange(1, len(steps) + 1), where="post", marker=".")
    axes.set(ylabel="contexts reached", ylim=(0, 1.04 * len(contexts)))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
