"""What declared diseases, changes and timed records cost in `network`."""

from collections.abc import Callable, Iterator
from functools import partial

import numba
import numpy as np
import pandas as pd
from timing import Figure, peak_memory, seconds, speed_ratio, spread

import sojourn
from sojourn.files.readers.encounters import Encounters, read_encounters

GRAPH = {"n": 100_000, "graph_seed": 1, "initial_infected": 1000, "steps": 200, "seed": 1}
SEIRS = {"transmission": 0.08, "onset": 0.4, "recovery": 0.25, "waning": 0.02}
PEOPLE, ROWS, STEPS, RUNS = 2000, 10**6, 500, 100
LONG_RECORD = """
import numpy as np, pandas as pd, tempfile
with tempfile.NamedTemporaryFile("w", suffix=".csv") as file:
    rng = np.random.default_rng(1)
    for part in range(100):
        one, gap, time = rng.integers(1, 50_000, (3, 10**5))
        rows = {"time": 20 * time, "source": one, "target": (one + gap) % 50_000}
        pd.DataFrame(rows).to_csv(file, header=not part, index=False)
    file.flush()
    case = {"interval": 3600, "recovery": 0.02, "initial_infected": 20, "infection_tree": True}
    result = sojourn.run("network", encounters=file.name, shuffle_times=True, seed=1, **case)
    assert result.summary["final_size"] > 0.5
"""


def at_most(
    name: str,
    work: Callable[[], object],
    plain: Callable[[], object],
    limit: float,
    scale: float = 1,
) -> Figure:
    """The time of `work` over that of `plain`, times `scale`, in alternating rounds."""
    work(), plain()
    ratios = [scale * seconds(work) / seconds(plain) for _ in range(7)]
    met = bool(np.median(ratios) <= limit)
    return Figure(name, spread(ratios), f"at most {limit:g}×", met)


def declared_and_changing() -> Iterator[Figure]:
    """Against SEIRS by its parameters. A transition is one person's move, also between stages."""
    plain = partial(sojourn.run, "network", **GRAPH, **SEIRS)
    flu = {"disease": "vaccination", "transmission": 0.12, "vaccination": 0.01, "turnover": 0.01}
    declared = partial(sojourn.run, "network", **GRAPH, **flu, burn_in=199)
    entries = declared().series.filter(like="new_").sum()
    summary = plain().summary
    # Every case of SEIRS makes four moves, less those that have not come yet.
    left = plain().series.iloc[-1][["exposed", "infectious", "recovered"]] @ [3, 2, 1]
    scale = (4 * summary["cases"] - left) / (entries.sum() + entries["new_infectious"])
    yield at_most("network, a declared disease, per transition", declared, plain, 1.3, scale)

    for n, steps in ((100_000, 200), (1000, 20_000)):
        constant = partial(plain, n=n, steps=steps, initial_infected=n // 100, sparks=0.1)
        seasons = pd.DataFrame({"step": range(steps)})
        seasons["transmission"] = 0.08 + 0.001 * np.cos(seasons["step"])
        changing = partial(constant, changes=seasons)
        yield at_most(f"network, β changes at every step, N = {n:,}", changing, constant, 1.5)


@numba.njit
def textbook(
    firsts: np.ndarray, pairs: np.ndarray, beta: float, gamma: float, rng: np.random.Generator
) -> float:
    """SIR by a look at each row of a step, and then at each person. Returns the final size."""
    health, step, infectious, cases = np.zeros(PEOPLE, np.int8), 0, 20, 20
    health[:infectious] = 1
    while infectious:
        for row in range(firsts[step % STEPS], firsts[step % STEPS + 1]):
            one, other = pairs[row, 0], pairs[row, 1]
            if health[one] == 1 and health[other] == 0 and rng.random() < beta:
                health[other] = 3
            elif health[other] == 1 and health[one] == 0 and rng.random() < beta:
                health[one] = 3
        for person in range(PEOPLE):
            if health[person] == 3:
                health[person], infectious, cases = 1, infectious + 1, cases + 1
            elif health[person] == 1 and rng.random() < gamma:
                health[person], infectious = 2, infectious - 1
        step += 1
    return cases / PEOPLE


def against_textbook(record: Encounters, beta: float, gamma: float) -> Figure:
    """A whole sweep of replicates, against the bare loop."""
    firsts, rng = np.searchsorted(record.starts, np.arange(STEPS + 1)), np.random.default_rng(1)
    case = {"transmission": beta, "recovery": gamma, "start": list(range(20)), "seed": 1}

    def ours() -> np.ndarray:
        runs = sojourn.sweep("network", replicates=RUNS, workers=1, encounters=record, **case)
        return runs["final_size"].to_numpy()

    def plain() -> np.ndarray:
        return np.array([textbook(firsts, record.pairs, beta, gamma, rng) for _ in range(RUNS)])

    gaps = ours() - plain()
    assert abs(gaps.mean()) < 4 * gaps.std() / RUNS**0.5, "the two disagree"
    return speed_ratio(
        f"network, 10⁶ timed rows, β = {beta}, against a Numba loop", ours, plain, 2, 3
    )


def timed() -> Iterator[Figure]:
    """Random pairs at random times."""
    one, gap, time = (
        np.random.default_rng(1).integers([0, 1, 0], [PEOPLE, PEOPLE, STEPS], (ROWS, 3)).T
    )
    record = read_encounters(np.column_stack([time, one, (one + gap) % PEOPLE]))
    yield against_textbook(record, 0.005, 0.005)
    yield against_textbook(record, 0.02, 0.02)
    yield against_textbook(record, 0.2, 0.2)


def figures() -> Iterator[Figure]:
    """Speed and memory."""
    yield from declared_and_changing()
    yield from timed()
    yield peak_memory("network, 10⁷ timed rows from a file, shuffled", LONG_RECORD, 1)
