"""EoN, on a NetworkX graph whose building is not timed."""

from collections.abc import Callable

import EoN
import networkx as nx
import numpy as np
import workloads as w


def _as_networkx(edges: np.ndarray) -> nx.Graph:
    network = nx.empty_graph(w.PEOPLE)
    network.add_edges_from(edges.tolist())
    return network


def _start(seed: int) -> dict[str, object]:
    rng = np.random.default_rng(seed)
    first = rng.choice(w.PEOPLE, w.FIRST_CASES, replace=False).tolist()
    return {"initial_infecteds": first, "rng": rng}


def graph(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """By `fast_SIR`, at the rate that gives a link our chance to transmit."""
    network = _as_networkx(edges)
    rate = w.LINK_TRANSMISSION / (1 - w.LINK_TRANSMISSION)

    def run(seed: int) -> w.Outcome:
        times, susceptible, infectious, _ = EoN.fast_SIR(network, rate, w.RECOVERY, **_start(seed))
        at_steps = times.searchsorted(np.arange(w.GRAPH_STEPS), "right") - 1
        return 1 - susceptible[-1] / w.PEOPLE, infectious[at_steps]

    return run


def generations(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """By `basic_discrete_SIR`."""
    network = _as_networkx(edges)

    def run(seed: int) -> w.Outcome:
        course = EoN.basic_discrete_SIR(network, w.GENERATION_TRANSMISSION, **_start(seed))
        return 1 - course[1][-1] / w.PEOPLE, course[2]

    return run
