"""What sweeps and fits cost beyond their kernels, when each run is small."""

import os
import statistics
import time
from collections.abc import Iterator
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import sides
from bench_peers import against
from peers import workloads as w
from timing import ALL_CORES, Figure, duration, seconds, spread

import sojourn
from sojourn.kernels.epidemics import replicates as compiled
from sojourn.models.engine.streams import lend_stream
from sojourn.specs import catalog

ROUNDS, ROWS, KERNEL_RUNS = 5, 3000, 200
BEYOND_KERNEL = 15e-6  # seconds
# The steps and the parameters.
SMALL: dict[str, tuple[int, dict[str, Any]]] = {
    "well-mixed": (w.MIXED_STEPS, {"n": w.FEW_PEOPLE, "initial_infected": w.FEW_FIRST_CASES}),
    "pair-sis": (50, {"n": 100}),
}


def _in_kernel(name: str, seed: int) -> float:
    """The time of one run's steps, less that of a call from Python that makes none."""
    steps, given = SMALL[name]
    model = catalog.find_class(name)(backend="numba", seed=seed, **given)
    rows = np.ones((steps, len(model.spec.observables)))
    with lend_stream(model.rng) as stream:
        calls = [partial(model.run_kernel, stream, part) for part in (rows[:0], rows[:0], rows)]
        _, idle, whole = map(seconds, calls)  # the first warms the processor's caches
    return whole - idle


def _sweep(name: str, replicates: int, workers: int = 1) -> None:
    steps, given = SMALL[name]
    sojourn.sweep(name, replicates=replicates, steps=steps, workers=workers, seed=1, **given)


def _in_compiled_loop(name: str) -> float:
    """The time of one run in the kernel that makes many, if the model has one; else 0."""
    spent, kernel = [], compiled.replicate

    def timed(*arguments: Any) -> None:
        spent.append(seconds(partial(kernel, *arguments)))

    with mock.patch.object(compiled, "replicate", timed):
        _sweep(name, ROWS)
    return sum(spent) / ROWS


def row_cost(name: str) -> Figure:
    """The time of a sweep's row, less the kernel's own."""
    _sweep(name, ROWS), _in_kernel(name, 0)
    rounds = [
        (
            seconds(partial(_sweep, name, ROWS)) / ROWS,
            _in_compiled_loop(name)
            or statistics.mean(_in_kernel(name, seed) for seed in range(KERNEL_RUNS)),
        )
        for _ in range(ROUNDS)
    ]
    row, kernel = (statistics.median(side) for side in zip(*rounds, strict=True))
    return Figure(
        f"A sweep's row of {name}, n = {SMALL[name][1]['n']:,}, beyond the kernel",
        f"{1e6 * (row - kernel):,.0f} µs; row {duration(row)}, kernel {duration(kernel)}",
        f"at most {duration(BEYOND_KERNEL)}",
        row - kernel <= BEYOND_KERNEL,
    )


def two_workers(work: str, model: str, **given: Any) -> Figure:
    """In wall time, with the workers already started, on runs that keep one busy for about 2 s."""

    def wall_time(workers: int, replicates: int) -> float:
        start = time.perf_counter()
        sojourn.sweep(model, replicates=replicates, workers=workers, seed=1, **given)
        return time.perf_counter() - start

    pinned = os.sched_getaffinity(0)
    os.sched_setaffinity(0, ALL_CORES)
    try:
        replicates = 16
        wall_time(1, replicates)
        while (waited := wall_time(1, replicates)) < 0.2:
            replicates *= 4
        replicates = round(2 * replicates / waited)
        wall_time(2, replicates)
        ratios = [wall_time(1, replicates) / wall_time(2, replicates) for _ in range(3)]
    finally:
        os.sched_setaffinity(0, pinned)
    met = statistics.median(ratios) >= 1.8
    return Figure(f"Two workers against one, on {work}", spread(ratios), "at least 1.8×", met)


def figures() -> Iterator[Figure]:
    """Rows, a fit, and two workers."""
    yield from map(row_cost, SMALL)
    yield from against("fit", [(sides.FIRST_RELEASE, 10, "")], rounds=3)
    steps, given = SMALL["well-mixed"]
    yield two_workers("well-mixed, n = 1,000", "well-mixed", steps=steps, **given)
    yield two_workers("pair-sis, n = 10,000", "pair-sis", n=10_000, steps=100)
