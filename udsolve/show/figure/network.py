"""A market, or an excerpt of it, as nodes and edges."""

from typing import NamedTuple

import numpy as np

from udsolve.show.drawing.excerpt import Excerpt
from udsolve.show.drawing.layout import Layout, lay_out
from udsolve.show.drawing.marks import DEAL, EDGE_MARKS, UNUSED, Marks
from udsolve.show.figure.canvas import Sheet
from udsolve.show.figure.edge_labels import label_parts, label_weight
from udsolve.show.figure.node_labels import label_in_columns, label_nearby, node_label
from udsolve.show.figure.routes import column_deal, column_edge, straight_deal, straight_edge
from udsolve.show.figure.space import BLOCKED, Space
from udsolve.show.figure.symbols import NODE_RADIUS, draw_bar, draw_edge, draw_node
from udsolve.show.roles import Role
from udsolve.support.arrays import Floats

_COLUMN_GAP = 400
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
    routes = _routes(marks, excerpt, layout, scale)
    for edge, route in routes.items():
        _draw_line(sheet, space, marks, edge, route, scale)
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
    _label_edges(sheet, space, marks, routes, scale)


def _scale(layout: Layout) -> Scale:
    if layout.in_columns:
        rows = layout.position[:, 1].max() + 1
        pitch = float(np.clip(520 / rows, 36, 68))
        return Scale((_COLUMN_GAP, pitch), float(np.clip(pitch * 0.4, 10, 17)), 10.5)
    if len(layout.position) <= 12:
        return Scale((112, 112), 12, 10.5)
    return Scale((90, 90), 11, 10)


def _routes(marks: Marks, excerpt: Excerpt, layout: Layout, scale: Scale) -> dict[int, Floats]:
    """Each edge's route, in the order of painting."""
    mark, routes = marks.edge[excerpt.edges], {}
    for row in np.argsort(mark, kind="stable"):
        nodes, is_deal = layout.ends[row], mark[row] == DEAL
        ends = layout.position[nodes] * scale.unit
        if layout.in_columns:
            route = column_deal(ends, layout.is_hub[nodes]) if is_deal else column_edge(ends, scale.unit[1])
        else:
            route = straight_deal(ends, scale.bar) if is_deal else straight_edge(ends)
        routes[excerpt.edges.item(row)] = route
    return routes


def _draw_line(sheet: Sheet, space: Space, marks: Marks, edge: int, route: Floats, scale: Scale) -> None:
    mark = marks.edge[edge]
    if mark == DEAL:
        ends, stops = route[1:3], marks.stops(edge)
        sheet.line(route, "ink", 1.6)
        draw_bar(sheet, *((ends[::-1], 1 - stops[::-1]) if _backwards(ends) else (ends, stops)), scale.bar)
        space.add_line(ends, scale.bar + 1, BLOCKED, edge)
    else:
        for_source, for_target = marks.arrows
        draw_edge(sheet, route, EDGE_MARKS[mark], heads=(for_target[edge], for_source[edge]))
        space.add_line(route, 3, 0.3 if mark == UNUSED else 2, edge)


def _label_edges(sheet: Sheet, space: Space, marks: Marks, routes: dict[int, Floats], scale: Scale) -> None:
    """Those that matter most choose their places first."""
    bars = {edge: route[1:3] for edge, route in routes.items() if marks.edge[edge] == DEAL}
    for edge, ends in bars.items():
        step = -1 if _backwards(ends) else 1
        label_parts(sheet, space, edge, ends[::step], marks.parts(edge)[::step], marks.label, scale.bar)
    for edge, route in reversed((routes | bars).items()):
        if marks.edge[edge] != UNUSED or len(routes) <= _ALL_WEIGHTS_UP_TO:
            label_weight(sheet, space, edge, route, marks.weight_label(edge), scale.bar * (edge in bars))


def _backwards(ends: Floats) -> bool:
    """Bars read from left to right, whichever end the file named first."""
    return tuple(ends[0]) > tuple(ends[1])
