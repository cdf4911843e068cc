"""The totals of places or groups, which must not be counted beside their parts."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from .case_columns import says_other_people, says_total

# A sum can be matched by chance in a few periods, above all by one of many runs of neighbours.
_PERIODS_FOR_TOTAL, _PERIODS_FOR_SUBTOTAL = 2, 6


def without_totals(
    rows: pd.DataFrame, levels: pd.DataFrame, further: Sequence[int], summed: bool
) -> tuple[pd.DataFrame, list[str]]:
    """Look for totals within each column of names, as in a table of regions by ages.

    A series that is a total is left out. Among parts to be summed, a total stands for the others.
    """
    kept, dropped = np.ones(len(rows), bool), np.zeros(len(rows), bool)
    cases = rows["cases"].to_numpy()
    repeated = levels.assign(time=rows["time"], cases=cases).duplicated().to_numpy()
    for level in levels:
        codes, names = pd.factorize(levels[level])
        others = [rows["time"], *(levels[other] for other in levels if other != level)]
        cell = rows.groupby(others, sort=False).ngroup().to_numpy()
        is_total = find_totals(list(names), codes, cell, np.where(repeated, 0, cases))[codes]
        if level not in further:
            dropped |= is_total
        elif summed:
            totals = pd.Series(np.where(is_total, cases, np.nan))
            largest = totals.groupby(cell).rank(method="first", ascending=False) == 1
            kept &= (largest | ~largest.groupby(cell).transform("any")).to_numpy()
            if not all(other := list(map(says_other_people, names))):
                kept &= ~np.array(other)[codes]
    return rows[kept & ~dropped], list(rows["series"][dropped].unique())


def find_totals(
    names: Sequence[str], series: np.ndarray, periods: np.ndarray, cases: np.ndarray
) -> np.ndarray:
    """For each name, whether it is called a total, or is the sum of all others or its neighbours.

    Args:
        series: For each count, the place of its name.
        periods: For each count, a number from 0 that the counts to be added up share.
    """
    is_total = np.array([says_total(name) for name in names], bool)
    if is_total.all():  # as in "Total north" and "Total south"
        is_total[:] = False
    if len(names) < 3:
        return is_total
    cases = np.nan_to_num(cases)
    # A series' signature is linear in its counts, and wraps exactly, so sums can be looked up.
    weights = np.random.default_rng(0).integers(2**64, size=periods.max() + 1, dtype=np.uint64)
    signatures = np.zeros(len(names), np.uint64)
    exact = np.rint(999 * cases).astype(np.int64).view(np.uint64)
    np.add.at(signatures, series, exact * weights[periods])
    filled = np.bincount(series[cases != 0], minlength=len(names))
    for _ in range(4):  # each round finds one more level of a hierarchy
        (left,) = np.nonzero(~is_total & (filled > 0))
        own = signatures[left]
        sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(own)])
        index, edges = np.arange(len(left)), pd.Series(np.arange(len(sums)), sums)
        edges = edges[~edges.index.duplicated()]
        start = edges.reindex(sums[:-1] - own).to_numpy()
        end = edges.reindex(sums[1:] + own).to_numpy()
        of_neighbours = (start <= index - 2) | (end >= index + 3)
        of_all = (own + own == sums[-1]) & (len(left) > 2) & (filled[left] >= _PERIODS_FOR_TOTAL)
        found = of_all | (of_neighbours & (filled[left] >= _PERIODS_FOR_SUBTOTAL))
        is_total[left[found]] = True
    return is_total | _nearly_the_sum(~is_total & (filled > 0), series, periods, cases)


def _nearly_the_sum(
    parts: np.ndarray, series: np.ndarray, periods: np.ndarray, cases: np.ndarray
) -> np.ndarray:
    """A published total often differs a little from its parts, by cases of unknown age or place.

    A place that merely has half the cases differs from the rest by at least the noise of counts.
    """
    cases = cases * parts[series]
    largest = np.bincount(series, cases, len(parts)).argmax()
    own = np.bincount(periods, cases * (series == largest))
    gaps = abs(2 * own - np.bincount(periods, cases))
    close = gaps.sum() <= min(0.02 * own.sum(), 0.3 * np.sqrt(2 * abs(own)).sum())
    # Or it is exact but for a few slips.
    several = np.bincount(periods, cases != 0) > 2
    exact = (gaps == 0) & (own != 0)
    mostly = exact.sum() >= 0.75 * np.count_nonzero(abs(own) + gaps)
    found = (close and several.sum() >= 2 * _PERIODS_FOR_SUBTOTAL) or (
        mostly and (exact & several).sum() >= _PERIODS_FOR_SUBTOTAL
    )
    second = np.sort(np.bincount(series, cases, len(parts)))[-2]
    return (np.arange(len(parts)) == largest) & (found and second < 0.9 * own.sum())
