"""When coupled chaotic maps synchronize. The formulas are derived from the rules.

`stretching` is Λ = e^λ, the factor by which a map parts two nearby orbits in a step. The
thresholds are exact for a constant slope and many maps, and estimates otherwise. A threshold that
no allowed value reaches is inf.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..core.errors import InputError
from .formulas import checked_times, formula

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "LARGEST_STRETCHING",
    "critical_coupling",
    "critical_coupling_by_sum",
    "critical_swap_probability",
    "critical_swap_probability_by_sum",
    "global_critical_coupling",
    "lyapunov_exponent",
    "recombination_probability",
    "smallest_recombination_probability",
    "solve_two_state_equations",
    "spread_growth",
    "two_state_threshold",
]

Map = Callable[[float], float]

# From this Λ on, couples cannot synchronize even if all of them recombine in every step.
LARGEST_STRETCHING = math.sqrt(2)
# Above this range of σ the maps feel their folds, and below it their rounding.
_SMALLEST, _LARGEST = 1e-14, 1e-4
# A map with a smooth peak at 0.5, where all start, squares the spread in its first step.
SPREAD_FOR_SMOOTH_MAPS = 2e-5


@formula
def recombination_probability(swap_probability: float) -> float:
    """r = 1 − (1 − q) e^(−q): a couple starts an exchange, or is picked for one."""
    return 1 - (1 - swap_probability) * math.exp(-swap_probability)


@formula
def smallest_recombination_probability(stretching: float) -> float:
    """r = 2 (1 − 1/Λ²), below which no coupling synchronizes. Above 1 it is out of reach."""
    return 2 * (1 - 1 / stretching**2) if stretching > 1 else 0.0


@formula
def global_critical_coupling(stretching: float) -> float:
    """ε_c = 1 − 1/Λ, when every map is coupled to all."""
    return 1 - 1 / stretching if stretching > 1 else 0.0


def variance_factor(coupling: float, swap_probability: float) -> float:
    """The factor by which coupling and recombination shrink a small variance in a step.

    It is the spectral radius of [[A, B], [(1 − r) B, (1 − r) A]], which carries the variance and
    the covariance of partners from one step to the next.
    """
    kept = 1 - recombination_probability(swap_probability)
    own = 1 - coupling + coupling**2 / 2
    gap = math.sqrt((own * (1 - kept)) ** 2 + 4 * kept * (1 - own) ** 2)
    return (own * (1 + kept) + gap) / 2


def _variance_factor_by_sum(coupling: float, swap_probability: float) -> float:
    """r Σ (1 − r)^s (1 + η^(s+1)) / (1 + η^s), as 1 less a series that converges faster."""
    rate, eta = recombination_probability(swap_probability), (1 - coupling) ** 2
    ratio = (1 - rate) * eta
    terms = math.ceil(-40 / math.log(ratio)) if 0 < ratio < 1 else 1
    ages = np.arange(min(terms, 10**6))
    return 1 - rate * (1 - eta) * float(np.sum(ratio**ages / (1 + eta**ages)))


def _onset(stretching: float, factor: Callable[[float], float], last: float = 1) -> float:
    """Where, from 0 to `last`, Λ² × a falling `factor` passes 1."""
    from scipy.optimize import brentq

    if stretching <= 1:
        return 0.0
    if stretching**2 * factor(last) > 1:
        return math.inf
    return brentq(lambda value: stretching**2 * factor(value) - 1, 0, last, xtol=1e-13)


@formula
def critical_coupling(stretching: float, swap_probability: float) -> float:
    """The exact linear threshold ε_c of recombining couples."""
    return _onset(stretching, lambda coupling: variance_factor(coupling, swap_probability))


@formula
def critical_coupling_by_sum(stretching: float, swap_probability: float) -> float:
    """The paper's ε_c: the least coupling that meets its sum over the ages of couples.

    It lies below the exact threshold, and can be finite where that is not.
    """
    from scipy.optimize import minimize_scalar

    def factor(coupling: float) -> float:
        return _variance_factor_by_sum(coupling, swap_probability)

    # With rare recombination the sum is least at a middling ε, and rises again towards 1.
    best = minimize_scalar(factor, bounds=(0, 1), method="bounded", options={"xatol": 1e-9}).x
    return _onset(stretching, factor, min(1, best, key=factor))


@formula
def critical_swap_probability(stretching: float, coupling: float) -> float:
    """The exact linear threshold, seen along q."""
    return _onset(stretching, lambda swaps: variance_factor(coupling, swaps))


@formula
def critical_swap_probability_by_sum(stretching: float, coupling: float) -> float:
    """The paper's threshold, seen along q."""
    return _onset(stretching, lambda swaps: _variance_factor_by_sum(coupling, swaps))


