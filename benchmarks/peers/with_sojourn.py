"""Our side, through the functions that users call."""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
import workloads as w

import sojourn

SIR = {"transmission": w.TRANSMISSION, "recovery": w.RECOVERY, "initial_infected": w.FIRST_CASES}
SMALL = SIR | {"n": w.FEW_PEOPLE, "initial_infected": w.FEW_FIRST_CASES, "steps": w.MIXED_STEPS}


def _epidemic(model: str, **given: Any) -> Callable[[int], w.Outcome]:
    arguments = SIR | given

    def run(seed: int) -> w.Outcome:
        result = sojourn.run(model, seed=seed, **arguments)
        return result.summary["final_size"], result.series["infectious"]

    return run


def replicates(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """A sweep. Its rows lack the time of the peak, so the check makes some of them again."""

    def curve(seed: int) -> np.ndarray:
        infectious = sojourn.run("well-mixed", seed=seed, **SMALL).series["infectious"]
        return np.pad(infectious, (0, w.MIXED_STEPS + 1 - len(infectious)))

    def run(seed: int) -> w.Outcome:
        rows = sojourn.sweep("well-mixed", replicates=w.REPLICATES, seed=seed, **SMALL)
        return rows["final_size"], lambda: np.transpose([curve(x) for x in rows["seed"][:200]])

    return run


def well_mixed(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    return _epidemic("well-mixed", n=w.PEOPLE, steps=w.MIXED_STEPS)


def patches(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """A hierarchy in which every other patch is as likely a destination."""
    return _epidemic(
        "travel",
        depth=5,
        context_size=w.PATCH_SIZE,
        travel_probability=w.TRAVEL,
        travel_range=np.inf,
        weighting="destination",
        initial_infected=w.PATCH_FIRST_CASES,
        steps=w.PATCH_STEPS,
    )


def _on_graph(edges: np.ndarray, **given: Any) -> Callable[[int], w.Outcome]:
    # Not at the top: an earlier release, which runs `fit` from this file, has another layout.
    from sojourn.files.readers.graphs import read_graph

    network = nx.empty_graph(w.PEOPLE)
    network.add_edges_from(edges.tolist())
    return _epidemic("network", graph=read_graph(network), **given)


def graph(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """In steps, on a graph whose reading is not timed."""
    return _on_graph(edges, transmission=w.LINK_TRANSMISSION, steps=w.GRAPH_STEPS)


def generations(edges: np.ndarray) -> Callable[[int], w.Outcome]:
    """The same graph, with recovery after one step."""
    return _on_graph(edges, transmission=w.GENERATION_TRANSMISSION, recovery=1)


def couples(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """The mean prevalence in the second half."""
    given = {
        "n": w.PEOPLE,
        "infection_rate": w.COUPLE_INFECTION,
        "recovery_rate": w.COUPLE_RECOVERY,
        "recombination_rate": w.RECOMBINATION,
        "initial_prevalence": w.COUPLE_START,
        "steps": w.COUPLE_STEPS,
    }
    return lambda seed: (sojourn.run("pair-sis", seed=seed, **given).summary["prevalence"], None)


def fit(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """The posterior median of the transmission, from 4,000 runs."""
    fixed = {"n": 5000, "recovery": 0.3, "initial_infected": 20}
    truth = sojourn.run("well-mixed", transmission=0.7, steps=30, seed=1, **fixed)
    given = fixed | {"observed": {"incidence": truth.series["incidence"]}, "runs": 4000}

    def run(seed: int) -> w.Outcome:
        fitted = sojourn.fit("well-mixed", {"transmission": (0.3, 1.5)}, seed=seed, **given)
        return fitted.tables["posterior"]["transmission"].median(), None

    return run
