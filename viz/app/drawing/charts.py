"""Charts as SVG: for the page, as a file, and read off at one place."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any, Literal, NamedTuple

import numpy as np

from ...figures.time_axis import Lane
from .axes import Axis, number
from .canvas import GREY, INK, Mark, figure_html, key_html, sample_of

WIDTH, HEIGHT = 410, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, WIDTH - 22, 8, HEIGHT - 36
_MOST_POINTS = 300  # of a smooth line or a band
_MARK_COLOUR = "#7A5195"
_LETTER = 6.6  # about the width of one, at the size of the legend

Key = tuple[str, str, Mark]  # a label, a colour and a shape in the legend
Role = Literal["series", "theory", "kept"]
_STROKES = {
    "series": 'stroke-width="1.7"',
    "theory": 'stroke-width="1.7" stroke-dasharray="6 4"',
    "kept": 'stroke-width="3.2" opacity=".33"',
}


@dataclass(frozen=True)
class Curve:
    """A line of a chart. Only a series has an entry of its own in the legend.

    Attributes:
        exact: The value at every step, where `x` and `y` are thinned.
        name: The observable that it shows, if any.
    """

    x: np.ndarray
    y: np.ndarray
    label: str
    colour: str
    role: Role = "series"
    exact: np.ndarray | None = None
    name: str = ""


class Band(NamedTuple):
    """Many runs: by step, the quantiles 0.05, 0.25, 0.5, 0.75 and 0.95 in five columns."""

    x: np.ndarray
    quantiles: np.ndarray
    label: str
    colour: str


class Bars(NamedTuple):
    """A histogram."""

    edges: np.ndarray
    counts: np.ndarray
    label: str
    colour: str


@dataclass(frozen=True)
class Chart:
    """Curves on axes that hold all of them, and the values `x_within` and `y_within`.

    Attributes:
        keys: Further entries of the legend.
        x_text: Words a tick; `x_reading` words the step that is read off.
        lanes: Shaded behind the curves.
        marks: Labelled vertical lines.
    """

    title: str
    curves: Sequence[Curve] = ()
    x_label: str = "step"
    x_within: Sequence[float] = ()
    y_within: Sequence[float] = ()
    log_x: bool = False
    log_y: bool = False
    note: str = ""
    keys: Sequence[Key] = ()
    x_text: Callable[[float], str] | None = None
    x_reading: Callable[[float], str] = number
    lanes: Sequence[Lane] = ()
    marks: Sequence[tuple[float, str]] = ()
    bands: Sequence[Band] = ()
    bars: Bars | None = None

    def html(self) -> str:
        """For the page, where the legend wraps to fit."""
        keys = [key_html(*key) for key in self._legend()]
        if self.note:
            keys.append(f'<span class="note">{escape(self.note)}</span>')
        return figure_html(self.title, self._body(), (WIDTH, HEIGHT), keys)

    def svg(self) -> str:
        """A file that holds the title and the legend too."""
        parts, left, top = [], 10.0, HEIGHT + 34
        for label, colour, mark in self._legend():
            width = 34 + _LETTER * len(label)
            if left > 10 and left + width > WIDTH:
                left, top = 10, top + 18
            text = f'<text x="22" y="11">{escape(label)}</text>'
            parts.append(f'<g transform="translate({left:.0f} {top})">')
            parts.append(f"{sample_of(colour, mark)}{text}</g>")
            left += width
        if self.note:
            top += 18
            parts.append(f'<text x="10" y="{top + 11}">{escape(self.note)}</text>')
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{top + 24}" '
            f'viewBox="0 0 {WIDTH} {top + 24}" font-family="sans-serif" font-size="12" '
            f'fill="{INK}"><rect width="100%" height="100%" fill="white"/>'
            f'<text x="10" y="19" font-size="14" font-weight="bold">{escape(self.title)}</text>'
            f'<g transform="translate(0 28)">{self._body()}</g>{"".join(parts)}</svg>'
        )

    def reading(self, place: float, move: int = 0) -> dict[str, Any]:
        """The values nearest to a place across the drawing, or so many points further on."""
        if not len(spots := self._spots()):
            return {}
        across = self._axes[0]
        wanted = across.value(np.clip(place, _LEFT, _RIGHT))
        index = min(bisect_left(spots, wanted), len(spots) - 1)
        index -= bool(index and wanted - spots[index - 1] < spots[index] - wanted)
        index = min(max(index + move, 0), len(spots) - 1)
        heading, rows = self.x_reading(spots[index]), list(self._values_at(spots[index]))
        if (bars := self.bars) is not None:
            heading = " to ".join(map(number, bars.edges[index : index + 2]))
            rows = [(bars.label, number(bars.counts[index]), bars.colour)]
        at = float(across.place(spots[index]))
        return {"at": at, "top": _TOP, "bottom": _BOTTOM, "heading": heading, "rows": rows}

    def _spots(self) -> Any:
        """The rising values of x that can be read off."""
        if self.bars is not None:
            return (self.bars.edges[:-1] + self.bars.edges[1:]) / 2
        ends = [len(x.exact) for x in self.curves if x.exact is not None]
        if ends:
            return range(max(ends + [int(band.x[-1]) + 1 for band in self.bands]))
        measured = [x.x for x in self.curves if x.role != "theory"]
        return np.unique(np.concatenate([[], *measured]))

    def _values_at(self, x: float) -> Iterator[tuple[str, str, str]]:
        across = self._axes[0]
        for curve in self.curves:
            if curve.exact is not None:
                found = curve.exact[int(x) : int(x) + 1]
            elif curve.role == "theory" and len(curve.x) and curve.x[0] <= x <= curve.x[-1]:
                # Between its points the theory is the straight line that is drawn.
                with np.errstate(all="ignore"):
                    heights = np.log(curve.y) if self.log_y else curve.y
                found = np.interp(across.place([x]), across.place(curve.x), heights)
                found = np.exp(found) if self.log_y else found
            else:
                found = curve.y[curve.x == x]
            if len(found) and not np.isnan(found[0]):
                yield curve.label, number(found[0]), curve.colour
        for band in self.bands:
            for low, _, median, _, high in band.quantiles[band.x == x]:
                text = f"{number(median)} ({number(low)} to {number(high)})"
                yield band.label, text, band.colour

    @cached_property
    def _axes(self) -> tuple[Axis, Axis]:
        all_x: list[Any] = [self.x_within, [x for x, _ in self.marks]]
        all_y: list[Any] = [self.y_within]
        for x, y in [*((c.x, c.y) for c in self.curves), *(band[:2] for band in self.bands)]:
            all_x.append(x)
            all_y.append(y.ravel())
        if self.bars is not None:
            all_x.append(self.bars.edges)
            all_y.append(self.bars.counts)
        whole = self.bars is not None  # which of the two axes counts
        return (
            Axis(np.concatenate(all_x), (_LEFT, _RIGHT), self.log_x, whole=not whole),
            Axis(np.concatenate(all_y), (_BOTTOM, _TOP), self.log_y, whole=whole),
        )

    def _legend(self) -> list[Key]:
        keys: list[Key] = []
        keys += [(x.label, x.colour, "line") for x in self.curves if x.role == "series"]
        keys += self.keys
        keys += [(x.label, f"{x.colour}66", "square") for x in self.lanes if x.label]
        return keys

    def _body(self) -> str:
        across, up = self._axes
        parts = [self._frame()]
        for lane in self.lanes:
            for start, end in across.place(np.array(lane.spans)):
                area = f'x="{start:.1f}" y="{_TOP}" width="{max(end - start, 1.5):.1f}"'
                fill = f'fill="{lane.colour}" opacity="{0.14 if end > start else 0.7}"'
                parts.append(f'<rect class="change" {area} height="{_BOTTOM - _TOP}" {fill}/>')
        if (bars := self.bars) is not None:
            edges, tops = across.place(bars.edges), up.place(bars.counts)
            parts += [
                f'<rect class="bar" x="{left:.1f}" y="{top:.1f}" width="{0.92 * wide:.1f}" '
                f'height="{_BOTTOM - top:.1f}" fill="{escape(bars.colour)}"/>'
                for left, wide, top in zip(edges, np.diff(edges), tops, strict=False)
            ]
        parts += [_band(band, across, up) for band in self.bands]
        behind_first = sorted(self.curves, key=lambda curve: curve.role != "kept")
        parts += [_line(curve, across, up) for curve in behind_first]
        marks = [(float(across.place(x)), label) for x, label in self.marks]
        line = f'V{_BOTTOM}" stroke="{_MARK_COLOUR}"/>'
        parts += [f'<path class="mark" d="M{x:.1f} {_TOP}{line}' for x, _ in marks]
        parts += [_mark_label(x, label, row) for row, (x, label) in enumerate(marks) if label]
        return "".join(parts)

    def _frame(self) -> str:
        across, up = self._axes
        parts = [f'<g font-size="13" fill="{INK}">']
        for y, label in up.labels():
            parts.append(f'<path d="M{_LEFT} {y:.1f}H{_RIGHT}" stroke="#E6E8EB"/>')
            parts.append(f'<text x="{_LEFT - 6}" y="{y + 4:.1f}" text-anchor="end">{label}</text>')
        for (x, label), tick in zip(across.labels(), across.ticks, strict=True):
            label = self.x_text(tick) if self.x_text else label
            parts.append(f'<path d="M{x:.1f} {_BOTTOM}v4" stroke="{GREY}"/>')
            parts.append(f'<text x="{x:.1f}" y="{_BOTTOM + 19}" text-anchor="middle">')
            parts.append(f"{label}</text>")
        parts.append(f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="{GREY}"/>')
        middle = f'x="{(_LEFT + _RIGHT) / 2}" text-anchor="middle"'
        parts.append(f'<text {middle} y="{HEIGHT - 3}">{escape(self.x_label)}</text></g>')
        return "".join(parts)


def _thinned(count: int) -> np.ndarray:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)


def _path(x: np.ndarray, y: np.ndarray) -> str:
    """With a gap wherever a value is missing."""
    known = np.isfinite(x) & np.isfinite(y)
    moves = np.where(np.append(False, known[:-1]), "L", "M")[: len(x)]
    points = zip(moves[known].tolist(), x[known].tolist(), y[known].tolist(), strict=True)
    return "".join(f"{move}{across:.1f} {down:.1f}" for move, across, down in points)


def _line(curve: Curve, across: Axis, up: Axis) -> str:
    """A series has a dot where it has come to."""
    shown = _thinned(len(curve.x)) if curve.role == "theory" else slice(None)
    x, y, colour = across.place(curve.x[shown]), up.place(curve.y[shown]), escape(curve.colour)
    line = (
        f'<path d="{_path(x, y)}" class="{curve.role}" fill="none" stroke="{colour}" '
        f'{_STROKES[curve.role]} stroke-linejoin="round"/>'
    )
    if curve.role != "series" or not (len(x) and np.isfinite(x[-1] + y[-1])):
        return line
    return f'{line}<circle cx="{x[-1]:.1f}" cy="{y[-1]:.1f}" r="3" fill="{colour}"/>'


def _band(band: Band, across: Axis, up: Axis) -> str:
    defined = np.flatnonzero(~np.isnan(band.quantiles).any(axis=1))
    shown, colour = defined[_thinned(len(defined))], escape(band.colour)
    # On a logarithmic axis, a band that reaches 0 runs down to the foot of the chart.
    x, y = across.place(band.x[shown]), up.place(band.quantiles[shown])
    edges, around = np.nan_to_num(y, nan=_BOTTOM).clip(_TOP, _BOTTOM), np.append(x, x[::-1])
    areas = (_path(around, np.append(edges[:, k], edges[::-1, 4 - k])) for k in (0, 1))
    return "".join(f'<path d="{a}" class="band" fill="{colour}" opacity=".2"/>' for a in areas) + (
        f'<path d="{_path(x, y[:, 2])}" class="median" fill="none" stroke="{colour}" '
        'stroke-width="1.4" stroke-dasharray="1.5 2.5"/>'
    )


def _mark_label(x: float, label: str, row: int) -> str:
    """Successive labels take turns among four heights, so that near ones can be read."""
    side, shift = ("end", -4) if x > (_LEFT + _RIGHT) / 2 else ("start", 4)
    return (
        f'<text x="{x + shift:.1f}" y="{_TOP + 12 + 14 * (row % 4)}" text-anchor="{side}" '
        f'font-size="13" fill="{_MARK_COLOUR}" stroke="white" stroke-width="3" '
        f'paint-order="stroke">{escape(label)}</text>'
    )
