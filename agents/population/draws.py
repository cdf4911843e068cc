"""`agent.random`: Python's usual draws, from the generator that both backends share."""

import math
import operator
import random
from collections.abc import Sequence
from typing import Any, TypeVar

from ...specs.core.errors import InputError

T = TypeVar("T")

__all__ = ["Draws"]


class Draws(random.Random):
    """Every method is made of `random()` and keeps nothing, so it can be compiled as it stands."""

    def __init__(self, model: Any) -> None:
        self._model = model

    def __reduce__(self) -> Any:
        return type(self), (None,), vars(self)

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)

    def random(self) -> float:
        """A number from 0 to below 1."""
        return self._model.rng.random()

    def randrange(self, start: int, stop: int | None = None) -> int:  # type: ignore[override]
        """A whole number below `start`; or from `start` to below `stop`."""
        first, end = (0, start) if stop is None else (start, stop)
        count = operator.index(end - first)
        if not 0 < count <= 2**53:
            raise ValueError("randrange() needs from 1 to 2**53 numbers to choose from.")
        return first + self._below(count)

    def randint(self, a: int, b: int) -> int:
        """A whole number from `a` to `b`, both included."""
        return self.randrange(a, b + 1)

    def choice(self, seq: Sequence[T]) -> T:  # type: ignore[override]
        """One of the items."""
        if len(seq) == 0:
            raise IndexError("choice() is given an empty sequence.")
        return seq[self._below(len(seq))]

    def uniform(self, a: float, b: float) -> float:
        """A number between `a` and `b`."""
        return a + (b - a) * self.random()

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        """A normal number, by Box and Muller's method."""
        radius = math.sqrt(-2 * math.log(1 - self.random()))
        return mu + sigma * radius * math.cos(math.tau * self.random())

    def expovariate(self, rate: float = 1.0) -> float:
        """The wait for an event that has this rate."""
        return -math.log(1 - self.random()) / rate

    def getrandbits(self, k: int) -> int:
        """`k` random bits, for the methods that are inherited."""
        size = (k + 7) // 8
        return int.from_bytes(self._model.rng.bytes(size)) >> (8 * size - k)

    def seed(self, *args: Any, **kwargs: Any) -> None:
        """Agents have no generator of their own."""
        raise InputError("Agents draw from the model's generator. Call model.reset_rng(seed).")

    def _below(self, count: int) -> int:
        return int(self.random() * count)

    def _poisson(self, mean: float) -> int:
        """By multiplying uniform numbers, in parts so that the product cannot underflow."""
        count = 0
        while mean > 0:
            part = min(mean, 500.0)
            mean -= part
            limit, product = math.exp(-part), self.random()
            while product > limit:
                count += 1
                product *= self.random()
        return count
