"""Exact binomial draws from a stream, at a cost that does not grow with the number of trials."""

import math

import numpy as np

from .compiling import allocation_free, inlined, kernel
from .draws import draw_uniform, fill_bits, to_uniform

_SMALL_MEAN = 10  # the rejection method is valid from here on
# Draws in vectors take all of these, whatever they need, and so have no branch.
_BITS, _TERMS = 10, 8
_WORTH_VECTORS = 8  # draws
_REDRAW = -1
# Differences of these are right to 10⁻¹². Among more trials, Stirling's series must serve.
_LOG_FACTORIALS = np.array([math.lgamma(k + 1) for k in range(1025)])


@kernel
def _stirling_error(k: float) -> float:
    """log k! less Stirling's (k + ½) log(k + 1) − (k + 1) + ½ log 2π."""
    x = k + 1
    if k < 30:
        return math.lgamma(x) - (k + 0.5) * math.log(x) + x - 0.5 * math.log(2 * math.pi)
    return (1 / 12 - (1 / 360 - 1 / (1260 * x * x)) / (x * x)) / x


@kernel
def log_mass_ratio(n: float, odds: float, k: float, mode: float) -> float:
    """log P(k)/P(mode), with no difference of large terms, which would fail at large n."""
    if n < len(_LOG_FACTORIALS):
        return (
            (_LOG_FACTORIALS[int(mode)] - _LOG_FACTORIALS[int(k)])
            + (_LOG_FACTORIALS[int(n - mode)] - _LOG_FACTORIALS[int(n - k)])
            + (k - mode) * math.log(odds)
        )
    return (
        (mode + 0.5) * math.log1p((mode - k) / (k + 1))
        + (n - mode + 0.5) * math.log1p((k - mode) / (n - k + 1))
        + (k - mode) * math.log(odds * (n - k + 1) / (k + 1))
        + (_stirling_error(mode) + _stirling_error(n - mode))
        - (_stirling_error(k) + _stirling_error(n - k))
    )


@allocation_free
def _invert(uniform: float, trials: int, chance: float) -> int:
    """The count at which the masses add up to a uniform number."""
    if uniform < 1 - trials * chance:  # below P(0), by Bernoulli's inequality
        return 0
    mass, odds, count = math.exp(trials * math.log1p(-chance)), chance / (1 - chance), 0
    while mass > 0:
        if uniform < mass:
            return count
        uniform -= mass
        mass *= odds * (trials - count) / (count + 1)
        count += 1
    return _REDRAW  # rounding left the masses just short of 1, and the number fell in the gap


@allocation_free
def _by_rejection(stream: np.ndarray, trials: int, chance: float) -> int:
    """Hörmann's transformed rejection with squeeze (BTRS), with its letters and constants."""
    n = float(trials)
    spread = math.sqrt(n * chance * (1 - chance))
    b = 1.15 + 2.53 * spread
    a = -0.0873 + 0.0248 * b + 0.01 * chance
    while True:
        u, v = draw_uniform(stream) - 0.5, draw_uniform(stream)
        edge = 0.5 - abs(u)
        k = np.floor((2 * a / edge + b) * u + n * chance + 0.5)
        if not 0 <= k <= n:
            continue
        if edge >= 0.07 and v <= 0.92 - 4.2 / b:
            return int(k)
        height = v * (2.83 + 5.1 / b) * spread / (a / (edge * edge) + b)
        mode = np.floor((n + 1) * chance)
        if math.log(height) <= log_mass_ratio(n, chance / (1 - chance), k, mode):
            return int(k)


@allocation_free
def draw_binomial(stream: np.ndarray, trials: int, chance: float) -> int:
    """The successes among `trials`. A certain outcome takes no draw."""
    if trials <= 0 or not chance > 0:
        return 0
    if chance >= 1:
        return trials
    rarer = min(chance, 1 - chance)
    if trials * rarer < _SMALL_MEAN:
        count = _REDRAW
        while count == _REDRAW:
            count = _invert(draw_uniform(stream), trials, rarer)
    else:
        count = _by_rejection(stream, trials, rarer)
    return count if chance <= 0.5 else trials - count


@inlined
def _power(base: float, exponent: int) -> float:
    """By squaring, which unlike `exp` and `log` vectorises. It errs by less than 10⁻¹²."""
    power = 1.0
    for bit in range(_BITS):
        power *= base if exponent & (1 << bit) else 1.0
        base *= base
    return power


@allocation_free
def fill_chances_of_any(trials: np.ndarray, chances: np.ndarray, size: int) -> None:
    """Replace the first `size` chances by those of at least one success in so many trials."""
    ordinary = True
    for index in range(size):
        ordinary &= (trials[index] < 2**_BITS) & (chances[index] > 1e-5)
    if ordinary:
        for index in range(size):
            chances[index] = 1 - _power(1 - chances[index], trials[index])
    else:
        for index in range(size):
            exponent = trials[index] * np.log1p(-chances[index]) if trials[index] else 0.0
            chances[index] = -math.expm1(exponent)


@allocation_free
def _invert_first_terms(
    bits: np.ndarray, trials: np.ndarray, chances: np.ndarray, drawn: np.ndarray, size: int
) -> None:
    for index in range(size):
        left, n, chance = to_uniform(bits[index]), trials[index], chances[index]
        mass, odds, count = _power(1 - chance, n), chance / (1 - chance), 0
        for term in range(_TERMS):
            left -= mass
            count += left >= 0
            mass *= odds * (1 / (term + 1)) * (float(n) - term)
        small = (n < 2**_BITS) & (chance <= 0.5) & (n * chance < _SMALL_MEAN)
        drawn[index] = count if small else _REDRAW


@allocation_free
def draw_binomials(
    stream: np.ndarray,
    trials: np.ndarray,
    chances: np.ndarray,
    drawn: np.ndarray,
    size: int,
    bits: np.ndarray,
) -> None:
    """Fill the first `size` of `drawn`, small ones side by side. `bits` is a scratch buffer."""
    if size < _WORTH_VECTORS:
        for index in range(size):
            drawn[index] = draw_binomial(stream, trials[index], chances[index])
        return
    fill_bits(stream, bits, size)
    _invert_first_terms(bits, trials, chances, drawn, size)
    for index in range(size):
        if drawn[index] == _TERMS:
            drawn[index] = _invert(to_uniform(bits[index]), trials[index], chances[index])
        if drawn[index] == _REDRAW:
            drawn[index] = draw_binomial(stream, trials[index], chances[index])
