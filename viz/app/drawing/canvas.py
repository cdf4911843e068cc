"""Pictures as SVG, which takes a millisecond where a matplotlib figure takes a hundred."""

import base64
import io
from collections.abc import Iterator, Mapping, Sequence
from html import escape
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ...figures.style import COLOURS

BLUE, RED, GREEN, PINK, ORANGE, SKY, BLACK = COLOURS
PALE, GREY, INK = "#D5D9DE", "#8A9099", "#22272E"
SIDE = 440  # of a picture, in the units of its sizes and widths
_MARGIN = 12

Colours = str | Sequence[str] | np.ndarray
Mark = Literal["dot", "ring", "square", "line", "dashes"]

_MARKS = {
    "dot": '<circle cx="9" cy="7" r="5.5" fill="{0}"/>',
    "ring": '<circle cx="9" cy="7" r="4.5" fill="white" stroke="{0}" stroke-width="2"/>',
    "square": '<rect x="3" y="1" width="12" height="12" fill="{0}"/>',
    "line": '<path d="M0 7H18" stroke="{0}" stroke-width="3"/>',
    "dashes": '<path d="M0 7H18" stroke="{0}" stroke-width="2" stroke-dasharray="5 2"/>',
}


class Canvas:
    """A square to draw on: x and y run from 0 to 1, from the bottom left.

    Sizes and widths are in 440ths of its side. Wherever a method takes an array, one value stands
    for all. Colours are those of CSS. Text is shown as it is, never read as markup.

    Attributes:
        title: The line above the picture.
    """

    def __init__(self, picked: int | None = None) -> None:
        self.title = ""
        self._picked = picked
        self._shapes: list[str] = []
        self._on_top: list[str] = []
        self._keys: list[str] = []

    def dots(
        self,
        x: ArrayLike,
        y: ArrayLike,
        colour: Colours = BLUE,
        *,
        radius: ArrayLike = 5,
        outline: Colours | None = None,
        agents: ArrayLike | None = None,
    ) -> None:
        """Circles. A click on one picks the agent whose number `agents` gives for it."""
        edged = "" if outline is None else ' stroke-width="1.8"'
        self._shapes.append(f"<g{edged}>")
        for across, down, size, fill, edge, agent in _rows(
            *_place(x, y), radius, _safe(colour), _safe(outline), agents
        ):
            centre = f'<circle cx="{across:.1f}" cy="{down:.1f}"'
            stroke = "" if edge is None else f' stroke="{edge}"'
            self._shapes.append(f'{centre} r="{size:.1f}" fill="{fill}"{stroke}{_tag(agent)}/>')
            if agent is not None and agent == self._picked:
                self._highlight(f'{centre} r="{size + 4:.1f}"')
        self._shapes.append("</g>")

    def lines(
        self,
        start: ArrayLike,
        end: ArrayLike,
        colour: str = GREY,
        *,
        width: float = 1,
        through: ArrayLike | None = None,
    ) -> None:
        """Lines between points (x, y). With `through`, they bend towards those points."""
        ends = [np.reshape(x, (-1, 2)).T for x in (start, through, end) if x is not None]
        form = "M{:.1f} {:.1f}" + ("L" if through is None else "Q{:.1f} {:.1f} ") + "{:.1f} {:.1f}"
        path = "".join(form.format(*row) for row in _rows(*(x for e in ends for x in _place(*e))))
        self._shapes.append(
            f'<path d="{path}" fill="none" stroke="{escape(colour)}" stroke-width="{width:g}" '
            'stroke-linecap="round" pointer-events="none"/>'
        )

    def boxes(
        self,
        x: ArrayLike,
        y: ArrayLike,
        width: ArrayLike,
        height: ArrayLike,
        colour: Colours = BLUE,
        *,
        agents: ArrayLike | None = None,
    ) -> None:
        """Rectangles, from their bottom left corners; `width` and `height` are like x and y."""
        corner = _place(x, np.add(y, height))
        sizes = (np.multiply(length, SIDE - 2 * _MARGIN) for length in (width, height))
        for left, top, wide, high, fill, agent in _rows(*corner, *sizes, _safe(colour), agents):
            box = f'<rect x="{left:.1f}" y="{top:.1f}" width="{wide:.1f}" height="{high:.1f}"'
            self._add(box, fill, agent)

    def text(
        self,
        x: float,
        y: float,
        words: object,
        *,
        align: Literal["start", "middle", "end"] = "middle",
        size: float = 14,
        colour: str = INK,
    ) -> None:
        """A label, centred on the height y."""
        across, down = _place(x, y)
        self._shapes.append(
            f'<text x="{across:.1f}" y="{down:.1f}" dy=".35em" text-anchor="{escape(align)}" '
            f'font-size="{size:g}" fill="{escape(colour)}">{escape(str(words))}</text>'
        )

    def key(self, label: object, colour: str, mark: Mark = "dot") -> None:
        """An entry of the legend, which stands below the picture."""
        self._keys.append(key_html(label, colour, mark))

    def _add(self, shape: str, fill: str, agent: int | None = None) -> None:
        self._shapes.append(f'{shape} fill="{fill}"{_tag(agent)}/>')
        if agent is not None and agent == self._picked:
            self._highlight(shape)

    def _highlight(self, shape: str) -> None:
        style = f'fill="none" style="stroke:{BLACK};stroke-width:2.5" pointer-events="none"'
        self._on_top.append(f'{shape} class="picked" {style}/>')

    def _html(self) -> str:
        body = "".join(self._shapes + self._on_top)
        return figure_html(self.title, body, (SIDE, SIDE), self._keys)