def local_stretching(function: Map, x: float) -> float:
    """|f′(x)|, from a small step towards the middle of the interval."""
    nearby = x + math.copysign(1e-8, 0.5 - x)
    return abs((function(nearby) - function(x)) / (nearby - x))


def lyapunov_exponent(function: Map) -> float:
    """λ of a map of the interval from 0 to 1: the mean of ln |f′| along orbits, to about 0.005."""
    rng, logs = np.random.Generator(np.random.SFC64(0)), []
    for x in rng.random(10).tolist():
        # A trace of noise keeps rounding from parking the orbit on a repelling point.
        for step, noise in enumerate(rng.uniform(-1e-14, 1e-14, 4500).tolist()):
            x = min(max(float(function(x)) + noise, 0.0), 1.0)
            if step >= 500:
                # A difference of 0 says only that the slope is below what the step resolves.
                logs.append(math.log(max(local_stretching(function, x), 1e-8)))
    return math.fsum(logs) / len(logs)


@formula
def two_state_threshold(a: float, b: float, gamma: float) -> float:
    """r_c = γ (1 − b) / (a (1 + b)) in the paper's two-state picture; 0 if b is 1 or more.

    A mixed couple synchronizes at rate a·r and desynchronizes at rate γ. An unsynchronized couple
    synchronizes at rate b·r.
    """
    if b >= 1 or gamma == 0:
        return 0.0
    return gamma * (1 - b) / (a * (1 + b)) if a else math.inf


@formula
def solve_two_state_equations(
    times: ArrayLike,
    *,
    a: float,
    b: float,
    gamma: float,
    recombination_rate: float,
    initially_synchronized: float = 0.5,
) -> "pd.DataFrame":
    """The shares of couples `uu`, `us` and `ss`, and that of `synchronized` maps, at `times`."""
    import pandas as pd
    from scipy.integrate import solve_ivp

    rate, times = recombination_rate, checked_times(times)

    def change(_: float, shares: np.ndarray) -> tuple[float, float]:
        ss, uu = shares
        us = 1 - ss - uu
        sorting = rate * (us**2 / 4 - ss * uu)
        return sorting + a * rate * us + b * rate * uu, sorting + gamma * us - b * rate * uu

    start = (initially_synchronized**2, (1 - initially_synchronized) ** 2)
    span = (0, max(times[-1], 1))
    ss, uu = solve_ivp(change, span, start, "LSODA", times, rtol=1e-10, atol=1e-13).y
    columns = {"synchronized": (1 + ss - uu) / 2, "uu": uu, "us": 1 - ss - uu, "ss": ss}
    return pd.DataFrame(columns, index=pd.Index(times, name="time"))


def spread_growth(result: Any) -> float:
    """The growth of ln σ per step in a coupled-maps run that began with a tiny spread.

    It changes sign at the threshold, where a run from a wide start would take for ever to tell.
    Start from `initial_spread=1e-8`, or 2e-5 for a map with a smooth peak, and make some 200
    steps. Only the steps before σ leaves the range from 1e-14 to 1e-4 count, less the first fifth,
    in which partners become correlated. The growth is −inf if one step wipes out the spread.
    """
    sigma = result.series.get("sigma")
    if sigma is None or len(sigma) < 2 or not _SMALLEST < sigma.iloc[0] < _LARGEST / 10:
        raise InputError(
            "The growth of a spread needs a coupled-maps run of at least one step from a tiny "
            "spread. Run it with initial_spread=1e-8 and steps=200."
        )
    if result.every > 1:
        raise InputError(
            f"every={result.every} hides the steps in which the spread is small. Leave it out."
        )
    linear = int(sigma.between(_SMALLEST, _LARGEST).cummin().sum())
    given = result.parameters
    lost = sigma.iloc[1] < _SMALLEST and given["initial_spread"] < SPREAD_FOR_SMOOTH_MAPS
    if lost and given["map"] != "tent" and given["coupling"] < 1:
        raise InputError(
            "The map is flat at 0.5, where all start, so its first step lost the spread to "
            f"rounding. Run it with initial_spread={SPREAD_FOR_SMOOTH_MAPS:g}."
        )
    first, last = linear // 5, max(linear - 1, 1)
    if sigma.iloc[last] == 0:
        return -math.inf
    growth = math.log(sigma.iloc[last] / sigma.iloc[first])
    return float(growth / (sigma.index[last] - sigma.index[first]))
