"""Where a user's plot goes: into their own axes, or into a figure that pyplot can show."""

import sys
import threading
from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Annotation

from ...specs.core.errors import InputError, brief
from .style import LANE, LENT, Picture
from .ticks import make_legible


def draw_for_user(draw: Callable[[], Figure], ax: Any) -> Figure:
    """The figure that `draw` makes; or, with its first panel drawn in `ax`, the figure of that."""
    if ax is None:
        figure = draw()
        if isinstance(figure, Picture):
            make_legible(figure.axes)
            if _script_uses_pyplot():
                figure.join_pyplot()
        return figure
    if not isinstance(ax, Axes):
        raise InputError(
            f"ax={brief(ax)} is not one Matplotlib Axes. Give one, as from fig, ax = "
            "plt.subplots(), for the main panel; or leave it out for the whole figure."
        )
    title, had_legend = ax.get_title(), ax.get_legend()
    if ax.has_data():
        ax.autoscale()  # an earlier result has fixed the limits to suit itself
    token = LENT.set(ax)
    try:
        rest = draw()
    finally:
        LENT.reset(token)
    keys = {label: x for x, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    if rest.legends and keys and ax.get_legend() is had_legend:
        ax.legend(keys.values(), keys, fontsize=9)
    # The title may hold a caveat. It goes above the names of the changes.
    lanes = sum(isinstance(x, Annotation) and x.get_annotation_clip() is False for x in ax.texts)
    title = title or rest.get_suptitle() or ax.get_title()
    ax.set_title(title, fontsize=10, wrap=True, pad=6 + LANE * lanes)
    make_legible([ax])
    return ax.figure.figure  # also from within a subfigure


def _script_uses_pyplot() -> bool:
    """A notebook shows the returned figure by itself, and a server's threads have no windows."""
    in_script = "ipykernel" not in sys.modules or not sys.modules["IPython"].get_ipython()
    in_main = threading.current_thread() is threading.main_thread()
    return "matplotlib.pyplot" in sys.modules and in_script and in_main
