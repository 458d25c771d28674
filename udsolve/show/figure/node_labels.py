"""Each node's name and payoff."""

from typing import NamedTuple

import numpy as np

from udsolve.show.figure.canvas import Canvas, Words
from udsolve.show.figure.space import Space
from udsolve.show.figure.symbols import NODE_RADIUS
from udsolve.support.arrays import Floats
from udsolve.support.text import visible

_LONGEST_NAME = 24
_ANGLES = np.radians([90, 270, 0, 180, 45, 135, 315, 225, 68, 112, 292, 248, 22, 158, 338, 202])
_DISTANCES = NODE_RADIUS + np.array([3, 8, 15, 25, 40])


class NodeLabel(NamedTuple):
    name: Words
    payoff: Words


def node_label(name: str, payoff: str, size: float, stressed: bool) -> NodeLabel:
    """A long name loses its middle, because names that start alike often differ at the end."""
    name = visible(name)
    if len(name) > _LONGEST_NAME:
        name = f"{name[: _LONGEST_NAME - 9]}…{name[-8:]}"
    return NodeLabel(Words(name, size, bold=stressed), Words(payoff, size, bold=True))


def column_margins(labels: list[NodeLabel], right: Floats) -> float:
    """The width that `label_in_columns` takes, on both sides together."""
    widths = np.array([[label.name.width, label.payoff.width] for label in labels])
    return sum(widths[right == side, 0].max(initial=0) + widths[:, 1].max() + NODE_RADIUS + 17 for side in (0, 1))


def label_in_columns(canvas: Canvas, space: Space, labels: list[NodeLabel], position: Floats) -> None:
    """Payoffs line up next to the nodes, and names outside them."""
    payoff_width = max(label.payoff.width for label in labels)
    for label, (x, y) in zip(labels, position, strict=True):
        outwards, align = (1, "left") if x else (-1, "right")
        gap = NODE_RADIUS + 8
        if label.payoff.text:
            canvas.write(label.payoff, (x + outwards * gap, y), align)
            gap += payoff_width + 9
        canvas.write(label.name, (x + outwards * gap, y), align)
        space.add_box(np.array([x + outwards * gap, y]), np.array([2 * gap, label.name.height]))


def label_nearby(canvas: Canvas, space: Space, labels: list[NodeLabel], position: Floats) -> None:
    """The name over the payoff, on the side of the node that has most room."""
    for label, at in zip(labels, position, strict=True):
        lines = [words for words in label if words.text] or [label.name]
        size = np.array([max(words.width for words in lines) + 7, sum(words.height for words in lines)])
        centre = space.claim(at + _offsets(size), size, most=np.inf)
        assert centre is not None
        _lead_to(canvas, at, np.clip(at, centre - size / 2, centre + size / 2))
        canvas.clear(centre, size)
        for number, words in enumerate(lines):
            canvas.write(words, centre + np.array([0, (number + 0.5) * words.height - size[1] / 2]))


def _offsets(size: Floats) -> Floats:
    """From a node to the centre of a box of this size, nearest first."""
    direction = np.column_stack([np.cos(_ANGLES), -np.sin(_ANGLES)])
    clear_of_node = np.clip(2 * direction, -1, 1) * size / 2
    return np.concatenate([clear_of_node + distance * direction for distance in _DISTANCES])


def _lead_to(canvas: Canvas, node: Floats, label: Floats) -> None:
    """A label that had to stand off is tied to its node."""
    distance = np.linalg.norm(label - node)
    if distance > _DISTANCES[2] - 1:
        canvas.line([node + (label - node) * NODE_RADIUS / distance, label], "muted", 0.6, (0.8, 1.2))
