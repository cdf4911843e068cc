"""Growth and migration on plain shares, in short loops that vectorise."""

import math
from typing import NamedTuple

import numpy as np

from ..support.compiling import allocation_free, inlined, reordered_sum


class Habitat(NamedTuple):
    """What stays the same in a run, for n sites."""

    starts: np.ndarray  # (n + 1,) into `neighbours`; (0,) if all sites are connected
    neighbours: np.ndarray  # (2 × links,) unsigned, which spares the check for negative indices
    log_good: float  # ln m+
    log_bad: float  # ln m−
    bad_to_good: float  # m− / m+
    log_spared: float  # ln(1 − q + q s)
    # The survivors of a migration, in three parts that add up to 1.
    staying: float
    at_random: float
    by_choice: float
    sensitivity: float
    good_switch_bound: int  # an environment switches if 32 random bits are below this
    bad_switch_bound: int
    smallest_plain: float  # from shares of at least this, a plain step loses none to underflow


# These sums write nothing: a loop that did would choose its order by where the arrays lie in
# memory, and so round differently from call to call.
@reordered_sum
def add_up(values: np.ndarray) -> float:
    """The sum of the values."""
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@reordered_sum
def add_up_where(values: np.ndarray, counted: np.ndarray) -> float:
    """The sum of the values that are counted."""
    total = 0.0
    for index in range(len(values)):
        value = values[index]
        total += value if counted[index] else 0.0
    return total


@allocation_free
def any_below(values: np.ndarray, bound: float) -> bool:
    """Whether a value is below the bound. With no early exit, the loop vectorises."""
    below = 0
    for index in range(len(values)):
        below += values[index] < bound
    return below > 0


@allocation_free
def _weigh(offspring: np.ndarray, sensitivity: float, weights: np.ndarray) -> None:
    """Fill `weights` in proportion to offspring^α. None exceeds 1."""
    if sensitivity == 1:
        for site in range(len(offspring)):
            weights[site] = offspring[site]
    elif sensitivity == 2:
        for site in range(len(offspring)):
            weights[site] = offspring[site] * offspring[site]
    elif sensitivity == 0.5:
        for site in range(len(offspring)):
            weights[site] = math.sqrt(offspring[site])
    else:
        largest = 0.0
        for site in range(len(offspring)):
            largest = max(largest, offspring[site])
        for site in range(len(offspring)):
            weights[site] = (offspring[site] / largest) ** sensitivity


@inlined
def _migrate_anywhere(
    habitat: Habitat, share: np.ndarray, total: float, weights: np.ndarray
) -> None:
    """All migrants join one pool, so no link is ever looked at."""
    each = habitat.at_random / len(share)
    if habitat.sensitivity == 1 or habitat.by_choice == 0:
        keep = (habitat.staying + habitat.by_choice) / total
        for site in range(len(share)):
            share[site] = keep * share[site] + each
    else:
        _weigh(share, habitat.sensitivity, weights)
        keep, pull = habitat.staying / total, habitat.by_choice / add_up(weights)
        for site in range(len(share)):
            share[site] = keep * share[site] + pull * weights[site] + each


@allocation_free
def _migrate_nearby(habitat: Habitat, share: np.ndarray, total: float, scratch: np.ndarray) -> None:
    """Each site offers so much to each destination, and so much more per unit of its weight."""
    starts, neighbours = habitat.starts, habitat.neighbours
    weights, each, pull = scratch[0], scratch[1], scratch[2]
    for site in range(len(share)):
        share[site] /= total
    _weigh(share, habitat.sensitivity if habitat.by_choice else 1.0, weights)
    for site in range(len(share)):
        in_reach = weights[site]
        for link in range(starts[site], starts[site + 1]):
            in_reach += weights[neighbours[link]]
        each[site] = habitat.at_random * share[site] / (starts[site + 1] - starts[site] + 1.0)
        pull[site] = habitat.by_choice * share[site] / in_reach
    for site in range(len(share)):
        scattered, pulled = each[site], pull[site]
        for link in range(starts[site], starts[site + 1]):
            scattered += each[neighbours[link]]
            pulled += pull[neighbours[link]]
        share[site] = habitat.staying * share[site] + scattered + pulled * weights[site]


@inlined
def plain_step(habitat: Habitat, share: np.ndarray, good: np.ndarray, scratch: np.ndarray) -> float:
    """Grow and migrate, and return the log growth. Shapes: (n,), (n,) and (3, n)."""
    bad_to_good = habitat.bad_to_good
    for site in range(len(share)):
        share[site] *= 1.0 if good[site] else bad_to_good
    # Dividing by the measured total, step after step, keeps the shares from drifting.
    total = add_up(share)
    if total == 0:
        return -math.inf
    if len(habitat.starts):
        _migrate_nearby(habitat, share, total, scratch)
    else:
        _migrate_anywhere(habitat, share, total, scratch[0])
    return math.log(total) + habitat.log_good + habitat.log_spared
