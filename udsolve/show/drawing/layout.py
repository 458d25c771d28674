"""Where the nodes go: two columns for a two-sided market, and springs for any other."""

from typing import NamedTuple

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.model.market import Market
from udsolve.show.drawing.columns import column_rows
from udsolve.show.drawing.excerpt import Excerpt
from udsolve.show.drawing.marks import DEAL, Marks
from udsolve.show.drawing.springs import spring_positions
from udsolve.stable.sides import find_sides
from udsolve.support.arrays import Flags, Floats, Indices


class Layout(NamedTuple):
    position: Floats
    """A row of x and y for each node of the excerpt. In columns, x is 0 or 1 and rows are 1 apart or more."""
    ends: Indices
    """A row for each edge of the excerpt: where its source and target are among the excerpt's nodes."""
    is_hub: Flags
    in_columns: bool
    crossing: bool = False
    """Whether deals can cross between the columns."""


def lay_out(marks: Marks, excerpt: Excerpt, most_rows: float = np.inf, may_cross: bool = True) -> Layout:
    """Columns give way to springs if they would be longer than `most_rows`, or if bars could cross and may not.

    Bars can cross once a deal joins two hubs, which are nodes with several deals.
    """
    market, (nodes, edges, _) = marks.market, excerpt
    ends = np.searchsorted(nodes, np.column_stack([market.source[edges], market.target[edges]]))
    is_deal = marks.edge[edges] == DEAL
    is_hub = np.bincount(ends[is_deal].ravel(), minlength=len(nodes)) > 1
    crossing = bool(is_hub[ends[is_deal]].all(axis=1).any())
    if (may_cross or not crossing) and (right := _right_side(market)) is not None:
        rows = column_rows(right[nodes], ends, is_deal)
        if rows.max() < most_rows:
            return Layout(np.column_stack([right[nodes], rows]), ends, is_hub, True, crossing)
    return Layout(spring_positions(len(nodes), ends, is_deal), ends, is_hub, False)


def _right_side(market: Market) -> Flags | None:
    """The side that most edges point to, in each component. None if there is an odd cycle, or no edge."""
    with Runner() as runner:
        component, side, odd = find_sides(market.node_count, market.source, market.target, runner)
    if odd.any() or not market.edge_count:
        return None
    votes = np.bincount(component[market.source], np.where(side[market.source], 1, -1), market.node_count)
    return side ^ (votes[component] > 0)
