"""The axes of a chart, and its numbers."""

import math

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike


def time_span(step: int) -> int:
    """The end of the time axis. It moves seldom, so that the chart stays still."""
    ends = (base * 10**power for power in range(1, 17) for base in (1, 2, 3, 5, 8))
    return next(end for end in ends if end >= max(step, 20))


def number(value: float) -> str:
    """A number in few characters."""
    if math.isnan(value):
        return "–"
    whole = math.isfinite(value) and (value == round(value) or abs(value) >= 1000)
    text = f"{value:,.0f}" if whole and abs(value) < 1e12 else f"{value:.3g}"
    return text.replace("inf", "∞").replace("-", "−")


class Axis:
    """From values to places between two `ends`, with round ticks that hold all the values."""

    def __init__(
        self, values: np.ndarray, ends: tuple[float, float], log: bool, *, whole: bool = False
    ) -> None:
        self.log, self._ends = log, ends
        shown = self._scaled(values)
        shown = shown[np.isfinite(shown)]
        low, high = (shown.min(), shown.max()) if len(shown) else (0, 1)
        if log:
            low, high = math.floor(low), max(math.ceil(high), math.floor(low) + 1)
        elif high - low <= 1e-12 * abs(high):
            high = low + (abs(low) or 1)
        locator = MaxNLocator(5, steps=[1, 2, 5, 10], integer=log or whole)
        self.ticks = np.asarray(locator.tick_values(low, high))
        self._low, self._high = self.ticks[0], self.ticks[-1]

    def _scaled(self, values: ArrayLike) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.log10(values) if self.log else np.asarray(values, float)

    def _at(self, scaled: np.ndarray) -> np.ndarray:
        start, end = self._ends
        return start + (end - start) * (scaled - self._low) / (self._high - self._low)

    def place(self, values: ArrayLike) -> np.ndarray:
        """Where values lie."""
        return self._at(self._scaled(values))

    def value(self, place: ArrayLike) -> float:
        """The inverse of `place`, for one place."""
        start, end = self._ends
        share = float(np.subtract(place, start)) / (end - start)
        scaled = self._low + share * (self._high - self._low)
        return float(10**scaled if self.log else scaled)

    def labels(self) -> list[tuple[float, str]]:
        """The place and the text of each tick."""
        return [
            (at, self._label(x)) for at, x in zip(self._at(self.ticks), self.ticks, strict=True)
        ]

    def _label(self, tick: float) -> str:
        if self.log:
            return f'10<tspan dy="-5" font-size="10">{number(tick)}</tspan>'
        for size, suffix in ((1e15, ""), (1e9, " G"), (1e6, " M")):
            if abs(tick) >= size:
                return f"{tick / size:g}{suffix}" if suffix else f"{tick:.3g}"
        return f"{tick + 0.0:,g}".replace("-", "−")


def round_edges(values: np.ndarray, most: int) -> np.ndarray:
    """The edges of up to so many bins that hold all the values."""
    low, high, whole = values.min(), values.max(), bool((values == values.round()).all())
    if high - low <= 1e-9 * abs(high):
        high = low + (1 if whole else abs(low) / 10)
    locator = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10], integer=whole)
    edges = np.asarray(locator.tick_values(low, high))
    edges[0], edges[-1] = min(edges[0], low), max(edges[-1], high)  # despite rounding
    return edges
