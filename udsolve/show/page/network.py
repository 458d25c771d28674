"""The market for the page to draw: every node and edge, and the layouts that are worth making in advance."""

from typing import Any

import numpy as np

from udsolve.show.drawing.excerpt import Excerpt, clearest_first, odd_groups, price_setters, whole
from udsolve.show.drawing.layout import lay_out
from udsolve.show.drawing.marks import EDGE_MARKS, Marks
from udsolve.show.roles import Role
from udsolve.support.text import visible

_MOST_NODES, _MOST_EDGES = 150, 600
"""The most that one view holds. Zooming makes room for more than a figure has."""

_UNCROWDED_EDGES = 60
_MOST_ROWS = 24


def nodes(marks: Marks) -> dict[str, Any]:
    market = marks.market
    return {
        "name": list(map(visible, market.names)),
        "payoff": marks.payoff_labels(np.arange(market.node_count)),
        "role": marks.role.tolist(),
        "roleNames": [role.name.lower() for role in Role],
    }


def edges(marks: Marks) -> dict[str, Any]:
    """Deals come first, and then the other edges by rising slack. Only deals have `stops`."""
    market, ranked = marks.market, marks.adjacency.ranked
    deals = ranked[marks.adjacency.deal_of[ranked] >= 0].tolist()
    for_source, for_target = (arrows[ranked].astype(int).tolist() for arrows in marks.arrows)
    return {
        "source": market.source[ranked].tolist(),
        "target": market.target[ranked].tolist(),
        "weight": list(map(marks.weight_label, ranked.tolist())),
        "mark": marks.edge[ranked].tolist(),
        "markNames": EDGE_MARKS,
        "forSource": for_source,
        "forTarget": for_target,
        "stops": [marks.stops(deal)[1:-1].round(3).tolist() for deal in deals],
        "halves": [place for place, deal in enumerate(deals) if marks.is_half(deal)],
    }


def views(marks: Marks) -> list[dict[str, Any]]:
    """The page opens with the first. It adds a view around the chosen node, which a market of any size has."""
    market, obstruction = marks.market, marks.answer.obstruction
    excerpts = {"Whole market": whole(market)}
    if market.edge_count > _UNCROWDED_EDGES and obstruction is not None:
        excerpt, shown = odd_groups(marks, obstruction)
        part = "" if shown == len(obstruction.groups) else f": {shown} of {len(obstruction.groups):,} groups"
        excerpts = {f"Obstruction{part}": excerpt} | excerpts
    elif market.edge_count > _UNCROWDED_EDGES:
        excerpts = {"Deals and best alternatives": price_setters(marks)} | excerpts
    return [
        _view(marks, title, excerpt)
        for title, excerpt in excerpts.items()
        if 0 < len(excerpt.nodes) <= _MOST_NODES and len(excerpt.edges) <= _MOST_EDGES
    ]


def first_node(marks: Marks) -> int | None:
    """One whose explanation makes a good start: a member of an odd group, or the highest earner."""
    answer = marks.answer
    if answer.obstruction is not None:
        return clearest_first(answer.obstruction)[0].item(0)
    if not marks.market.node_count:
        return None
    return 0 if answer.outcome is None else int(np.argmax(answer.outcome.payoffs()))


def _view(marks: Marks, title: str, excerpt: Excerpt) -> dict[str, Any]:
    layout = lay_out(marks, excerpt, _MOST_ROWS, may_cross=False)
    return {
        "title": title,
        "nodes": excerpt.nodes.tolist(),
        "places": layout.position.tolist(),
        "edges": np.flatnonzero(np.isin(marks.adjacency.ranked, excerpt.edges)).tolist(),
        "inColumns": layout.in_columns,
    }
