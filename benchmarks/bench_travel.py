"""The memory of `travel` on a large map."""

from collections.abc import Iterator

from timing import Figure, peak_memory

LARGE_MAP = """
import numpy as np, pandas as pd, tempfile
rng, names = np.random.default_rng(1), np.char.zfill(np.arange(10_000).astype(str), 5)
origin = np.repeat(np.arange(10_000), 100)
destination = (origin + np.tile(np.arange(1, 101) ** 2 // 2 + 1, 10_000)) % 10_000
flows = {"origin": names[origin], "destination": names[destination]}
flows["flow"] = rng.integers(1, 50, 10**6)
with tempfile.TemporaryDirectory() as folder:
    pd.DataFrame(flows).to_csv(f"{folder}/flows.csv", index=False)
    own = {"places": dict.fromkeys(names.tolist(), 30_000), "flows": f"{folder}/flows.csv"}
    result = sojourn.run("travel", **own, flows_are=KIND, initial_infected=20, seed=1)
assert result.summary["contexts_reached"] == 10_000
"""


def figures() -> Iterator[Figure]:
    """Reading the file, and a whole epidemic."""
    for kind in ("commuters", "trips"):
        code = f"KIND = {kind!r}\n{LARGE_MAP}"
        yield peak_memory(f"travel, 10,000 places and 10⁶ flows of {kind}, from a file", code, 2)
