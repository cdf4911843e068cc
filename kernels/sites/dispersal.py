"""The dispersal rules on arrays.

A step works on plain shares while none can underflow, and otherwise on their logarithms. The
choice follows from the state alone, so it is the same however a run is cut into calls.
"""

import math
from typing import NamedTuple

import numpy as np

from ...specs.dispersal import DispersalParameters
from ..support.compiling import allocation_free, kernel
from ..support.draws import fill_bits
from .dispersal_logs import exp_or_zero, log_step
from .dispersal_plain import Habitat, add_up_where, any_below, plain_step

# Products of two such numbers are still far from underflow.
_SAFE = 1e-100


class Populations(NamedTuple):
    """The n sites, and the total."""

    good: np.ndarray  # (n,) whether the environment is good
    share: np.ndarray  # (n,) of the total; all 0 once extinct
    log_share: np.ndarray  # (n,) its logarithm, which stays exact where the share underflows
    log_growth: np.ndarray  # (1,) of the last step; NaN before the first
    log_total: np.ndarray  # (1,)


class Draws(NamedTuple):
    """A scratch buffer for a step's draws, and the same memory as 32 bits for each site."""

    whole: np.ndarray
    halves: np.ndarray


def build_habitat(parameters: DispersalParameters) -> Habitat:
    """The parameters in the form that the kernel takes."""
    starts = neighbours = np.zeros(0)
    if not parameters.all_connected:
        starts, neighbours = parameters.graph.adjacency()
    good, bad, spared = parameters.good_growth, parameters.bad_growth, parameters.spared
    arriving = parameters.migration * parameters.survival / (spared or 1)
    at_random, bad_to_good = arriving * (1 - parameters.preference), bad / (good or 1)

    if not spared or not good or (bad and bad_to_good < _SAFE) or 0 < arriving < _SAFE:
        smallest_plain = math.inf
    elif parameters.all_connected and at_random > _SAFE:
        smallest_plain = 0.0  # what lands at random outweighs whatever underflows
    else:
        # At worst a share shrinks by m−/m+, and is then multiplied by its own α-th power.
        power = 1 + (parameters.sensitivity if arriving * parameters.preference else 0)
        smallest_plain = (_SAFE**2) ** (1 / power) / bad_to_good if bad else math.inf

    log_good, log_bad, log_spared = (math.log(x) if x else -math.inf for x in (good, bad, spared))
    return Habitat(
        starts=starts.astype(np.uint64),
        neighbours=neighbours.astype(np.uint32),
        log_good=log_good,
        log_bad=log_bad,
        bad_to_good=bad_to_good,
        log_spared=log_spared,
        staying=(1 - parameters.migration) / (spared or 1),
        at_random=at_random,
        by_choice=arriving * parameters.preference,
        sensitivity=parameters.sensitivity,
        good_switch_bound=math.ceil(parameters.bad_probability * parameters.renewal * 2**32),
        bad_switch_bound=math.ceil((1 - parameters.bad_probability) * parameters.renewal * 2**32),
        smallest_plain=smallest_plain,
    )


@allocation_free
def _change_environments(
    habitat: Habitat, good: np.ndarray, stream: np.ndarray, draws: Draws
) -> None:
    fill_bits(stream, draws.whole, len(draws.whole))
    good_switch_bound, bad_switch_bound = habitat.good_switch_bound, habitat.bad_switch_bound
    for site in range(len(good)):
        bound = good_switch_bound if good[site] else bad_switch_bound
        good[site] ^= np.int64(draws.halves[site]) < bound


@allocation_free
def _run_plain(
    habitat: Habitat,
    state: Populations,
    stream: np.ndarray,
    rows: np.ndarray,
    scratch: np.ndarray,
    draws: Draws,
) -> int:
    """Steps on `share`, until one is too small. Returns the steps made."""
    share, good = state.share, state.good
    for step in range(len(rows)):
        rows[step, 0] = plain_step(habitat, share, good, scratch)
        _change_environments(habitat, good, stream, draws)
        rows[step, 1] = add_up_where(share, good)
        if rows[step, 0] == -math.inf or (
            habitat.smallest_plain and any_below(share, habitat.smallest_plain)
        ):
            return step + 1
    return len(rows)


@allocation_free
def _run_logs(
    habitat: Habitat,
    state: Populations,
    stream: np.ndarray,
    rows: np.ndarray,
    scratch: np.ndarray,
    draws: Draws,
) -> int:
    """Steps on `log_share`, until all are large enough again. Returns the steps made."""
    logs, good = state.log_share, state.good
    for step in range(len(rows)):
        rows[step, 0] = log_step(habitat, logs, good, scratch)
        _change_environments(habitat, good, stream, draws)
        in_good, smallest = 0.0, 0.0
        for site in range(len(logs)):
            in_good += exp_or_zero(logs[site]) * good[site]
            smallest = min(smallest, logs[site])
        rows[step, 1] = in_good
        if rows[step, 0] == -math.inf or math.exp(smallest) >= habitat.smallest_plain:
            return step + 1
    return len(rows)


@kernel
def advance(habitat: Habitat, state: Populations, stream: np.ndarray, rows: np.ndarray) -> int:
    """Fill `rows` (steps, 2) with log growth and good share. Returns the steps made."""
    share, logs = state.share, state.log_share
    scratch, bits = np.empty((3, len(share))), np.empty((len(share) + 1) // 2, np.uint64)
    draws, made = Draws(bits, bits.view(np.uint32)), 0
    while made < len(rows):
        if any_below(share, habitat.smallest_plain):
            made += _run_logs(habitat, state, stream, rows[made:], scratch, draws)
            for site in range(len(share)):
                share[site] = math.exp(logs[site])
        else:
            made += _run_plain(habitat, state, stream, rows[made:], scratch, draws)
            for site in range(len(share)):
                logs[site] = np.log(share[site])
        if rows[made - 1, 0] == -math.inf:
            share[:], logs[:], rows[made - 1, 1] = 0.0, -math.inf, math.nan
            break
    for step in range(made):
        state.log_growth[0] = rows[step, 0]
        state.log_total[0] += rows[step, 0]
    return made