def xy(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The two columns of (points, 2)."""
    return points[:, 0], points[:, 1]


def bars(
    canvas: Canvas,
    rows: Sequence[tuple[str, Sequence[float]]],
    colours: Mapping[str, str],
    whole: float = 0,
) -> None:
    """For each labelled row, a bar of the parts that `colours` names.

    The parts are shown as shares of `whole`, or else of their sum.
    """
    pitch = min(1 / max(len(rows), 1), 0.3)
    top = 0.5 + pitch * len(rows) / 2
    for index, (label, amounts) in enumerate(rows):
        shares = np.divide(amounts, whole or np.sum(amounts) or 1)
        lefts, height = np.cumsum(shares) - shares, min(pitch - 0.055, 0.15)
        canvas.text(0, top - index * pitch - 0.025, label, align="start")
        bottom = top - index * pitch - 0.05 - height
        canvas.boxes(0, bottom, 1, height, "#F1F3F5")
        canvas.boxes(lefts, bottom, shares, height, list(colours.values()))
        for left, share, colour in zip(lefts, shares, colours.values(), strict=True):
            if share > 0.09 and height > 0.03:
                ink = "white" if colour in (BLUE, RED, GREEN) else INK
                canvas.text(left + share / 2, bottom + height / 2, f"{share:.0%}", colour=ink)
    for label, colour in colours.items():
        canvas.key(label, colour, "square")


def pixels(canvas: Canvas, colours: np.ndarray) -> None:
    """Fill the canvas with a grid of (rows, columns, 3) bytes, the first row on top."""
    from matplotlib.image import imsave

    buffer, side = io.BytesIO(), SIDE - 2 * _MARGIN
    imsave(buffer, colours, format="png", pil_kwargs={"compress_level": 1})
    canvas._shapes.append(
        f'<image x="{_MARGIN}" y="{_MARGIN}" width="{side}" height="{side}" '
        f'style="image-rendering:pixelated" href="{png_address(buffer.getvalue())}"/>'
    )


def outline_of(rings: Sequence[np.ndarray]) -> str:
    """Closed rings of (points, 2) as a shape for `regions`, without detail too fine to see."""
    path = ""
    for ring in rings:
        points = np.column_stack(_place(*ring.T)).round()
        points = points[np.append(True, np.diff(points, axis=0).any(axis=1))]
        path += "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in points.tolist()) + "Z"
    return f'<path d="{path}" fill-rule="evenodd" stroke="white" stroke-width=".7"'


def regions(canvas: Canvas, outlines: Sequence[str], colours: Sequence[str]) -> None:
    """The shapes of `outline_of`, one for each agent."""
    for agent, (outline, colour) in enumerate(zip(outlines, colours, strict=True)):
        canvas._add(outline, colour, agent)


def png_address(png: bytes) -> str:
    """A PNG file as an address that holds it."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def sample_of(colour: str, mark: Mark) -> str:
    """The shape that stands before a label in a legend, 18 wide and 14 high."""
    return _MARKS[mark].format(escape(colour))


def key_html(label: object, colour: str, mark: Mark) -> str:
    """An entry of a legend."""
    sample = f'<svg width="18" height="14">{sample_of(colour, mark)}</svg>'
    style = "display:inline-flex;align-items:center;gap:4px;margin-right:12px"
    return f'<span style="{style}">{sample}{escape(str(label))}</span>'


def figure_html(title: str, body: str, size: tuple[int, int], keys: Sequence[str]) -> str:
    """A drawing between its title and its legend."""
    return (
        f'<figcaption>{escape(title)}</figcaption><svg class="drawing" role="img" '
        f'aria-label="{escape(title)}" viewBox="0 0 {size[0]} {size[1]}">{body}</svg>'
        f'<div class="keys">{"".join(keys)}</div>'
    )


def _place(x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    side = SIDE - 2 * _MARGIN
    # A browser logs an error for a coordinate that is not finite, so those go off the canvas.
    across, up = (np.nan_to_num(np.asarray(z, float), nan=-9).clip(-9, 9) for z in (x, y))
    return _MARGIN + side * across, SIDE - _MARGIN - side * up


def _rows(*columns: Any) -> Iterator[tuple[Any, ...]]:
    arrays = np.broadcast_arrays(*map(np.atleast_1d, columns))
    return zip(*(array.tolist() for array in arrays), strict=True)


def _safe(colours: Colours | None) -> Any:
    return None if colours is None else [escape(x) for x in np.atleast_1d(colours).tolist()]


def _tag(agent: int | None) -> str:
    return "" if agent is None else f' data-agent="{int(agent)}"'
