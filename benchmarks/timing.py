"""Ratios of CPU time within one run, and peak memory in a fresh process."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

# Noted on import, before the benchmarks are pinned to one of them.
ALL_CORES = os.sched_getaffinity(0)
BUILD = Path(__file__).resolve().parent.parent / "build"


class Figure(NamedTuple):
    """One measurement against its target."""

    name: str
    measured: str
    target: str
    met: bool
    ratios: tuple[float, ...] = ()  # of each round, for the chart
    peer: str = ""  # the other side, if that is a peer
    law: str = ""  # how the peer's differs from ours
    answers: str = ""  # ours, then the peer's

    @property
    def verdict(self) -> str:
        """The target, and whether it is missed."""
        target = "" if self.target == "none" else self.target
        return target if self.met else f"{target}: **missed**".removeprefix(": ")


def generator(seed: int = 1) -> np.random.Generator:
    """For a textbook loop, whose fastest ordinary draw is `int(rng.random() * n)` on SFC64.

    In Numba, `np.random.random` takes several times as long, and `randint` longer still.
    """
    return np.random.Generator(np.random.SFC64(seed))


def seconds(work: Callable[[], object]) -> float:
    """The CPU time of one call."""
    start = time.process_time()
    work()
    return time.process_time() - start


def speed_ratio(
    name: str,
    ours: Callable[[], object],
    baseline: Callable[[], object],
    target: float,
    rounds: int = 5,
) -> Figure:
    """How many times faster `ours` is: the median, and the range, over alternating rounds."""
    ours(), baseline()  # compilation is not what is measured
    return compare(name, [(seconds(ours), seconds(baseline)) for _ in range(rounds)], target)


def compare(name: str, rounds: Sequence[tuple[float, float]], target: float | None) -> Figure:
    """The figure for rounds that each hold our time and the other side's."""
    ratios = [slow / fast for fast, slow in rounds]
    fast, slow = (statistics.median(side) for side in zip(*rounds, strict=True))
    median = statistics.median(ratios)
    measured = f"{spread(ratios)}; {duration(fast)}, {duration(slow)}"
    wanted = "none" if target is None else f"at least {target:g}×"
    return Figure(name, measured, wanted, median >= (target or 0), tuple(ratios))


def spread(ratios: Sequence[float]) -> str:
    """The median and the range."""
    median = statistics.median(ratios)
    digits = _digits(median)
    return f"{times(median)} ({min(ratios):,.{digits}f} to {max(ratios):,.{digits}f})"


def times(ratio: float) -> str:
    """A ratio, with the digits that it deserves."""
    return f"{ratio:,.{_digits(ratio)}f}×"


def _digits(ratio: float) -> int:
    return 0 if ratio >= 20 else 1 if ratio >= 2 else 2


def duration(time: float) -> str:
    """Seconds, in a unit that suits them."""
    scale, unit = (1, "s") if time >= 0.1 else (1e3, "ms") if time >= 1e-4 else (1e6, "µs")
    return f"{time * scale:.3g} {unit}"


def peak_memory(name: str, code: str, gigabytes: float) -> Figure:
    """The peak resident memory of a new interpreter that runs `code` after `import sojourn`."""
    # Unlike getrusage, this figure does not start from the parent's peak. It needs Linux.
    report = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    output = subprocess.check_output(
        [sys.executable, "-P", "-c", f"import sojourn\n{code}\n{report}"]
    )
    peak = int(output.split()[-1]) * 1024 / 1e9
    return Figure(name, f"{peak:.2f} GB", f"under {gigabytes:g} GB", peak < gigabytes)
