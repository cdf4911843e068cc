"""Run the benchmarks on one core, on Linux: `python benchmarks/run.py [NAME ...]`.

Each `bench_NAME.py` has `figures()`, which yields its measurements. They replace that part of
`figures.json`, from which `publish.py` then rewrites the docs' tables and chart.
"""

import logging
import os
import subprocess
import sys
import time
import traceback
from importlib import import_module
from pathlib import Path

import publish
import record
from timing import ALL_CORES, BUILD, Figure

ONLY_BY_NAME = {
    "app",
    "coverage",
    "surveillance",
    "frameworks",
    "long_sweep",
    "reproduce",
}  # each takes minutes


def _commit() -> str:
    command = "git rev-parse --short HEAD"
    found = subprocess.run(command, shell=True, cwd=BUILD.parent, capture_output=True, text=True)
    return found.stdout.strip() or "unknown"


def measure(name: str) -> bool:
    """Print the rows of one benchmark as they come, and keep them. Returns whether all is well."""
    figures, start = [], time.monotonic()
    try:
        for figure in import_module(f"bench_{name}").figures():
            cells = figure.name, figure.peer, figure.measured, figure.answers, figure.verdict
            print(" | ".join(filter(None, cells)), flush=True)
            figures.append(figure)
    except Exception:  # the other parts are still worth their minutes
        traceback.print_exc()
        figures.append(Figure(f"The rest of `{name}`", "failed", "to run", False))
    print(f"{name} took {time.monotonic() - start:.0f} s", file=sys.stderr)
    record.keep(name, record.Part(_commit(), figures))
    return all(figure.met for figure in figures)


def main() -> int:
    """The status is 1 if a target is missed."""
    os.sched_setaffinity(0, {max(ALL_CORES)})
    logging.getLogger("sojourn").setLevel(logging.ERROR)  # short runs do not settle
    known = sorted(
        file.stem.removeprefix("bench_") for file in Path(__file__).parent.glob("bench_*.py")
    )
    names = [name.replace("-", "_") for name in sys.argv[1:]]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from: {', '.join(known)}.")
    met = [measure(name) for name in names or sorted(set(known) - ONLY_BY_NAME)]
    publish.main()
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
