"""Histograms, for a market that is too large to draw."""

import numpy as np

from udsolve.show.drawing.histograms import Histogram, count_ticks
from udsolve.show.figure.canvas import Canvas, Words
from udsolve.support.arrays import Floats

_PLOT = np.array([205, 105])
_CELL = np.array([262, 180])


def draw_histograms(canvas: Canvas, histograms: list[Histogram]) -> None:
    columns = 2 if canvas.width > 1.6 * _CELL[0] or canvas.height < 3 * _CELL[1] else 1
    for number, histogram in enumerate(histograms):
        _draw(canvas, histogram, _CELL * [number % columns, number // columns])


def _draw(canvas: Canvas, histogram: Histogram, origin: Floats) -> None:
    """The origin is the lower left corner of the bars."""
    counts, levels = histogram.counts, count_ticks(histogram)
    step = _PLOT / [len(counts), -max(levels)]

    def at(place: float, count: float, shift: tuple[float, float] = (0, 0)) -> Floats:
        return origin + step * [place + 0.5, count] + shift

    canvas.write(Words(histogram.title, 9.5, bold=True), at(-0.5, max(levels), (-30, -30)), "left")
    canvas.write(Words(histogram.remark, 8.5, "muted"), at(-0.5, max(levels), (-30, -17)), "left")
    for level in levels:
        canvas.line([at(-0.5, level), at(len(counts) - 0.5, level)], "rule" if level else "muted", 0.6)
        canvas.write(Words(f"{level:,}", 8.5, "muted"), at(-0.5, level, (-4, 0)), "right")
    for place in np.flatnonzero(counts):
        # A bin of one among thousands must still be seen.
        height = max(counts[place], 0.7 / -step[1])
        canvas.shape(
            [at(place + side, top) for side, top in ((-0.44, 0), (-0.44, height), (0.44, height), (0.44, 0))], "blue"
        )
    for tick, label in histogram.ticks.items():
        canvas.line([at(tick, 0), at(tick, 0, (0, 3))], "muted", 0.6)
        canvas.write(Words(label, 8.5, "muted"), at(tick, 0, (0, 10)))
