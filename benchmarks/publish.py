"""Rewrite the docs' figures and chart from `figures.json`: `python benchmarks/publish.py`.

A table stands between `<!-- figures NAME -->` and `<!-- end -->`.
"""

import re
import statistics
from collections.abc import Iterable, Sequence

import chart
import record
from timing import BUILD, Figure, times

PAGES = ("README.md", "docs/performance.md", "docs/benchmarks.md", "docs/reference/fitting.md")
_OF_FITTING = ("filter", "coverage", "surveillance")
_TABLE = re.compile(r"(<!-- figures (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "".join(f"| {' | '.join(row)} |\n" for row in [header, ["---"] * len(header), *rows])


def _ratio(figure: Figure) -> float:
    return statistics.median(figure.ratios) if figure.ratios else float("inf")


def by_work(figures: Iterable[Figure]) -> dict[str, list[Figure]]:
    """The peers of each kind of work, from the fastest to the skipped."""
    works: dict[str, list[Figure]] = {}
    for figure in figures:
        works.setdefault(figure.name, []).append(figure)
    return {work: sorted(peers, key=_ratio) for work, peers in works.items()}


def _headline(peers: Sequence[Figure]) -> str:
    """Against the fastest, and if that has another law, also against the fastest with ours."""
    said = []
    for figure in peers:
        if not figure.ratios:
            said.append(f"{figure.peer or 'the benchmark'} did not run")
        elif not (said and figure.law):
            law = f" ({figure.law})" if figure.law else ""
            said.append(f"{times(_ratio(figure))} {figure.peer}{law}")
            if not figure.law:
                break
    return "; ".join(said)


def tables(parts: dict[str, record.Part]) -> dict[str, str]:
    """Every table, by its name in the pages."""
    works = by_work(parts["peers"].figures + parts["frameworks"].figures)
    peers = by_work(parts["peers"].figures)
    header = ["Work", "Peer", "Its law", "Our speed; our time, its time", "Answers", "Target"]

    def against(works: dict[str, list[Figure]]) -> str:
        rows = [
            ["" if place else work, x.peer, x.law or "ours", x.measured, x.answers, x.verdict]
            for work, figures in works.items()
            for place, x in enumerate(figures)
        ]
        return _table(header, rows)

    others = [
        [f"`{name}` at {commit}" if place == 0 else "", _title(x), x.measured, x.verdict]
        for name, (commit, figures) in parts.items()
        if name not in ("peers", "small_runs", *_OF_FITTING)
        for place, x in enumerate(figures)
    ]

    def alone(name: str) -> str:
        figures = parts[name].figures if name in parts else []
        rows = [[_title(x), x.measured, x.verdict] for x in figures]
        width = 2 + any(row[2] for row in rows)
        return _table(["Work", "Measured", "Target"][:width], (row[:width] for row in rows))

    return {
        "headlines": _table(
            ["Work", "Our speed, against the fastest peer that we ran"],
            [[work, _headline(figures)] for work, figures in works.items()],
        ),
        "peers": against(peers),
        "small-runs": alone("small_runs"),
        **{name: alone(name) for name in _OF_FITTING},
        "others": _table(["Benchmark", "Work", "Measured", "Target"], others),
    }


def _title(figure: Figure) -> str:
    peer = f", against {figure.peer}" if figure.peer else ""
    notes = "; ".join(filter(None, [figure.law, figure.answers and f"answers {figure.answers}"]))
    return figure.name + peer + (f" ({notes})" if notes else "")


def main() -> None:
    """The pages, and the chart."""
    parts = record.load()
    filled = tables(parts)
    for page in (BUILD.parent / name for name in PAGES):
        text = _TABLE.sub(lambda x: x[1] + filled[x[2]] + x[3], page.read_text("utf-8"))
        page.write_text(text, "utf-8")
    chart.draw(by_work(parts["peers"].figures), BUILD.parent / "docs/images/performance.png")


if __name__ == "__main__":
    main()
