"""Draw `docs/images/performance.png` from the last run of the `peers` benchmark."""

import json
import statistics

from timing import BUILD, Figure

from sojourn.viz.figures.style import COLOURS, GREY, panels


def main() -> None:
    """One row for each peer and workload."""
    kept = json.loads((BUILD / "benchmarks" / "peers.json").read_text())
    figures = [figure for figure in (Figure(*fields) for fields in kept) if figure.ratios]
    picture, (axes,) = panels(size=(9, 1.5 + 0.38 * len(figures)))
    for row, figure in enumerate(figures):
        median, low, high = statistics.median(figure.ratios), min(figure.ratios), max(figure.ratios)
        target = float(figure.target.split()[-1].removesuffix("×"))
        colour, marker = (COLOURS[0], "o") if figure.met else (COLOURS[1], "s")
        label = "target met" if figure.met else "target missed"
        axes.plot([low, high], [row, row], color=colour)
        axes.plot(median, row, marker, color=colour, label=label)
        axes.plot(target, row, "|", color=GREY, markersize=14, label="target")
        beside = {"xytext": (0, 6), "textcoords": "offset points", "ha": "center"}
        axes.annotate(f"{median:,.0f}×", (median, row), fontsize=9, **beside)
    axes.set_yticks(range(len(figures)), [figure.name for figure in figures])
    axes.set(xscale="log", xlim=(1, 2000), ylim=(len(figures) - 0.5, -0.8))
    axes.xaxis.set_major_formatter("{x:,.0f}×")
    axes.set_xlabel("The peer's CPU time over sojourn's: median and range")
    axes.grid(axis="y", color="0.92")
    handles, labels = axes.get_legend_handles_labels()
    entries = dict(sorted(zip(labels, handles, strict=True), key=lambda entry: entry[0]))
    picture.legend(entries.values(), entries, loc="outside upper right", ncols=3, frameon=False)
    path = BUILD.parent / "docs" / "images" / "performance.png"
    path.parent.mkdir(exist_ok=True)
    picture.savefig(path, dpi=110)


if __name__ == "__main__":
    main()
