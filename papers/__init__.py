"""Each paper's figures and claims, and the report that holds them.

A paper is a folder whose `SOURCE` lists its figures. Each is a function from an `Effort` to an
`Exhibit`.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["figure"]


def figure(
    paper: str, name: str, *, quick: bool = False, seed: int = 1, workers: int = 1, **files: str
) -> "Figure":
    """Run and draw one figure of the report.

    Args:
        paper: The paper, by its own name or a model's.
        name: The figure, as in the column `figure` of `claims.csv`.
        quick, seed, workers: As in `sojourn reproduce`.
        **files: The data that the figure needs: `iceland`, `faroes` or `sars`.
    """
    from .effort import Effort
    from .sources import find_figure

    effort = Effort.checked(quick, seed, workers, **files)
    return find_figure(paper, name, effort)(effort).draw()
