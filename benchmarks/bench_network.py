"""The network kernel against a textbook loop, and how its costs scale."""

from collections.abc import Callable, Iterator
from functools import partial

import networkx as nx
import numpy as np
from timing import Figure, peak_memory, seconds, speed_ratio

import sojourn
from sojourn.files.readers.graphs import read_graph
from sojourn.specs.network import GENERATED

N, DEGREE, TRANSMISSION, FIRST_CASES, RUNS = 100_000, 8, 0.3, 20, 3


def textbook(graph: nx.Graph, rng: np.random.Generator) -> float:
    """Generation by generation, on the NetworkX graph. Returns the final size."""
    infectious = set(range(FIRST_CASES))
    reached = set(infectious)
    while infectious:
        fresh = []
        for source in infectious:
            for target in graph.neighbors(source):
                if target not in reached and rng.random() < TRANSMISSION:
                    reached.add(target)
                    fresh.append(target)
        infectious = set(fresh)
    return len(reached) / len(graph)


def ours(graph: object, rng: np.random.Generator) -> float:
    """The final size from a whole `sojourn.run`, with its series and tables."""
    course = {"transmission": TRANSMISSION, "recovery": 1, "start": list(range(FIRST_CASES))}
    seed = rng.integers(2**32)
    return sojourn.run("network", graph=graph, seed=seed, **course).summary["final_size"]


def mean_of_runs(run: Callable[..., float], graph: object) -> float:
    """Over `RUNS` epidemics."""
    rng = np.random.default_rng(1)
    return float(np.mean([run(graph, rng) for _ in range(RUNS)]))


def against_textbook() -> Iterator[Figure]:
    """Each side is given the same graph in its own form, and neither pays for building that."""
    graph = nx.fast_gnp_random_graph(N, DEGREE / (N - 1), seed=1)
    fast = partial(mean_of_runs, ours, read_graph(graph))
    slow = partial(mean_of_runs, textbook, graph)
    # Final sizes scatter by 0.0013, so 0.005 is over four standard errors of the difference.
    assert abs(fast() - slow()) < 0.005, "the two disagree"
    yield speed_ratio("network, N = 10⁵, against a Python loop", fast, slow, 25, rounds=3)
    once = min(seconds(partial(ours, graph, np.random.default_rng(1))) for _ in range(3))
    yield Figure("network, one run that first converts that graph", f"{once:.2f} s", "none", True)


def minor_outbreaks(n: int) -> float:
    """The CPU time of a run below the threshold, on a graph that is already built."""
    case = {"n": n, "graph_seed": 1, "transmission": 0.1, "recovery": 1}

    def runs() -> None:
        for seed in range(200):
            sojourn.run("network", seed=seed, **case)

    return min(seconds(runs) for _ in range(4)) / 200


def figures() -> Iterator[Figure]:
    """Speed, the cost of a minor outbreak, and memory."""
    yield from against_textbook()
    small, large = minor_outbreaks(1000), minor_outbreaks(10**6)
    yield Figure(
        "network, a minor outbreak at N = 10⁶ against N = 10³",
        f"{large / small:.2f}× the time; {large:.2g} s, {small:.2g} s",
        "under 2×",
        large < 2 * small,
    )
    for graph in GENERATED:
        shape = "n=32**4, dimensions=4" if graph == "lattice" else "n=10**6, degree=8"
        code = f"sojourn.run('network', graph={graph!r}, {shape}, initial_infected=20)"
        yield peak_memory(f"network, {graph}, N = 10⁶, degree 8", code, 1)
