"""Time one side of a comparison, a round for each line that arrives.

This runs in that side's environment: `python serve.py SIDE WORK EDGES`. In `with_SIDE.py`,
`WORK(edges)` does what is not timed, and returns the function of a seed that is.
"""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from itertools import count

import numpy as np
from workloads import Outcome

ROUND = 0.1  # seconds, at least
MAJOR = 0.1  # a run that reaches a smaller share has done no work, and counts for no side


def one_round(run: Callable[[int], Outcome], seeds: Iterator[int]) -> dict[str, list[float]]:
    """The CPU time and the answers of each run."""
    found: dict[str, list[float]] = {"seconds": [], "size": [], "peak": [], "peak step": []}
    minor = 0
    while sum(found["seconds"]) < ROUND:
        start = time.process_time()
        size, infectious = run(next(seeds))
        spent = time.process_time() - start
        if np.mean(size) < MAJOR:
            minor += 1
            assert minor < 5, "the epidemic does not take off"
            continue
        found["seconds"].append(spent)
        found["size"] += np.ravel(size).tolist()
        if infectious is not None:
            # A function, if the curves are no part of the work and serve only the check.
            curves = np.asarray(infectious() if callable(infectious) else infectious)
            found["peak"] += np.ravel(curves.max(axis=0)).tolist()
            found["peak step"] += np.ravel(curves.argmax(axis=0)).tolist()
    return found


def main() -> None:
    """Serve until the input ends."""
    side, work, edges = sys.argv[1:]
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # peers print, also from C++
    run, seeds = getattr(import_module(f"with_{side}"), work)(np.load(edges)), count(1)
    for _ in sys.stdin:
        print(json.dumps(one_round(run, seeds)), file=answers, flush=True)


if __name__ == "__main__":
    main()
