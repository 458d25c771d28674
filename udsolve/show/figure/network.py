"""A market, or an excerpt of it, as nodes and edges."""

from typing import NamedTuple

import numpy as np

from udsolve.arrays import Floats
from udsolve.show.drawing.excerpt import Excerpt
from udsolve.show.drawing.layout import Layout, lay_out
from udsolve.show.drawing.marks import ALTERNATIVE, DEAL, EDGE_MARKS, UNUSED, Marks
from udsolve.show.figure.edge_labels import label_parts, label_weight
from udsolve.show.figure.node_labels import label_in_columns, label_nearby, node_label
from udsolve.show.figure.sheet import Sheet
from udsolve.show.figure.space import BLOCKED, Space
from udsolve.show.figure.symbols import NODE_RADIUS, directions, draw_bar, draw_edge, draw_node
from udsolve.show.roles import Role

_COLUMN_GAP = 310
_ALL_WEIGHTS_UP_TO = 40
"""With more edges than this, plain ones go without their weights."""


class Scale(NamedTuple):
    unit: tuple[float, float]
    """The lengths of the layout's units."""
    bar: float
    font: float


def draw_network(sheet: Sheet, marks: Marks, excerpt: Excerpt, centre: int | None) -> None:
    layout, space = lay_out(marks, excerpt), Space()
    scale = _scale(layout)
    position = layout.position * scale.unit
    order = np.argsort(marks.edge[excerpt.edges], kind="stable")
    lines = {
        edge: _trimmed(position[ends], marks.edge[edge], scale)
        for edge, ends in zip(excerpt.edges[order].tolist(), layout.ends[order], strict=True)
    }
    for edge, ends in lines.items():
        _draw_line(sheet, space, marks, edge, ends, scale)
    for node, at in zip(excerpt.nodes, position, strict=True):
        if node == centre:
            sheet.disc(at, NODE_RADIUS + 3, "paper", "ink")
        draw_node(sheet, at, Role(marks.role[node]).name.lower())
        space.add_box(at, np.full(2, 2 * NODE_RADIUS + 2))

    payoffs = marks.payoff_labels(excerpt.nodes)
    labels = [
        node_label(marks.market.names[node], payoff, scale.font, node == centre)
        for node, payoff in zip(excerpt.nodes, payoffs, strict=True)
    ]
    (label_in_columns if layout.in_columns else label_nearby)(sheet, space, labels, position)
    _label_edges(sheet, space, marks, lines, scale)


def _scale(layout: Layout) -> Scale:
    if layout.in_columns:
        rows = layout.position[:, 1].max() + 1
        pitch = float(np.clip(420 / rows, 17, 62))
        return Scale((_COLUMN_GAP, pitch), float(np.clip(pitch * 0.4, 9, 15)), 10.5 if pitch > 25 else 9)
    if len(layout.position) <= 12:
        return Scale((112, 112), 12, 10.5)
    return Scale((90, 90), 10, 9)


def _trimmed(ends: Floats, mark: int, scale: Scale) -> Floats:
    """Bars and arrows stop short of their nodes, so that neither a share nor an arrowhead is hidden."""
    gap = {DEAL: NODE_RADIUS + scale.bar * 0.8, ALTERNATIVE: NODE_RADIUS + 2}.get(mark, 0)
    return ends + np.outer([gap, -gap], directions(ends)[0])


def _draw_line(sheet: Sheet, space: Space, marks: Marks, edge: int, ends: Floats, scale: Scale) -> None:
    mark = marks.edge[edge]
    if mark == DEAL:
        stops = marks.stops(edge)
        sheet.line(ends + np.outer([-scale.bar, scale.bar], directions(ends)[0]), "ink", 1.6)
        draw_bar(sheet, *((ends[::-1], 1 - stops[::-1]) if _backwards(ends) else (ends, stops)), scale.bar)
        space.add_line(ends, scale.bar + 1, BLOCKED, edge)
    else:
        for_source, for_target = marks.arrows
        draw_edge(sheet, ends, EDGE_MARKS[mark], heads=(for_target[edge], for_source[edge]))
        space.add_line(ends, 3, 0.3 if mark == UNUSED else 2, edge)


def _label_edges(sheet: Sheet, space: Space, marks: Marks, lines: dict[int, Floats], scale: Scale) -> None:
    """Those that matter most choose their places first."""
    for edge, ends in lines.items():
        if marks.edge[edge] == DEAL:
            step = -1 if _backwards(ends) else 1
            label_parts(sheet, space, edge, ends[::step], marks.parts(edge)[::step], marks.label, scale.bar)
    for edge, ends in reversed(lines.items()):
        mark = marks.edge[edge]
        if mark != UNUSED or len(lines) <= _ALL_WEIGHTS_UP_TO:
            label_weight(sheet, space, edge, ends, marks.weight_label(edge), scale.bar * (mark == DEAL))


def _backwards(ends: Floats) -> bool:
    """Bars read from left to right, whichever end the file named first."""
    return tuple(ends[0]) > tuple(ends[1])
