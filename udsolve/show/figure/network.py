"""A market, or an excerpt of it, as nodes and edges."""

from functools import partial
from typing import NamedTuple

import numpy as np

from udsolve.show.drawing.excerpt import Excerpt
from udsolve.show.drawing.layout import Layout, lay_out
from udsolve.show.drawing.marks import DEAL, EDGE_MARKS, UNUSED, Marks
from udsolve.show.figure.canvas import Canvas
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


class Sizes(NamedTuple):
    unit: tuple[float, float]
    """The lengths of the layout's units."""
    bar: float
    font: float


def draw_network(canvas: Canvas, marks: Marks, excerpt: Excerpt, centre: int | None) -> None:
    layout, space = lay_out(marks, excerpt), Space()
    sizes = _sizes(layout)
    position = layout.position * sizes.unit
    routes = _routes(marks, excerpt, layout, sizes)
    for edge, route in routes.items():
        _draw_line(canvas, space, marks, edge, route, sizes)
    for node, at in zip(excerpt.nodes, position, strict=True):
        if node == centre:
            canvas.disc(at, NODE_RADIUS + 3, "paper", "ink")
        draw_node(canvas, at, Role(marks.role[node]).name.lower())
        space.add_box(at, np.full(2, 2 * NODE_RADIUS + 2))

    payoffs = marks.payoff_labels(excerpt.nodes)
    labels = [
        node_label(marks.market.names[node], payoff, sizes.font, node == centre)
        for node, payoff in zip(excerpt.nodes, payoffs, strict=True)
    ]
    (label_in_columns if layout.in_columns else label_nearby)(canvas, space, labels, position)
    _label_edges(canvas, space, marks, routes, sizes)


def _sizes(layout: Layout) -> Sizes:
    if layout.in_columns:
        rows = layout.position[:, 1].max() + 1
        pitch = float(np.clip(520 / rows, 36, 68))
        return Sizes((_COLUMN_GAP, pitch), float(np.clip(pitch * 0.4, 10, 17)), 10.5)
    if len(layout.position) <= 12:
        return Sizes((112, 112), 12, 10.5)
    return Sizes((90, 90), 11, 10)


def _routes(marks: Marks, excerpt: Excerpt, layout: Layout, sizes: Sizes) -> dict[int, Floats]:
    """Each edge's route, in the order of painting."""
    mark, routes = marks.edge[excerpt.edges], {}
    for row in np.argsort(mark, kind="stable"):
        nodes, is_deal = layout.ends[row], mark[row] == DEAL
        ends = layout.position[nodes] * sizes.unit
        if layout.in_columns:
            route = column_deal(ends, layout.is_hub[nodes]) if is_deal else column_edge(ends, sizes.unit[1])
        else:
            route = straight_deal(ends, sizes.bar) if is_deal else straight_edge(ends)
        routes[excerpt.edges.item(row)] = route
    return routes


def _draw_line(canvas: Canvas, space: Space, marks: Marks, edge: int, route: Floats, sizes: Sizes) -> None:
    mark = marks.edge[edge]
    if mark == DEAL:
        ends, stops = route[1:3], marks.stops(edge)
        canvas.line(route, "ink", 1.6)
        draw_bar(canvas, *((ends[::-1], 1 - stops[::-1]) if _backwards(ends) else (ends, stops)), sizes.bar)
        space.add_line(ends, sizes.bar + 1, BLOCKED, edge)
    else:
        for_source, for_target = marks.arrows
        draw_edge(canvas, route, EDGE_MARKS[mark], heads=(for_target[edge], for_source[edge]))
        space.add_line(route, 3, 0.3 if mark == UNUSED else 2, edge)


def _label_edges(canvas: Canvas, space: Space, marks: Marks, routes: dict[int, Floats], sizes: Sizes) -> None:
    """Those that matter most choose their places first."""
    bars = {edge: route[1:3] for edge, route in routes.items() if marks.edge[edge] == DEAL}
    for edge, ends in bars.items():
        step = -1 if _backwards(ends) else 1
        label = partial(marks.part_label, edge)
        label_parts(canvas, space, edge, ends[::step], marks.parts(edge)[::step], label, sizes.bar)
    for edge, route in reversed((routes | bars).items()):
        if marks.edge[edge] != UNUSED or len(routes) <= _ALL_WEIGHTS_UP_TO:
            label_weight(canvas, space, edge, route, marks.weight_label(edge), sizes.bar * (edge in bars))


def _backwards(ends: Floats) -> bool:
    """Bars read from left to right, whichever end the file named first."""
    return tuple(ends[0]) > tuple(ends[1])
