"""Observed sizes beside simulated ones."""

from matplotlib.figure import Figure

from ...files.result import Result
from .sizes import draw_at_least, draw_histogram
from .style import COLOURS, dots, panels


def plot(result: Result) -> Figure:
    """Both distributions, and their complementary cumulative forms."""
    sides = {
        side: table["size"].repeat(table["outbreaks"]).to_numpy()
        for side, table in result.tables.items()
    }
    largest = max(sizes.max() for sizes in sides.values())
    figure, (left, right) = panels(1, 2)
    for index, (side, sizes) in enumerate(sides.items()):
        label = f"{side} ({len(sizes):,})"
        look = {"fill": True, "alpha": 0.45} if index == 0 else {"linewidth": 1.8}
        draw_histogram(left, sizes, largest, color=COLOURS[index], label=label, **look)
        draw_at_least(right, sizes, **dots(index, size=3.5), label=label)
    unit = "share of the largest" if result.parameters["relative"] else "cases"
    for axes in (left, right):
        axes.set_xlabel(f"size Ψ ({unit})")
    right.legend(loc="lower left")
    summary = result.summary
    figure.suptitle(
        f"Outbreak sizes: distance {summary['distance']:.2f}, "
        f"{summary['log_distance']:.2f} decades apart on average"
    )
    return figure
