"""What the user waits for, in wall time, from the start of a process to its end."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from timing import BUILD, Figure, duration, spread

ROUNDS = 3
IMPORTS = ("-c", "import mesa, numba")
# An installed package comes with its bytecode, which a checkout may be told not to write.
BYTECODE = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(BUILD / "bytecode")}


def wait(*arguments: str, **settings: str) -> float:
    """The wall time of a new interpreter."""
    start = time.perf_counter()
    command = [sys.executable, "-P", *arguments]
    subprocess.run(command, env=os.environ | BYTECODE | settings, capture_output=True, check=True)
    return time.perf_counter() - start


def figures() -> Iterator[Figure]:
    """Help, short runs from the cache, and a first run."""
    for command in ("--help", "list"):
        waited = statistics.median(wait("-m", "sojourn", command) for _ in range(ROUNDS))
        yield Figure(f"`sojourn {command}`", duration(waited), "none", True)
    for model in ("partnership", "well-mixed", "travel", "network"):
        run = ("-m", "sojourn", "run", model, "--steps", "10", "--seed", "1")
        wait(*run)
        times = [(wait(*run), wait(*IMPORTS)) for _ in range(ROUNDS)]
        ratios = [ours / imports for ours, imports in times]
        ours, imports = (duration(statistics.median(side)) for side in zip(*times, strict=True))
        name = f"`sojourn run {model} --steps 10`, over importing Mesa and Numba"
        measured = f"{spread(ratios)}; {ours}, {imports}"
        yield Figure(name, measured, "at most 1.3×", statistics.median(ratios) <= 1.3)
    with tempfile.TemporaryDirectory() as empty:
        waited = wait("-m", "sojourn", "run", "partnership", NUMBA_CACHE_DIR=empty)
    yield Figure("the first `sojourn run partnership`", duration(waited), "none", True)
