"""The picture of a threshold search."""

from matplotlib.figure import Figure

from ...files.result import Result
from .results import title
from .style import COLOURS, GREY, THEORY, dots, literal, panels


def plot(result: Result) -> Figure:
    """The share of runs that switched and the outcome itself, with the threshold and theory's."""
    parameter, outcome = result.parameters["parameter"], result.parameters["outcome"]
    points, runs, found = result.tables["points"], result.tables["runs"], result.summary
    figure, (shares, values) = panels(1, 2, sharex=True)
    shares.plot(points[parameter], points["share"], **dots(0, joined=True))
    level = "its level" if (given := result.parameters["level"]) is None else f"{given:g}"
    shares.set_ylabel(literal(f"share of runs with {outcome} > {level}"))
    values.plot(runs[parameter], runs[outcome], ".", color=GREY, alpha=0.4)
    values.set_ylabel(literal(outcome))
    for axes in (shares, values):
        interval = f"{found['threshold']:.4g} ({found['low']:.4g} to {found['high']:.4g})"
        axes.axvspan(found["low"], found["high"], color=COLOURS[1], alpha=0.25, linewidth=0)
        axes.axvline(found["threshold"], color=COLOURS[1], linewidth=1, label=f"found: {interval}")
        if (predicted := result.theory.get("threshold")) is not None:
            axes.axvline(predicted, color="black", label=f"theory: {predicted:.4g}", **THEORY)
        axes.set_xlabel(literal(parameter))
    figure.legend(*shares.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    figure.suptitle(title(result))
    return figure
