"""The numbers on edges. One that finds no room is left out."""

from collections.abc import Callable
from typing import Any

import numpy as np

from udsolve.show.figure.canvas import Canvas, Words
from udsolve.show.figure.routes import points_along
from udsolve.show.figure.space import Space
from udsolve.show.figure.symbols import PART_COLOURS, directions
from udsolve.support.arrays import Floats

_WEIGHT_SIZE = 8.5
_SPOTS = np.array([0.5, 0.42, 0.58, 0.34, 0.66, 0.26, 0.74, 0.19, 0.81, 0.12, 0.88])
"""Where a weight may stand along its edge, best first."""

_AMBIGUOUS = 2
"""The cost of covering so much of other edges that a weight could be taken for theirs."""


def label_parts(
    canvas: Canvas,
    space: Space,
    edge: int,
    ends: Floats,
    parts: list[Any],
    label: Callable[[Any], str],
    bar: float,
    half: bool,
) -> None:
    """Each part's amount, inside the bar."""
    along, across = directions(ends)
    length, fractions = np.linalg.norm(ends[1] - ends[0]), np.array([float(part / sum(parts)) for part in parts])
    for part, fraction, end, colour in zip(parts, fractions, fractions.cumsum(), PART_COLOURS, strict=True):
        words = Words(label(part), min(8.5, bar * 0.7), "paper" if colour == "blue" and not half else "ink")
        if words.text.strip("0.") and words.width + 2.5 < fraction * length:
            centre = ends[0] + (end - fraction / 2) * length * along
            size = abs(along) * words.width + abs(across) * words.size
            if space.claim(centre[None], size, on_edge=edge) is not None:
                canvas.write(words, centre, angle=float(np.degrees(np.arctan2(along[1], along[0]))))


def label_shares(canvas: Canvas, space: Space, edge: int, ends: Floats, shares: list[str]) -> None:
    """On a thin bar, each near its holder."""
    for share, route in zip(shares, (ends, ends[::-1]), strict=True):
        words = Words(share, _WEIGHT_SIZE)
        size = np.array([words.width + 4, words.height])
        if (centre := space.claim(points_along(route, np.linspace(0.16, 0.4, 9)), size, on_edge=edge)) is not None:
            canvas.clear(centre, size)
            canvas.write(words, centre)


def label_weight(
    canvas: Canvas, space: Space, edge: int, route: Floats, weight: str, is_deal: bool, bar: float
) -> None:
    """On a line, or beside a bar of this thickness."""
    words = Words(weight, _WEIGHT_SIZE + is_deal / 2, "ink" if is_deal else "muted", bold=is_deal)
    size, spots = np.array([words.width + 4, words.height]), points_along(route, _SPOTS)
    if bar:
        across = directions(route)[1]
        above = across * (bar / 2 + 3 + abs(across) @ size / 2) * (-1 if across[1] > 0 else 1)
        # Among level bars, a weight below one would be taken for the next one's.
        spots = np.concatenate([spots + above, *([spots - above] if across[0] else [])])
    centre = space.claim(spots, size, most=30 if is_deal else _AMBIGUOUS, on_edge=edge)
    if centre is not None:
        canvas.clear(centre, size)
        canvas.write(words, centre)
