"""Deal runs out to a pool in batches, and gather their outcomes as they come."""

import itertools
from collections import deque
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from ...files.saving.sweep_table import Outcomes
from ...specs.core.errors import log
from .batches import BATCH_SECONDS
from .pools import Pool
from .repeats import Call

_LARGEST_BATCH = 2000
_DIED = "The worker died during this run. It may have run out of memory."


def dispatch(
    pool: Pool, runs: np.ndarray, arguments: Callable[[int], Call]
) -> Generator[Outcomes, None, None]:
    """Yield the outcome of each of the runs exactly once, in batches and in any order.

    A worker's death loses other workers' batches too, and may be no run's fault. So lost runs are
    made again side by side, and only one that is lost twice is tried with no other under way.
    """
    fresh, count = map(int, runs), len(runs)
    returned: deque[int] = deque()  # a batch had no time left for these
    retries: deque[int] = deque()  # a worker died while these were under way
    suspects: deque[int] = deque()  # and again, for these
    lost: set[int] = set()
    under_way: dict[Any, list[int]] = {}
    alone, size = None, 1

    def submit(batch: list[int]) -> Any:
        future = pool.submit([(run, arguments(run)) for run in batch])
        under_way[future] = batch
        return future

    try:
        while count:
            if suspects and not under_way:
                # Run by itself, a suspect that kills its worker again is the cause.
                alone = submit([suspects.popleft()])
            while not suspects and alone not in under_way and len(under_way) < pool.capacity():
                if retries:
                    # One to a batch, so that a second death leaves few suspects.
                    submit([retries.popleft()])
                    continue
                # Batches shrink towards the end, so that the workers finish together.
                share = count // (2 * pool.capacity()) if pool.capacity() > 1 else count
                wanted = max(1, min(size, share))
                batch = [returned.popleft() for _ in range(min(wanted, len(returned)))]
                batch += itertools.islice(fresh, wanted - len(batch))
                if not batch:
                    break
                submit(batch)
            for future in pool.wait(under_way):
                batch = under_way.pop(future)
                try:
                    outcomes, seconds = pool.result(future)
                except pool.deaths:
                    if future is not alone:
                        if not lost:
                            log.warning("A worker died. The runs under way are made again.")
                        for run in batch:
                            (suspects if run in lost else retries).append(run)
                        lost.update(batch)
                        continue
                    outcomes, seconds = Outcomes([(batch[0], _DIED)]), BATCH_SECONDS
                returned += batch[len(outcomes) :]
                in_time = int(len(outcomes) * BATCH_SECONDS / (seconds + 1e-9))
                size = max(1, min(in_time, 16 * size, _LARGEST_BATCH))
                count -= len(outcomes)
                yield outcomes
    finally:
        if under_way:
            pool.abandon(under_way)
