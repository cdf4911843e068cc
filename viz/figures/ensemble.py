"""The picture of an ensemble."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from ...files.result import Result
from .bands import (
    MEDIAN,
    draw_bands,
    draw_distribution,
    names_to_draw,
    thinned,
    with_typical_changes,
)
from .results import title
from .style import COLOURS, LENT, literal, panels
from .time_axis import mark_time

_MOST_SERIES, _SINGLE_RUNS = 11, 8


def plot(result: Result, series: Sequence[str] = ()) -> Figure:
    """Bands and some single runs for each series, and the distribution of the outcome."""
    bands, examples = result.tables["bands"], result.tables["examples"]
    names = names_to_draw(bands, series, _MOST_SERIES)
    if (axes := LENT.get()) and (len(series) > 1 or axes.has_data()):
        return _together(result, names if series else names[:1])
    count = len(names) + 1
    columns = 2 if count == 4 else min(count, 3)
    figure, axes = panels(math.ceil(count / columns), columns)
    timed, differ = with_typical_changes(result, result.tables.get("changes"))
    examples = examples[examples["replicate"] < _SINGLE_RUNS]
    for place, (panel, name) in enumerate(zip(axes, names, strict=False)):
        draw_bands(panel, bands, name, COLOURS[0])
        runs = thinned(examples.pivot(index="step", columns="replicate", values=name))
        lines = panel.plot(runs, color="#333333", linewidth=0.5, alpha=0.5, zorder=1.5)
        lines[0].set_label("single runs")
        mark_time(panel, timed, named=not place)
    if (outcome := result.parameters["outcome"]) is not None:
        draw_distribution(axes[len(names)], result.tables["runs"][outcome])
    for spare in axes[count:]:
        spare.remove()
    keys = {label: x for y in axes for x, label in zip(*y.get_legend_handles_labels(), strict=True)}
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=5, frameon=False)
    note = "; changes at their median times" * differ
    figure.suptitle(f"{title(result)}, {result.parameters['replicates']:,} runs{note}")
    return figure


def _together(result: Result, names: Sequence[str]) -> Figure:
    """Bands that share the user's axes, each in a colour of its own."""
    figure, (axes,) = panels()
    for name in names:
        earlier = sum(line.get_gid() == MEDIAN for line in axes.lines)
        colour = COLOURS[earlier % len(COLOURS)]
        draw_bands(axes, result.tables["bands"], name, colour, literal(name))
    if len(names) > 1:
        axes.set_ylabel("")
    mark_time(axes, with_typical_changes(result, result.tables.get("changes"))[0])
    axes.legend(fontsize=9)
    figure.suptitle(f"{title(result)}: medians, with 50% and 90% of runs")
    return figure
