"""epiworldpy, a C++ library that follows individuals. Loading the graph is not timed."""

from collections.abc import Callable

import numpy as np
import workloads as w
from epiworldpy.epimodels import ModelSIR


def graph(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    model = ModelSIR("disease", w.FIRST_CASES / w.PEOPLE, w.LINK_TRANSMISSION, w.RECOVERY)
    model.agents_from_edgelist(*edges.T.tolist(), w.PEOPLE, False)
    model.verbose_off()

    def run(seed: int) -> w.Outcome:
        model.run(w.GRAPH_STEPS, seed)
        counts = np.reshape(model.get_db().get_hist_total()["counts"], (-1, 3))
        return 1 - counts[-1, 0] / w.PEOPLE, counts[:, 1]

    return run
