"""graph-tool's `SIRState`, in C++, updated synchronously. Building the graph is not timed."""

from collections.abc import Callable

import graph_tool
import numpy as np
import workloads as w
from graph_tool.dynamics import SIRState


def _epidemic(edges: np.ndarray, beta: float, gamma: float) -> Callable[[int], w.Outcome]:
    network = graph_tool.Graph(w.PEOPLE, directed=False)
    network.add_edge_list(edges)
    network.shrink_to_fit()

    def run(seed: int) -> w.Outcome:
        graph_tool.seed_rng(seed)
        start = network.new_vertex_property("int32_t")
        start.a[np.random.default_rng(seed).choice(w.PEOPLE, w.FIRST_CASES, replace=False)] = 1
        state, curve = SIRState(network, beta=beta, gamma=gamma, s=start), [w.FIRST_CASES]
        while curve[-1] and len(curve) <= w.GRAPH_STEPS:
            state.iterate_sync()
            curve.append(np.count_nonzero(state.get_state().a == 1))
        return np.count_nonzero(state.get_state().a) / w.PEOPLE, curve

    return run


def graph(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """In steps."""
    return _epidemic(edges, w.LINK_TRANSMISSION, w.RECOVERY)


def generations(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """With recovery after one step."""
    return _epidemic(edges, w.GENERATION_TRANSMISSION, 1)
