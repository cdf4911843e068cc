"""Time series as SVG, at a cost that does not grow with the length of the run."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from html import escape

import numpy as np
from matplotlib.ticker import MaxNLocator

from ....models.engine.recorder import Recorder
from ...figures.time_axis import Lane
from .canvas import GREY, INK, figure_html, key_html

WIDTH, HEIGHT = 480, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, WIDTH - 24, 8, HEIGHT - 36
_MOST_SPANS = 400


@dataclass(frozen=True)
class Curve:
    """A line of a chart. One without a label has no entry in the legend."""

    x: np.ndarray
    y: np.ndarray
    label: str
    colour: str
    dashed: bool = False


class History:
    """A run's series, thinned to the lowest and highest value of each span, so no peak is lost."""

    def __init__(self, columns: int) -> None:
        self._span = 1
        self._low = self._high = np.empty((0, columns))

    def points(self, recorder: Recorder) -> tuple[np.ndarray, np.ndarray]:
        """Steps (points,) and values (points, observables), ending with the present step."""
        rows = recorder.kept
        while len(rows) > _MOST_SPANS * self._span:
            pairs = len(self._low) // 2 * 2
            self._low = np.fmin(self._low[:pairs:2], self._low[1:pairs:2])
            self._high = np.fmax(self._high[:pairs:2], self._high[1:pairs:2])
            self._span *= 2
        span = self._span
        if span == 1:
            return np.arange(len(rows), dtype=float), rows
        fresh = rows[len(self._low) * span :]
        starts = np.arange(0, len(fresh), span)
        low, high = self._low, self._high
        if len(fresh):
            low = np.concatenate([low, np.fmin.reduceat(fresh, starts)])
            high = np.concatenate([high, np.fmax.reduceat(fresh, starts)])
        self._low, self._high = low[: len(rows) // span], high[: len(rows) // span]
        middles = np.minimum(np.arange(len(low)) * span + (span - 1) / 2, len(rows) - 1)
        # A falling curve takes its high value first, or it would be drawn as a saw.
        falling = np.roll(low, -1, axis=0) < low
        falling[-1] = falling[-2]
        both = np.stack([np.where(falling, high, low), np.where(falling, low, high)], axis=1)
        values = np.concatenate([both.reshape(-1, rows.shape[1]), rows[-1:]])
        return np.append(middles.repeat(2), len(rows) - 1), values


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


class _Axis:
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

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.log10(values) if self.log else np.asarray(values, float)

    def _at(self, scaled: np.ndarray) -> np.ndarray:
        start, end = self._ends
        return start + (end - start) * (scaled - self._low) / (self._high - self._low)

    def place(self, values: np.ndarray) -> np.ndarray:
        return self._at(self._scaled(values))

    def labels(self) -> list[tuple[float, str]]:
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


def chart(
    title: str,
    curves: Sequence[Curve],
    *,
    x_label: str = "step",
    x_within: Sequence[float] = (),
    y_within: Sequence[float] = (),
    log_x: bool = False,
    log_y: bool = False,
    note: str = "",
    x_text: Callable[[float], str] | None = None,
    lanes: Sequence[Lane] = (),
) -> str:
    """Curves on axes that hold all of them, and the values `x_within` and `y_within`.

    `x_text` words the ticks, and `lanes` are shaded behind the curves.
    """
    all_x = np.concatenate([x_within, *(curve.x for curve in curves)])
    all_y = np.concatenate([y_within, *(curve.y for curve in curves)])
    across = _Axis(all_x, (_LEFT, _RIGHT), log_x, whole=True)
    up = _Axis(all_y, (_BOTTOM, _TOP), log_y)
    parts = [f'<g font-size="13" fill="{INK}">']
    for y, label in up.labels():
        parts.append(f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="#E6E8EB"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{label}</text>')
    for (x, label), tick in zip(across.labels(), across.ticks, strict=True):
        label = x_text(tick) if x_text else label
        parts.append(f'<path d="M{x:.1f} {_BOTTOM}v4" stroke="{GREY}"/>')
        parts.append(f'<text x="{x:.1f}" y="{_BOTTOM + 19}" text-anchor="middle">{label}</text>')
    parts.append(f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="{GREY}"/>')
    middle = f'x="{(_LEFT + _RIGHT) / 2}" text-anchor="middle"'
    parts.append(f'<text {middle} y="{HEIGHT - 3}">{escape(x_label)}</text></g>')
    for lane in lanes:
        for start, end in across.place(np.array(lane.spans)):
            area = f'x="{start:.1f}" y="{_TOP}" width="{max(end - start, 1.5):.1f}"'
            fill = f'fill="{lane.colour}" opacity="{0.14 if end > start else 0.7}"'
            parts.append(f'<rect class="change" {area} height="{_BOTTOM - _TOP}" {fill}/>')
    parts += [_line(across.place(x.x), up.place(x.y), x) for x in curves]
    keys = [
        key_html(x.label, x.colour, "dashes" if x.dashed else "line") for x in curves if x.label
    ]
    keys += [key_html(x.label, f"{x.colour}66", "square") for x in lanes if x.label]
    if note:
        keys.append(f'<span class="note">{escape(note)}</span>')
    return figure_html(title, "".join(parts), (WIDTH, HEIGHT), keys)


def _line(x: np.ndarray, y: np.ndarray, curve: Curve) -> str:
    """The line has a gap wherever a value is missing, and a dot where it has come to."""
    known = np.isfinite(x) & np.isfinite(y)
    moves = np.where(np.append(False, known[:-1]), "L", "M")
    points = zip(moves[known].tolist(), x[known].tolist(), y[known].tolist(), strict=True)
    path = "".join(f"{move}{across:.1f} {down:.1f}" for move, across, down in points)
    colour = escape(curve.colour)
    style = 'class="theory" stroke-dasharray="6 4"' if curve.dashed else 'class="series"'
    line = (
        f'<path d="{path}" {style} fill="none" stroke="{colour}" stroke-width="1.7" '
        'stroke-linejoin="round"/>'
    )
    if curve.dashed or not (len(known) and known[-1]):
        return line
    return f'{line}<circle cx="{x[-1]:.1f}" cy="{y[-1]:.1f}" r="3" fill="{colour}"/>'
