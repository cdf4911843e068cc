"""The look that all figures share."""

import io
from contextvars import ContextVar
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec

from .ticks import make_legible

# Okabe and Ito's palette, which colour-blind readers can tell apart. Markers differ as well.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#666666"
THEORY: dict[str, Any] = {"linestyle": "--", "linewidth": 1.2}
LANE = 15  # points, for the name of a change above a panel

# The user's own axes, which stand in for a figure's first panel. The others are then never shown.
LENT: ContextVar[Any] = ContextVar("lent_axes", default=None)


class Picture(Figure):
    """A figure that a notebook shows by itself, with no need for pyplot and its global state."""

    def _repr_png_(self) -> bytes:
        return png(self, dpi=100)

    def draw(self, renderer: Any) -> None:
        make_legible(self.axes)  # only now is it known which axes hold plain numbers
        super().draw(renderer)

    def legend(self, *args: Any, **kwargs: Any) -> Any:
        if LENT.get() and not args:  # the labelled artists may all be in the user's axes
            kwargs.setdefault("handles", [])
        return super().legend(*args, **kwargs)

    def join_pyplot(self) -> None:
        """Become one of the figures that `plt.show()` shows, until it is saved."""
        from matplotlib import pyplot

        if self.canvas.manager is None or not pyplot.fignum_exists(self.canvas.manager.num):
            pyplot.figure(FigureClass=lambda **_: self)  # type: ignore[arg-type]

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window. A script waits until that is closed."""
        from matplotlib import pyplot

        self.join_pyplot()
        pyplot.show()

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        super().savefig(*args, **kwargs)
        # Left in pyplot, it would never be freed, and a later `plt.plot` would draw on it.
        if self.canvas.manager is not None:
            from matplotlib import pyplot

            if not pyplot.isinteractive():
                pyplot.close(self)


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
    first, *others = np.ravel(grid)
    return figure, [LENT.get() or first, *others]


def is_lent(axes: Any) -> bool:
    """Whether these are the user's own, and so all that will be seen of the figure."""
    return axes is LENT.get()


def merged(kept: Any, spare: Any) -> Any:
    """One panel in the place of two neighbours."""
    if is_lent(kept):
        return kept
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


def model_label(name: str) -> str:
    """A user's class is known by its import path, of which a title needs only the end."""
    return literal(name.rpartition(".")[2])


def png(figure: Figure, dpi: int = 200) -> bytes:
    """The figure as a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=dpi)
    return buffer.getvalue()
