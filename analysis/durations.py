"""The distributions P(T) and Q(T) of how long couples last."""

import numpy as np
import pandas as pd

from ..specs.core.errors import InputError
from ..specs.partnership import KINDS

__all__ = ["duration_distribution"]


def duration_distribution(durations: pd.DataFrame, bins: int | np.ndarray = 40) -> pd.DataFrame:
    """P(T) and Q(T), from the `durations` table of a partnership result.

    P counts each link once, and Q weights it by the time of its completed episodes. Both are
    densities over all links in the table, those outside the bins included.

    Args:
        bins: The edges of the bins, or their number; they are then evenly spaced in log T.

    Returns:
        A row per bin: its edges `low` and `high`, `P` and `Q`, and the parts that each kind of
        couple contributes, `P_aa` to `Q_uu`.
    """
    if durations.empty:
        raise InputError("No couple has parted yet, so there are no durations. Run for longer.")
    lengths = durations["mean_duration"].to_numpy()
    if isinstance(bins, int):
        bins = np.geomspace(lengths.min() / 1.001, lengths.max() * 1.001, bins + 1)
    edges = np.asarray(bins, dtype=float)
    columns = {"low": edges[:-1], "high": edges[1:]}
    weights = {"P": np.ones(len(lengths)), "Q": lengths * durations["episodes"].to_numpy()}
    of_kind = {kind: (durations["kind"] == kind).to_numpy() for kind in KINDS}
    for name, weight in weights.items():
        parts = {
            f"{name}_{kind}": np.histogram(lengths[chosen], edges, weights=weight[chosen])[0]
            / (weight.sum() * np.diff(edges))
            for kind, chosen in of_kind.items()
        }
        columns |= {name: np.sum(list(parts.values()), axis=0), **parts}
    return pd.DataFrame(columns)
