"""The look that all figures share."""

import io
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

# Okabe and Ito's palette, which colour-blind readers can tell apart. Markers differ as well.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#666666"
THEORY: dict[str, Any] = {"linestyle": "--", "linewidth": 1.2}


class Picture(Figure):
    """A figure that a notebook shows by itself, with no need for pyplot and its global state."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)


def panels(
    rows: int = 1, columns: int = 1, *, size: tuple[float, float] | None = None, **options: Any
) -> tuple[Figure, list[Any]]:
    """A figure, and its axes in reading order. `size` is in inches; options go to `subplots`."""
    size = size or (min(3.2 + 3.2 * columns, 11), 1.6 + 2.6 * rows)
    figure = Picture(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **options)
    # Styled one by one: all threads share rcParams, so even `rc_context` would leak.
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.xaxis.label.set_fontsize(11)
        axes.yaxis.label.set_fontsize(11)
        axes.set_prop_cycle(color=COLOURS)
        axes.tick_params(labelsize=10)
    return figure, list(np.ravel(grid))


def merged(kept: Any, spare: Any) -> Any:
    """One panel in the place of two neighbours."""
    first, last = (axes.get_subplotspec() for axes in (kept, spare))
    spare.remove()
    kept.set_subplotspec(SubplotSpec(first.get_gridspec(), first.num1, last.num2))
    return kept


def dots(
    index: int, *, filled: bool = True, joined: bool = False, size: float = 5
) -> dict[str, Any]:
    """The style of the `index`-th set of measured points, for `errorbar` or `plot`."""
    colour = COLOURS[index % len(COLOURS)]
    return {
        "color": colour,
        "marker": MARKERS[index % len(MARKERS)],
        "markersize": size,
        "markerfacecolor": colour if filled else "white",
        "linestyle": "-" if joined else "none",
        "linewidth": 0.8,
    }


def literal(text: object) -> str:
    """A user's text as a label: matplotlib would read dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def png(figure: Figure, dpi: int = 200) -> bytes:
    """The figure as a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()
