"""Each kernel against its floor: the time only to make its draws and touch its memory once.

The generator counts its draws, so the floor makes as many as the kernel did. For a kernel on
counts, it makes the binomial draws of a recorded epidemic; and for the network, geometric gaps.
"""

import math
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from timing import Figure, duration, seconds, spread

from sojourn.kernels.support.binomial import draw_binomial
from sojourn.kernels.support.draws import draw_uniform, load_words, next_bits, store_words
from sojourn.models.engine.streams import lend_stream
from sojourn.specs import catalog
from sojourn.specs.disease.course import INFECTIOUS, RECOVERED, SUSCEPTIBLE

ROUNDS = 31  # a kernel suffers more than its floor from a busy host, and such spells last seconds
# Parameters, the most steps, and the bytes that a step must visit.
RUNS: dict[str, tuple[dict[str, Any], int, int]] = {
    "partnership": ({"disorder": np.inf}, 10_000, 2000 * 2),  # the bars
    "pair-sis": ({}, 200, 10_000 * 5),  # partners and infections
    "coupled-maps": ({}, 1000, 10_000 * 12),  # states and partners
    "partnership-sis": ({"disorder": np.inf}, 3000, 2000 * 3),  # bars and infections
    "dispersal": ({}, 100_000, 100 * 9),  # shares and environments
    "well-mixed": ({"n": 10**5, "initial_infected": 100, "waning": 0.01}, 50_000, 32),
    "travel": ({"depth": 5, "initial_infected": 20}, 300, 1024 * 32),  # the counts
    # An epidemic need visit the links and the health of each person only once.
    "network": ({"n": 10**5, "graph_seed": 1, "initial_infected": 100}, 100, 10**5 * 33 // 100),
}


@numba.njit
def draw_raw(stream: np.ndarray, draws: int) -> None:
    """Make so many draws, and do next to nothing with them."""
    words = load_words(stream)
    for _ in range(draws):
        bits, words = next_bits(words)
        if bits == 0:  # never in practice; it stops an unrolling that would raise the floor
            break
    store_words(stream, words)


@numba.njit
def draw_gaps(stream: np.ndarray, gaps: int) -> int:
    """Make so many geometric draws."""
    total = 0
    for _ in range(gaps):
        total += int(-20 * math.log(1 - draw_uniform(stream)))
    return total


@numba.njit
def draw_binomials(stream: np.ndarray, trials: np.ndarray, chances: np.ndarray) -> int:
    """One draw for each number of trials."""
    total = 0
    for index in range(len(trials)):
        total += draw_binomial(stream, trials[index], chances[index])
    return total


@numba.njit
def touch(memory: np.ndarray, passes: int) -> None:
    """Read and write all of it in order, so many times."""
    for step in range(passes):
        for index in range(len(memory)):
            memory[index] = (memory[index] >> 1) + step


def recorded_binomials(model: Any, steps: int) -> tuple[np.ndarray, np.ndarray]:
    """The trials and chances of the infections, recoveries and waning in one epidemic."""
    p, before = model.parameters, []
    for _ in range(steps):
        before.append(model.state.counts[:, :4].copy())
        model.advance(1)
    counts = np.concatenate(before)
    trials, chances = counts[:, [SUSCEPTIBLE, INFECTIOUS, -1]], np.empty((len(counts), 3))
    each = p.transmission / np.maximum(counts.sum(axis=1) - 1, 1)
    chances[:, 0], chances[:, 1:] = 1 - (1 - each) ** counts[:, INFECTIOUS], (p.recovery, p.waning)
    uncertain = (trials > 0) & (chances > 0)
    return trials[uncertain], chances[uncertain]


def time_kernel(model: Any, steps: int) -> tuple[float, int]:
    """The CPU time of the kernel alone, and its draws."""
    rows = np.ones((steps, len(model.spec.observables)))
    with lend_stream(model.rng) as stream:
        made, first = [], int(stream[3])
        time = seconds(lambda: made.append(model.run_kernel(stream, rows)))
        assert made == [steps], "the run ended early"
        return time, int(stream[3]) - first


def floor_of(build: Callable[[], Any], steps: int, size: int) -> Callable[[], object]:
    """The work that the kernel cannot do without."""
    model, stream = build(), np.random.SFC64(1).state["state"]["state"]
    draws, binomials = time_kernel(build(), steps)[1], (np.zeros(0, np.int64), np.zeros(0))
    if hasattr(model.state, "counts"):
        binomials = recorded_binomials(model, steps)
        # A traveller takes three draws: who, how far, and where.
        moving = getattr(model.parameters, "travel_probability", 0) * model.state.counts.sum()
        draws = round(3 * moving * steps)
    gaps = 0
    if hasattr(model.state, "rosters"):
        model.advance(steps)
        # A plain draw picks each person who recovers, and the others skip along the links.
        draws, gaps = (recovered := model.state.totals[RECOVERED]), draws - recovered
    memory = np.ones(size // 8, np.int64)
    return lambda: (
        draw_raw(stream, draws),
        draw_gaps(stream, gaps),
        draw_binomials(stream, *binomials),
        touch(memory, steps),
    )


def figures() -> Iterator[Figure]:
    """Without set-up or results."""
    for name, (given, most_steps, size) in RUNS.items():
        build = partial(catalog.find_class(name), backend="numba", seed=1, **given)
        trial = build()
        trial.advance(most_steps)
        steps = trial.frozen_at or most_steps
        floor = floor_of(build, steps, size)
        floor()
        times = [(time_kernel(build(), steps)[0], seconds(floor)) for _ in range(ROUNDS)]
        ratios = [kernel / least for kernel, least in times]
        kernel, least = (duration(statistics.median(side)) for side in zip(*times, strict=True))
        measured = f"{spread(ratios)}; {kernel}, {least}"
        met = statistics.median(ratios) <= 3
        yield Figure(f"{name}, over its floor", measured, "at most 3×", met, tuple(ratios))
