"""Check a user's own map, and compile it for both backends."""

import inspect
import numbers
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.errors import NumbaError

from ...specs.core.errors import InputError, brief, log, no_theory
from ...specs.theory.synchrony import Map

# The ends, the middle, and points that are not round in binary or in decimal.
_PROBES = np.concatenate([np.linspace(0, 1, 65), np.arange(1, 192) * 0.6180339887498949 % 1])


class _Compiled(NamedTuple):
    function: Map
    fill: Callable[[np.ndarray, np.ndarray], bool]  # the images; false if one left the interval


class OwnMap:
    """A user's f(x), which must keep the interval from 0 to 1.

    Python and Numba round some operations differently, such as `x**3`, and chaos magnifies that.
    So the agents too call the compiled function. Where there is none, both backends call the
    function as it is.
    """

    def __init__(self, function: Map) -> None:
        self.name = getattr(function, "__name__", type(function).__name__)
        self._given = self._function = function
        self._images = self._probe()
        if self._images != self._probe():
            raise InputError(
                f"The map {self.name} gives different values for the same x, so no seed could "
                "repeat a run. Make it depend on x alone."
            )
        boxed = isinstance(function(0.5), np.ndarray)  # as np.where returns a number
        # Numba freezes the values that a function reads, so those belong to the cache's key.
        self._compiled = _compile(_Identity(function), self._images, _numbers_read(function), boxed)
        if self._compiled:
            self._function = self._compiled.function

    def __call__(self, x: float) -> float:
        return self._checked(self._function, x)

    def _probe(self) -> tuple[float, ...]:
        return tuple(self._checked(self._given, x) for x in _PROBES.tolist())

    def _checked(self, function: Map, x: float) -> float:
        try:
            image = function(x)
        except NumbaError as error:
            raise InputError(
                f"Numba cannot compile the map {self.name} ({_reason(error)}). Mend it, or pass "
                "it without its decorator."
            ) from error
        except Exception as error:
            raise InputError(
                f"The map {self.name} fails at x={x!r} ({type(error).__name__}: {error}). "
                "It must take one number from 0 to 1, and return one."
            ) from error
        if getattr(image, "shape", None) == ():
            image = np.asarray(image).item()
        if not isinstance(image, numbers.Real) or not 0 <= float(image) <= 1:
            raise InputError(
                f"The map {self.name} leaves the interval from 0 to 1: it gives {brief(image)} "
                f"at x={x!r}. Rescale it, so that it returns a number within that interval."
            )
        return float(image)

    def fill_images(self, x: np.ndarray, images: np.ndarray) -> None:
        """Apply the map to every state."""
        try:
            if self._compiled and self._compiled.fill(x, images):
                return
        except Exception:  # the calls below meet it again, and name the state
            pass
        images[:] = [self(state) for state in x.tolist()]

    def theory_if_unchanged(
        self, predict: Callable[[], Mapping[str, float]]
    ) -> Mapping[str, float]:
        """A theory is computed when first read, and a loop may have changed the map by then."""
        with suppress(InputError):
            if self._probe() == self._images:
                return predict()
        return no_theory(
            f"a variable that the map {self.name} reads has changed since the run. Bind it, as in "
            "`lambda x, p=p: …`"
        )


class _Identity:
    """Makes any callable a key."""

    def __init__(self, function: Any) -> None:
        self.function = function

    def __hash__(self) -> int:
        return id(self.function)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.function is self.function


def _numbers_read(function: Any) -> tuple[bytes, ...]:
    """The numbers and arrays that a plain function takes from around it."""
    if not inspect.isfunction(function):
        return ()
    seen = inspect.getclosurevars(function)
    values = [*seen.nonlocals.values(), *seen.globals.values()]
    return tuple(
        np.asarray(x).tobytes() for x in values if isinstance(x, numbers.Number | np.ndarray)
    )


@lru_cache(maxsize=64)
def _compile(key: _Identity, images: tuple[float, ...], _: object, boxed: bool) -> _Compiled | None:
    """The compiled map, or a note on why there is none. A sweep compiles it once."""
    inner = numba.njit(key.function) if inspect.isfunction(key.function) else key.function

    if boxed:
        function = numba.njit(lambda x: float(inner(x).item()))
    else:
        function = numba.njit(lambda x: float(inner(x)))

    @numba.njit(nogil=True)
    def fill(x: np.ndarray, images: np.ndarray) -> bool:
        inside = True
        for i in range(len(x)):
            images[i] = function(x[i])
            inside &= 0 <= images[i] <= 1
        return inside

    found = np.empty(len(_PROBES))
    try:
        fill(_PROBES, found)
    except Exception as error:  # Numba's refusals share no base class
        plain = inspect.isfunction(key.function)
        reason = _reason(error) if plain else "it is not a plain function"
    else:
        if np.allclose(found, images, rtol=0, atol=1e-9):
            return _Compiled(function, fill)
        reason = "compiled, it gives other values than in Python"
    log.warning(
        "Numba cannot compile the map (%s), so it runs in Python, far more slowly. For speed, use "
        "only arithmetic, min, max and math, and put numba.njit on any function that it calls.",
        reason,
    )
    return None


def _reason(error: Exception) -> str:
    """The first line of Numba's report that says something."""
    lines = re.sub(r"\x1b\[[\d;]*m", "", str(error)).splitlines()
    reasons = (line for line in lines if line.strip() and not line.startswith("Failed in"))
    return next(reasons, type(error).__name__).strip().rstrip(".:")[:200]
