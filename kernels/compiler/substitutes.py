"""Built-in functions, written again in the Python that can be compiled."""

import math
import operator
import sys
from collections.abc import Callable, Iterable
from typing import Any

_COMPENSATES = sys.version_info >= (3, 12)  # Python's `sum` then carries its rounding errors
_COMPENSATES_INTS = sys.version_info >= (3, 14)


def _sum(items: Iterable[Any], start: Any = 0) -> Any:
    total, lost = start, 0
    for item in items:
        before, total = total, total + item
        if _COMPENSATES and is_float(total) and (_COMPENSATES_INTS or is_float(item)):
            big = abs(before) >= abs(item)
            lost += (before - total) + item if big else (item - total) + before
    return total + lost if lost and math.isfinite(lost) else total


def is_float(value: Any) -> bool:
    return isinstance(value, float)


def _any(items: Iterable[Any]) -> bool:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


def _all(items: Iterable[Any]) -> bool:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


def _itself(item: Any) -> Any:
    return item


def _best(beats: Any) -> Callable[..., Any]:
    def best(items: Iterable[Any], *, key: Any = _itself, default: Any = None) -> Any:
        found, record = default, None
        for item in items:
            score = key(item)
            if record is None or beats(score, record):
                found, record = item, score
        return found

    def best_of_some(items: Iterable[Any], *, key: Any = _itself) -> Any:
        found = best(items, key=key)
        if found is None:
            raise ValueError("min() or max() is given an empty sequence.")
        return found

    return lambda keywords: best if "default" in keywords else best_of_some


def _list(items: Iterable[Any]) -> list[Any]:
    found = []
    for item in items:
        found.append(item)
    return found


def _contains(items: Iterable[Any], wanted: Any) -> bool:
    for item in items:  # noqa: SIM110
        if item == wanted:
            return True
    return False


def whole_power(base: int, exponent: int) -> int:
    if exponent < 0:
        raise ValueError("An int to a negative power is a float. Write float(base) ** exponent.")
    power = 1
    while exponent:
        if exponent & 1:
            power *= base
        exponent >>= 1
        if exponent:
            base *= base
    return power


def round_to(value: float, digits: float) -> float:
    return round(value, int(digits))


def _isclose(a: float, b: float, *, rel_tol: float = 1e-9, abs_tol: float = 0.0) -> bool:
    finite = math.isfinite(a) and math.isfinite(b)
    return a == b or (finite and abs(b - a) <= max(rel_tol * max(abs(a), abs(b)), abs_tol))


def _gcd(a: int, b: int) -> int:
    while b:
        a, b = b, a % b
    return abs(operator.index(a))


def _comb(n: int, k: int) -> int:
    if n < 0 or k < 0:
        raise ValueError("comb() is given a negative number.")
    ways = int(k <= n)
    for taken in range(min(k, n - k)):
        ways = ways * (n - taken) // (taken + 1)
    return ways


def _factorial(n: int) -> int:
    if n < 0:
        raise ValueError("factorial() is given a negative number.")
    product = 1
    for factor in range(2, n + 1):
        product *= factor
    return product


def log_to_base(value: float, base: float) -> float:
    return math.log(value) / math.log(base)


IN_PYTHON: dict[Any, Any] = {
    **{sum: _sum, any: _any, all: _all, list: _list, operator.contains: _contains},
    **{math.isclose: _isclose, math.gcd: _gcd, math.comb: _comb, math.factorial: _factorial},
    divmod: lambda a, b: (a // b, a % b),
    operator.lshift: lambda a, b: operator.index(a) * 2 ** operator.index(b),
    math.isnan: lambda x: x != x,
    math.isinf: lambda x: abs(float(x)) == math.inf,
    math.isfinite: lambda x: abs(float(x)) < math.inf,
    math.degrees: lambda x: x * (180 / math.pi),
    math.radians: lambda x: x * (math.pi / 180),
}
BEST = {min: _best(operator.lt), max: _best(operator.gt)}
