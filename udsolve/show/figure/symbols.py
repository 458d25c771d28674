"""The marks for nodes and edges. The network and its key both draw with these."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from udsolve.show.figure.canvas import Canvas
from udsolve.support.arrays import Floats

NODE_RADIUS = 5.5
PART_COLOURS = ("blue", "pale-blue", "pale-orange", "orange")

_LINES = {
    "unused": ("faint", 0.8, ()),
    "alternative": ("ink", 0.9, (3.5, 2.2)),
    "way_out": ("red", 1.3, (4, 2.5)),
    "odd_group": ("red", 3.2, ()),
}
_DISCS = {
    "dealing": ("ink", "paper"),
    "no_deal": ("paper", "ink"),
    "outside": ("muted", "paper"),
    "odd_group": ("red", "paper"),
}
_CORNERS = {
    "separator": 0.92 * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]),
    "exhausted": 1.25 * np.array([[0, -1], [1, 0], [0, 1], [-1, 0]]),
}


def draw_node(canvas: Canvas, at: Floats, role: str) -> None:
    if role in _CORNERS:
        canvas.shape(at + NODE_RADIUS * _CORNERS[role], "blue", outline="paper")
    else:
        canvas.disc(at, NODE_RADIUS - 0.9 * (role == "no_deal"), *_DISCS[role])


def draw_edge(canvas: Canvas, route: Floats, mark: str, heads: Sequence[bool] = (False, False)) -> None:
    """`heads` says whether there is an arrowhead at each end."""
    for wanted in heads:
        if wanted:
            route = _draw_head(canvas, route)
        route = route[::-1]
    canvas.line(route, *_LINES[mark])


def _draw_head(canvas: Canvas, route: Floats) -> Floats:
    """At the start of a route. Returns the rest of it."""
    tip, rest = route[0], route[np.linalg.norm(route - route[0], axis=1) > 7]
    back, across = directions(np.array([tip, rest[0]]))
    canvas.shape([tip, tip + 8 * back + 2.8 * across, tip + 6.3 * back, tip + 8 * back - 2.8 * across], "ink")
    return np.vstack([tip + 5 * back, rest])


def draw_bar(
    canvas: Canvas, ends: Floats, stops: Sequence[float] | Floats, thickness: float, half: bool = False
) -> None:
    """A deal's parts, and the cut between its shares. A bar of one share has no cut, and a half deal's is hollow."""
    across, points = directions(ends)[1], ends[0] + np.outer(stops, ends[1] - ends[0])
    side = across * thickness / 2
    for (start, end), colour in zip(pairwise(points), PART_COLOURS, strict=False):
        if (start != end).any():
            corners = [start - side, end - side, end + side, start + side]
            canvas.shape(corners, "paper" if half else colour, outline=colour if half else None, width=1.2)
    if len(points) > len(PART_COLOURS):
        canvas.line([points[2] - side - 2.5 * across, points[2] + side + 2.5 * across], "ink", 1.6)


def directions(ends: Floats) -> tuple[Floats, Floats]:
    """Unit vectors along an edge, and across it."""
    along = (ends[1] - ends[0]) / np.linalg.norm(ends[1] - ends[0])
    return along, np.array([-along[1], along[0]])
