"""The sides of a comparison: where each is installed, and the process that times it.

Peers are not dependencies. They get environments of their own under `build/`.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
from peers import workloads as w
from timing import BUILD

SERVE = Path(__file__).resolve().parent / "peers" / "serve.py"
EDGES, LOG = BUILD / "edges.npy", BUILD / "peers.log"
RELEASE = "556b534"
ONE_THREAD = {"NUMBA_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}

Round = dict[str, list[float]]  # as `peers/serve.py` gives it


class Unavailable(Exception):
    """A side that cannot be installed or run here, and so is skipped."""


def _logged(*command: object, failure: str) -> None:
    with LOG.open("a") as log:
        if subprocess.run([*map(str, command)], stdout=log, stderr=log).returncode:
            raise Unavailable(f"{failure}: see build/{LOG.name}")


def here() -> list[str]:
    """The command for this environment's Python."""
    return [sys.executable]


def from_pip(pin: str) -> list[str]:
    """Each peer is installed by itself, so that one that fails costs only its own rows."""
    python = BUILD / "peers/bin/python"
    if not python.exists():
        _logged(sys.executable, "-m", "venv", BUILD / "peers", failure="venv failed")
    if not (installed := BUILD / "peers" / f"{pin}.installed").exists():
        _logged(python, "-m", "pip", "install", pin, failure=f"{pin} did not install")
        installed.touch()
    return [str(python)]


def from_conda_forge(pin: str) -> list[str]:
    """In an environment for this package alone."""
    home = BUILD / pin.replace("=", "-")
    if not (home / "bin/python").exists():
        if not (tool := next(filter(shutil.which, ("micromamba", "mamba", "conda")), None)):
            raise Unavailable("installing it needs micromamba, mamba or conda")
        command = (tool, "create", "-y", "-p", home, "--override-channels", "-c", "conda-forge")
        _logged(*command, pin, failure=f"{pin} did not install")
    return [str(home / "bin/python")]


def from_history(commit: str) -> list[str]:
    """An earlier sojourn, on this environment's libraries."""
    if not (home := BUILD / commit).exists():
        if not shutil.which("git"):
            raise Unavailable("unpacking it needs git")
        archive = BUILD / f"{commit}.tar"
        command = ("git", "-C", BUILD.parent, "archive", "--prefix=sojourn/", "-o", archive)
        _logged(*command, commit, failure=f"this copy lacks the commit {commit}")
        shutil.unpack_archive(archive, home)
    return ["env", f"PYTHONPATH={home}", sys.executable]


class Side(NamedTuple):
    """One implementation of the work."""

    name: str
    script: str  # `peers/with_SCRIPT.py`
    install: Callable[[], list[str]]  # returns the command for its Python


def _pip(name: str, script: str, package: str, version: str) -> Side:
    return Side(f"{name} {version}", script, partial(from_pip, f"{package}=={version}"))


SOJOURN = Side("sojourn", "sojourn", here)
FIRST_RELEASE = Side(f"sojourn at {RELEASE}", "sojourn", partial(from_history, RELEASE))
PYTHON_LOOP = Side("a Python loop", "loops", here)
NUMPY_LOOP = Side("a NumPy loop", "loops", here)
GILLESPIE = Side("a Gillespie loop in Numba", "gillespie", here)
GRAPH_TOOL = Side(
    "graph-tool 2.98", "graph_tool", partial(from_conda_forge, "graph-tool-base=2.98")
)
CYNETDIFF = _pip("cynetdiff", "cynetdiff", "cynetdiff", "0.1.18")
MEMILIO = _pip("MEmilio", "memilio", "memilio-simulation", "2.4.1")
REBOP = _pip("rebop", "rebop", "rebop", "0.9.2")
EON = _pip("EoN", "eon", "EoN", "2.0")
EPIWORLD = _pip("epiworldpy", "epiworld", "epiworldpy", "0.17.0.post2")
EPYDEMIX = _pip("Epydemix", "epydemix", "epydemix", "1.5.0")
LASER = _pip("laser-generic", "laser", "laser-generic", "1.1.0")
STARSIM = _pip("Starsim", "starsim", "starsim", "3.7.2")


@cache
def _draw_graph() -> None:
    BUILD.mkdir(exist_ok=True)
    graph = nx.fast_gnp_random_graph(w.PEOPLE, w.DEGREE / (w.PEOPLE - 1), seed=1)
    np.save(EDGES, np.array(list(graph.edges)))


@contextmanager
def serving(side: Side, work: str) -> Iterator[Callable[[], Round]]:
    """A function that runs one round of the work. The side has made one already, to compile."""
    _draw_graph()
    command = [*side.install(), SERVE, side.script, work, EDGES]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        LOG.open("a") as log,
        subprocess.Popen(command, stderr=log, env=os.environ | ONE_THREAD, **pipes) as process,
    ):

        def one_round() -> Round:
            with suppress(BrokenPipeError):
                os.write(process.stdin.fileno(), b"\n")
            if not (line := process.stdout.readline()):
                raise Unavailable(f"{side.name} failed: see build/{LOG.name}")
            return json.loads(line)

        one_round()
        yield one_round
