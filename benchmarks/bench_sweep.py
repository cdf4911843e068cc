"""What a sweep costs beyond its runs."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import mesa
from timing import Figure, speed_ratio

import sojourn
from sojourn.models import PairSIS

TINY = {"n": 100, "backend": "numba"}

LONG_SWEEP = """
import sys, time, sojourn
sojourn.run("pair-sis", n=100, steps=50)
start = time.process_time()
sojourn.sweep("pair-sis", replicates=int(sys.argv[1]), n=100, steps=50, seed=1, out=sys.argv[2])
print(time.process_time() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def figures() -> Iterator[Figure]:
    """Tiny runs, and a long sweep."""
    yield speed_ratio(
        "sweep of 1,000 tiny runs, against `mesa.batch_run`",
        partial(sojourn.sweep, "pair-sis", replicates=1000, steps=50, seed=1, **TINY),
        partial(
            mesa.batch_run,
            PairSIS,
            {**TINY, "seed": range(1000)},
            max_steps=50,
            display_progress=False,
        ),
        target=3,
        rounds=3,
    )
    yield from long_sweep(3000)


def long_sweep(fewer: int) -> Iterator[Figure]:
    """A saved sweep of so many runs, and of ten times as many."""
    costs, peaks = [], []
    for runs in (fewer, 10 * fewer):
        with tempfile.TemporaryDirectory() as folder:
            output = subprocess.check_output(
                [sys.executable, "-P", "-c", LONG_SWEEP, str(runs), folder]
            )
        seconds, kilobytes = map(float, output.split())
        costs.append(1e6 * seconds / runs)
        peaks.append(kilobytes * 1024 / 1e9)
    measured = f"{costs[1] / costs[0]:.2f}×; {costs[1]:.0f} µs, {costs[0]:.0f} µs"
    name = f"saved sweep of {10 * fewer:,} tiny runs"
    yield Figure(
        f"{name}, cost per run against {fewer:,}",
        measured,
        "at most 1.2×",
        costs[1] <= 1.2 * costs[0],
    )
    measured = f"{peaks[1]:.2f} GB; {peaks[0]:.2f} GB at {fewer:,}"
    yield Figure(name, measured, "under 1 GB", peaks[1] < 1)
