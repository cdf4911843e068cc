"""Other libraries on the same work. They live in `build/peers`, an environment of their own."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
from peers import workloads as w
from timing import BUILD, Figure, compare

import sojourn
from sojourn.files.readers.graphs import read_graph

SCRIPTS, HOME = Path(__file__).parent / "peers", BUILD / "peers"
PYTHON, EDGES, LOG = HOME / "bin/python", HOME / "edges.npy", HOME / "log.txt"
ROUNDS = 5
MAJOR = 0.1  # a run that reaches a smaller share has done no work, and counts for neither side
NAMES = {
    "epydemix": "Epydemix",
    "laser": "laser-generic",
    "starsim": "Starsim",
    "epiworld": "epiworldpy",
    "eon": "EoN",
}


class Work(NamedTuple):
    """One workload, with the ratio that we aim at against each peer."""

    function: str
    title: str
    arguments: dict[str, Any]
    targets: dict[str, float]
    answer: str = "final_size"
    tolerance: float = 0.01


def workloads(graph: object) -> list[Work]:
    """Our side of `peers/workloads.py`."""
    sir = {"transmission": w.TRANSMISSION, "recovery": w.RECOVERY}
    sir["initial_infected"] = w.FIRST_CASES
    mixed = sir | {"model": "well-mixed", "n": w.PEOPLE, "steps": w.MIXED_STEPS}
    couples = {
        "model": "pair-sis",
        "n": w.PEOPLE,
        "infection_rate": w.COUPLE_INFECTION,
        "recovery_rate": w.COUPLE_RECOVERY,
        "recombination_rate": w.RECOMBINATION,
        "initial_prevalence": w.COUPLE_START,
        "steps": w.COUPLE_STEPS,
    }
    patches = sir | {
        "model": "travel",
        "depth": 5,
        "context_size": w.PATCH_SIZE,
        "travel_probability": w.TRAVEL,
        "travel_range": np.inf,
        "weighting": "destination",
        "initial_infected": w.PATCH_FIRST_CASES,
        "steps": w.PATCH_STEPS,
    }
    network = sir | {"model": "network", "graph": graph}
    daily = network | {"transmission": w.LINK_TRANSMISSION, "steps": w.GRAPH_STEPS}
    generations = network | {"transmission": w.GENERATION_TRANSMISSION, "recovery": 1}
    # Couples differ by the peer's whole steps, and runs in patches scatter by about 0.007.
    return [
        Work("well_mixed", "Well-mixed SIR", mixed, {"epydemix": 20, "laser": 20, "starsim": 20}),
        Work("couples", "SIS in couples", couples, {"starsim": 100}, "prevalence", 0.02),
        Work("patches", "SIR in patches", patches, {"laser": 50, "starsim": 50}, tolerance=0.02),
        Work("graph", "SIR on a graph", daily, {"epiworld": 10, "eon": 50}),
        Work("generations", "SIR on a graph, by generations", generations, {"eon": 50}),
    ]


def install() -> None:
    """Each peer by itself, so that one that fails costs only its own rows."""
    if not PYTHON.exists():
        subprocess.run([sys.executable, "-m", "venv", HOME], check=True)
    with LOG.open("w") as log:
        for pin in (SCRIPTS / "requirements.txt").read_text().split():
            if not (installed := HOME / f"{pin}.installed").exists():
                print(f"Installing {pin} into {HOME}", file=sys.stderr)
                command = [PYTHON, "-m", "pip", "install", pin]
                if subprocess.run(command, stdout=log, stderr=log).returncode == 0:
                    installed.touch()


def our_run(work: Work, seed: int) -> tuple[float, float]:
    """The CPU time and the answer."""
    start = time.process_time()
    answer = sojourn.run(**work.arguments, seed=seed).summary[work.answer]
    return time.process_time() - start, answer


def their_run(peer: subprocess.Popen[str], seed: int) -> tuple[float, float]:
    """The same from a peer, which times itself."""
    os.write(peer.stdin.fileno(), b"%d\n" % seed)
    if not (line := peer.stdout.readline()):
        raise BrokenPipeError
    spent, answer = map(float, line.split())
    return spent, answer


def one_round(run: Callable[[int], tuple[float, float]], seeds: Iterator[int]) -> np.ndarray:
    """The means over as many major epidemics as fill a tenth of a second."""
    runs: list[tuple[float, float]] = []
    minor = 0
    while sum(spent for spent, _ in runs) < 0.1:
        spent, answer = run(next(seeds))
        if answer > MAJOR:
            runs.append((spent, answer))
        else:
            minor += 1
            assert minor < 5, "the epidemic does not take off"
    return np.mean(runs, axis=0)


def against(work: Work, peer: str) -> Figure:
    """Alternating rounds, after one in which both sides compile."""
    name, target, seeds = f"{work.title}, against {NAMES[peer]}", work.targets[peer], count(1)
    command = [PYTHON, SCRIPTS / "serve.py", peer, work.function, EDGES]
    settings = {"NUMBA_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with (
        LOG.open("a") as log,
        subprocess.Popen(command, stderr=log, env=os.environ | settings, **pipes) as process,
    ):
        try:
            sides = partial(our_run, work), partial(their_run, process)
            rounds = [[one_round(side, seeds) for side in sides] for _ in range(ROUNDS + 1)]
        except BrokenPipeError:
            return Figure(name, f"it did not run: see {LOG}", f"at least {target}×", False)
    times, answers = np.array(rounds[1:]).transpose(2, 0, 1)
    figure, (ours, theirs) = compare(name, times.tolist(), target), answers.mean(axis=0)
    agree = bool(abs(ours - theirs) < work.tolerance)
    verdict = f"answers {ours:.3f}, {theirs:.3f}" + ("" if agree else ", which DISAGREE")
    return figure._replace(measured=f"{figure.measured}; {verdict}", met=figure.met and agree)


def figures() -> Iterator[Figure]:
    """Set-up and run, without imports, compilation or the building of a graph."""
    install()
    graph = read_graph(nx.fast_gnp_random_graph(w.PEOPLE, w.DEGREE / (w.PEOPLE - 1), seed=1))
    np.save(EDGES, graph.edges)
    for work in workloads(graph):
        for peer in work.targets:
            yield against(work, peer)
