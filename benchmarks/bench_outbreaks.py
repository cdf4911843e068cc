"""The analysis of a case file takes time in proportion to its length."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import Figure, seconds

import sojourn


def textbook(counts: np.ndarray) -> int:
    """The outbreaks in each row of counts, by walking along it."""
    found = 0
    for series in counts.tolist():
        before = 0
        for count in series:
            found += count > 0 and before == 0
            before = count
    return found


def time_file(folder: str, towns: int, days: int) -> float:
    """The CPU time to read and analyse a long table."""
    counts = np.random.default_rng(1).poisson(0.7, (towns, days))
    times = pd.date_range("1990-01-01", periods=days).strftime("%d/%m/%Y") if towns > 1 else None
    table = pd.DataFrame(
        {
            "time": np.arange(days) if times is None else np.tile(times, towns),
            "town": np.repeat([f"town {number}" for number in range(towns)], days),
            "cases": counts.ravel(),
        }
    )
    table.to_csv(path := Path(folder, "cases.csv"), index=False)
    analyse = partial(sojourn.outbreaks, path, by="town")
    found = []
    spent = seconds(lambda: found.append(analyse().summary["outbreaks"]))
    assert found == [textbook(counts)], "the two disagree"
    return spent


def figures() -> Iterator[Figure]:
    """Ten times the rows, as more towns and as one longer series."""
    shapes = {"many towns": ((100, 1000), (1000, 1000)), "one series": ((1, 10**5), (1, 10**6))}
    with tempfile.TemporaryDirectory() as folder:
        time_file(folder, 2, 1000)  # imports are not what is measured
        for name, sizes in shapes.items():
            short, long = (time_file(folder, *size) for size in sizes)
            yield Figure(
                f"outbreaks, {name}, 10⁶ rows against 10⁵",
                f"{long / short:.1f}× the time; {long:.3g} s, {short:.3g} s",
                "under 15× (linear is 10×)",
                long < 15 * short,
            )
