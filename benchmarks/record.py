"""`figures.json`: the last figures of each benchmark, and the commit that they were measured on."""

import json
from pathlib import Path
from typing import NamedTuple

from timing import Figure

FILE = Path(__file__).with_name("figures.json")


class Part(NamedTuple):
    """What one `bench_NAME.py` gave."""

    commit: str
    figures: list[Figure]


def load() -> dict[str, Part]:
    """By name, without the benchmarks that no longer exist."""
    return {
        name: Part(part["commit"], [Figure(**fields) for fields in part["figures"]])
        for name, part in json.loads(FILE.read_text("utf-8")).items()
        if FILE.with_name(f"bench_{name}.py").exists()
    }


def _line(figure: Figure) -> str:
    short = figure._replace(met=bool(figure.met), ratios=[float(f"{x:.3g}") for x in figure.ratios])
    fields = {name: value for name, value in short._asdict().items() if value not in ("", [])}
    return "  " + json.dumps(fields, ensure_ascii=False)


def keep(name: str, part: Part) -> None:
    """Replace one part. A figure takes one line, so that a diff shows what has moved."""
    parts = [
        f'"{key}": {{"commit": "{commit}", "figures": [\n' + ",\n".join(map(_line, figures))
        for key, (commit, figures) in sorted((load() | {name: part}).items())
    ]
    FILE.write_text("{\n" + "\n]},\n".join(parts) + "\n]}\n}\n", "utf-8")
