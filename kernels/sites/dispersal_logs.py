"""Growth and migration on the logarithms of shares, for shares too small for a float."""

import math

import numpy as np

from ..support.compiling import allocation_free
from .dispersal_plain import Habitat

# A term this far below the largest, in ln, cannot show in a sum, even of 10⁹ such terms.
_NEGLIGIBLE = -60.0


@allocation_free
def exp_or_zero(value: float) -> float:
    """A term of a sum of order 1. Most are negligible here, and skipping them saves the call."""
    return math.exp(value) if value > _NEGLIGIBLE else 0.0


@allocation_free
def _log_add(first: float, second: float) -> float:
    high, low = max(first, second), min(first, second)
    # For two empty terms the gap is NaN, and the test fails as it should.
    return high + math.log1p(math.exp(low - high)) if low - high > _NEGLIGIBLE else high


@allocation_free
def _log_weight(log_ratio: float, power: float) -> float:
    """ln of a ratio to a power, with 0⁰ = 1."""
    return power * log_ratio if power else 0.0


@allocation_free
def _log_sum(logs: np.ndarray, power: float) -> tuple[float, float]:
    """The largest of the logs, and ln Σ (x / largest x)^power."""
    top, total = -math.inf, 0.0
    for site in range(len(logs)):
        top = max(top, logs[site])
    for site in range(len(logs)):
        total += exp_or_zero(_log_weight(logs[site] - top, power))
    return top, np.log(total)


@allocation_free
def _migrate_anywhere(habitat: Habitat, logs: np.ndarray) -> None:
    each = np.log(habitat.at_random) - np.log(len(logs))
    if habitat.sensitivity == 1 or habitat.by_choice == 0:
        if habitat.at_random:
            keep = np.log(habitat.staying + habitat.by_choice)
            for site in range(len(logs)):
                logs[site] = _log_add(keep + logs[site], each)
        return
    top, in_reach = _log_sum(logs, habitat.sensitivity)
    keep, pull = np.log(habitat.staying), np.log(habitat.by_choice) - in_reach
    for site in range(len(logs)):
        chosen = pull + _log_weight(logs[site] - top, habitat.sensitivity)
        logs[site] = _log_add(_log_add(keep + logs[site], chosen), each)


@allocation_free
def _migrate_nearby(habitat: Habitat, logs: np.ndarray, scratch: np.ndarray) -> None:
    starts, neighbours, power = habitat.starts, habitat.neighbours, habitat.sensitivity
    settled = scratch[0]
    keep, at_random = np.log(habitat.staying), np.log(habitat.at_random)
    by_choice = np.log(habitat.by_choice)
    for site in range(len(logs)):
        settled[site] = keep + logs[site]
    for origin in range(len(logs)):
        own, first, end = logs[origin], starts[origin], starts[origin + 1]
        if own == -math.inf:
            continue
        # Weights are relative to the best site in reach, which may be far below the best of all.
        top = own
        for link in range(first, end):
            top = max(top, logs[neighbours[link]])
        in_reach = exp_or_zero(_log_weight(own - top, power))
        for link in range(first, end):
            in_reach += exp_or_zero(_log_weight(logs[neighbours[link]] - top, power))
        each, pull = at_random - np.log(end - first + 1.0), by_choice - np.log(in_reach)
        chance = _log_add(each, pull + _log_weight(own - top, power))
        settled[origin] = _log_add(settled[origin], own + chance)
        for link in range(first, end):
            site = neighbours[link]
            chance = _log_add(each, pull + _log_weight(logs[site] - top, power))
            settled[site] = _log_add(settled[site], own + chance)
    for site in range(len(logs)):
        logs[site] = settled[site]


@allocation_free
def log_step(habitat: Habitat, logs: np.ndarray, good: np.ndarray, scratch: np.ndarray) -> float:
    """Grow and migrate, and return the log growth. Shapes: (n,), (n,) and (3, n)."""
    log_good, log_bad = habitat.log_good, habitat.log_bad
    for site in range(len(logs)):
        logs[site] += log_good if good[site] else log_bad
    top, rest = _log_sum(logs, 1.0)
    if top + habitat.log_spared == -math.inf:
        return -math.inf
    for site in range(len(logs)):
        logs[site] = (logs[site] - top) - rest
    if not len(habitat.starts):
        _migrate_anywhere(habitat, logs)
    elif habitat.at_random or habitat.by_choice:
        _migrate_nearby(habitat, logs, scratch)
    return top + rest + habitat.log_spared
