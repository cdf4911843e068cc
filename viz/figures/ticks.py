"""Tick labels for large numbers."""

from collections.abc import Iterable
from typing import Any

from matplotlib.ticker import ScalarFormatter

_UNITS = ((1e12, "T"), (1e9, "G"), (1e6, "M"), (1e3, "k"))
_LARGE = (1e4, 1e15)


class LargeNumbers(ScalarFormatter):
    """250k and 1.5M, where Matplotlib's labels would run together or need a factor in a corner."""

    _labels: dict[float, str] | None = None

    def set_locs(self, locs: Any) -> None:
        super().set_locs(locs)
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        largest, self._labels = max((abs(x) for x in locs if low <= x <= high), default=0), None
        if not _LARGE[0] <= largest < _LARGE[1]:
            return
        size, unit = next(x for x in _UNITS if largest >= x[0])
        if all(abs(x / size - round(x / size, 2)) < 1e-12 for x in locs):
            self._labels = {x: f"{x / size:g}{unit}" if x else "0" for x in locs}
        else:  # a narrow range, whose ticks differ only in their last digits
            self._labels = {x: f"{x:,.15g}" for x in locs}

    def __call__(self, x: float, pos: int | None = None) -> str:
        if self._labels is None:
            return super().__call__(x, pos)
        return self.fix_minus(self._labels.get(x, f"{x:,.15g}"))

    def get_offset(self) -> str:
        return super().get_offset() if self._labels is None else ""


def make_legible(panels: Iterable[Any]) -> None:
    """Only plain numbers are touched, not dates, categories or logarithms."""
    for axes in panels:
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                was_default = axis.isDefault_majfmt
                axis.set_major_formatter(LargeNumbers())
                axis.isDefault_majfmt = was_default
