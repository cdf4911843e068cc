"""The chart of our speed against each peer."""

import statistics
from pathlib import Path

from timing import Figure, times

from sojourn.viz.figures.style import COLOURS, GREY, panels


def draw(works: dict[str, list[Figure]], path: Path) -> None:
    """A heading for each kind of work, and a row for each peer that ran."""
    rows = [x for work, peers in works.items() for x in (work, *(y for y in peers if y.ratios))]
    picture, (axes,) = panels(size=(8, 1.2 + 0.27 * len(rows)))
    axes.axvline(1, color="black", linewidth=0.8)
    for row, figure in enumerate(rows):
        if isinstance(figure, str):
            continue
        median, low, high = statistics.median(figure.ratios), min(figure.ratios), max(figure.ratios)
        colour, label = (COLOURS[1], "another law") if figure.law else (COLOURS[0], "the same law")
        axes.axhline(row, color="0.92", linewidth=0.8, zorder=0)
        axes.plot([low, high], [row, row], color=colour)
        axes.plot(median, row, "s" if figure.law else "o", color=colour, label=label)
        if figure.target != "none":
            target = float(figure.target.split()[-1].removesuffix("×"))
            axes.plot(target, row, "|", color=GREY, markersize=13, label="our target")
        axes.text(1.01, row, times(median), transform=axes.get_yaxis_transform(), va="center")
    axes.set_yticks(range(len(rows)), [x if isinstance(x, str) else x.peer for x in rows])
    for row, tick in zip(rows, axes.get_yticklabels(), strict=True):
        tick.set_fontweight("bold" if isinstance(row, str) else "normal")
    axes.tick_params(axis="y", length=0)
    axes.set(xscale="log", ylim=(len(rows) - 0.4, -0.6))
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.set_xlabel("sojourn's speed over the peer's: above 1× we are faster")
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(sorted(zip(labels, handles, strict=True), key=lambda entry: entry[0]))
    picture.legend(entries.values(), entries, loc="outside upper right", ncols=3, frameon=False)
    picture.savefig(path, dpi=110)
