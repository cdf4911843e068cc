"""The picture of a coupled-maps run."""

from matplotlib.figure import Figure

from ....files.result import Result
from ....specs.coupled_maps import SYNCHRONY
from ..results import title
from ..style import GREY, panels
from ..time_axis import mark_time

_FLOOR = 1e-17  # a logarithmic axis has no place for 0


def plot(result: Result) -> Figure:
    """The spread and the mean over time, and the states at the end."""
    figure, (spread, mean, states) = panels(1, 3)
    series = result.series
    marker = "o" if len(series) == 1 else ""
    spread.semilogy(series["sigma"].clip(lower=_FLOOR), linewidth=1.2, marker=marker)
    spread.axhline(SYNCHRONY, color=GREY, linestyle=":", label="limit for synchrony")
    spread.set(ylabel="σ (0 is drawn at 10⁻¹⁷)", ylim=(_FLOOR / 3, 1))
    spread.legend(loc="best")
    mean.plot(series["mean"], ".", markersize=2 if len(series) > 200 else 5)
    mean.set_ylabel("mean state")
    mark_time(spread, result)
    mark_time(mean, result)
    states.hist(result.tables["maps"]["x"].clip(0, 1), bins=100, range=(0, 1))
    states.set(xlabel="state x at the end", ylabel="maps")
    verdict = "synchronized" if result.summary["synchronized"] else "not synchronized"
    if result.summary["collapsed"]:
        verdict = "numerical collapse, not synchrony"
    figure.suptitle(f"{title(result)}: {verdict}")
    return figure
