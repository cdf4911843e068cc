"""How the costs of `network` scale."""

from collections.abc import Iterator

import networkx as nx
from timing import Figure, duration, peak_memory, seconds

import sojourn
from sojourn.specs.network import GENERATED


def from_networkx() -> Figure:
    """What the comparisons with peers leave out."""
    graph = nx.fast_gnp_random_graph(10**5, 8e-5, seed=1)
    sojourn.run("network", graph=nx.path_graph(5))
    spent = seconds(lambda: sojourn.run("network", graph=graph, initial_infected=20, seed=1))
    name = "network, N = 10⁵, one run that first converts a NetworkX graph"
    return Figure(name, duration(spent), "none", True)


def minor_outbreaks(n: int) -> float:
    """The CPU time of a run below the threshold, on a graph that is already built."""
    case = {"n": n, "graph_seed": 1, "transmission": 0.1, "recovery": 1}

    def runs() -> None:
        for seed in range(200):
            sojourn.run("network", seed=seed, **case)

    return min(seconds(runs) for _ in range(4)) / 200


def figures() -> Iterator[Figure]:
    """Conversion, the cost of a minor outbreak, and memory."""
    yield from_networkx()
    small, large = minor_outbreaks(1000), minor_outbreaks(10**6)
    yield Figure(
        "network, a minor outbreak at N = 10⁶ against N = 10³",
        f"{large / small:.2f}× the time; {duration(large)}, {duration(small)}",
        "under 2×",
        large < 2 * small,
    )
    for graph in GENERATED:
        shape = "n=32**4, dimensions=4" if graph == "lattice" else "n=10**6, degree=8"
        code = f"sojourn.run('network', graph={graph!r}, {shape}, initial_infected=20)"
        yield peak_memory(f"network, {graph}, N = 10⁶, degree 8", code, 1)
