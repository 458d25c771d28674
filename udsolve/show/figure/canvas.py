"""A sheet of paper that grows to hold what is drawn on it, and is then scaled to fit its axes."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.font_manager import FontProperties
from matplotlib.patches import Circle, FancyBboxPatch, Polygon
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from rich.cells import cell_len

from udsolve.show.drawing.key import COLOURS
from udsolve.support.arrays import Floats

POINTS_PER_INCH = 72
_MARGIN = 3
_LINE_HEIGHT = 1.25
_TEXT_LAYER = 10


class Words(NamedTuple):
    """One line of text."""

    text: str
    size: float
    colour: str = "ink"
    bold: bool = False

    @property
    def width(self) -> float:
        font = FontProperties(size=self.size, weight="bold" if self.bold else "normal")
        measured = text_to_path.get_text_width_height_descent(self.text, font, False)[0] if self.text else 0
        # The viewer of an SVG may have a font for wide letters that this machine lacks.
        return measured if self.text.isascii() else max(measured, 0.52 * self.size * cell_len(self.text))

    @property
    def height(self) -> float:
        return _LINE_HEIGHT * self.size

    def wrapped(self, width: float) -> list["Words"]:
        for letters in range(int(len(self.text) * min(width / self.width, 1)) + 8, 8, -1):
            lines = [self._replace(text=line) for line in textwrap.wrap(self.text, letters, break_on_hyphens=False)]
            if all(line.width <= width for line in lines):
                return lines
        return [self]


class Canvas:
    def __init__(self, axes: Axes, width: float, height: float) -> None:
        self.width, self.height = width - 2 * _MARGIN, height
        """The room that there is, in the canvas's points. A larger drawing will be scaled down."""
        self._axes, self._others = axes, set(axes.get_children())
        self._axes.set_axis_off()
        self.low, self.high = np.full(2, np.inf), np.full(2, -np.inf)
        """The corners of all that is drawn."""

    def reach(self, points: Any, margin: float = 0) -> None:
        points = np.reshape(points, (-1, 2))
        self.low = np.minimum(self.low, points.min(axis=0) - margin)
        self.high = np.maximum(self.high, points.max(axis=0) + margin)

    def write(self, words: Words, at: Any, align: str = "center", angle: float = 0) -> None:
        """`at` is halfway up the letters. A positive angle, in degrees, turns them clockwise."""
        down = np.array([-np.sin(np.radians(angle)), np.cos(np.radians(angle))])
        x, y = at + 0.36 * words.size * down
        self._axes.text(
            x,
            y,
            words.text,
            fontsize=words.size,
            color=COLOURS[words.colour],
            weight="bold" if words.bold else "normal",
            ha=align,
            rotation=-angle,
            rotation_mode="anchor",
            zorder=_TEXT_LAYER,
        )
        left = at[0] - words.width * {"left": 0, "center": 0.5, "right": 1}[align]
        self.reach([[left, at[1] - words.height / 2], [left + words.width, at[1] + words.height / 2]])

    def line(self, points: Any, colour: str, width: float, dashes: Sequence[float] = ()) -> None:
        style = (0, tuple(dash / width for dash in dashes)) if dashes else "solid"
        lines = LineCollection([points], colors=COLOURS[colour], linewidths=width, linestyles=[style], zorder=1)
        self._axes.add_collection(lines, autolim=False)
        self.reach(points)

    def shape(self, corners: Any, colour: str, outline: str | None = None, width: float = 1) -> None:
        edge = COLOURS[outline] if outline else "none"
        self._axes.add_artist(Polygon(corners, facecolor=COLOURS[colour], edgecolor=edge, linewidth=width))
        self.reach(corners)

    def disc(self, centre: Floats, radius: float, colour: str, outline: str) -> None:
        style: dict[str, Any] = {"facecolor": COLOURS[colour], "edgecolor": COLOURS[outline], "linewidth": 1.2}
        self._axes.add_artist(Circle(tuple(centre), radius, **style))
        self.reach(centre, radius)

    def clear(self, centre: Floats, size: Floats) -> None:
        """Bare paper, over any lines."""
        style, paper = "round,pad=0,rounding_size=2", COLOURS["paper"]
        corner = tuple(centre - size / 2)
        self._axes.add_artist(
            FancyBboxPatch(corner, size[0], size[1], style, fc=paper, ec="none", zorder=_TEXT_LAYER - 1)
        )

    def finish(self) -> Floats:
        """Cut the paper to size, and return that."""
        low, high = self.low - _MARGIN, self.high + _MARGIN
        self._axes.set(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
        self._axes.add_artist(_Scaler([artist for artist in self._axes.get_children() if artist not in self._others]))
        return high - low


class _Scaler(Artist):
    """Letters and lines are sized in points. Drawn first, this sizes them for the room that the axes end up with."""

    zorder = -1

    def __init__(self, artists: list[Any]) -> None:
        super().__init__()
        self._sizes = [(a, a.get_fontsize() if isinstance(a, Text) else np.max(a.get_linewidth())) for a in artists]
        for artist in (self, *artists):
            artist.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        assert self.axes is not None
        scale = self.axes.bbox.width / np.ptp(self.axes.get_xlim()) / renderer.points_to_pixels(1)
        for artist, size in self._sizes:
            (artist.set_fontsize if isinstance(artist, Text) else artist.set_linewidth)(size * scale)
