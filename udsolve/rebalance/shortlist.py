"""Solving a dense market among the few edges that are likely to be best alternatives, adding any others that are."""

from collections.abc import Callable

import numpy as np

from udsolve.model.bracket import Bracket
from udsolve.model.grid import as_floats
from udsolve.model.outcome import Outcome
from udsolve.support.arrays import Amounts, Flags, Floats

_EDGES_A_DEAL = 12
"""More make each solve slower, and fewer make more solves."""

_CLOSE = 2.0**-28
"""An offer that is this near to the best one, as a fraction of the largest weight, is listed too."""


def among_shortlist(stable: Outcome, solve: Callable[[Flags | None], Bracket]) -> Bracket:
    """`solve` takes the edges that may make offers, or None for all."""
    market, largest, count = stable.market, stable.grid.largest, _EDGES_A_DEAL * len(stable.deals)
    if market.edge_count <= 3 * count or not count:
        return solve(None)
    weight = stable.grid.floats

    def prices(source_share: Amounts, steps: int) -> Floats:
        share = as_floats(source_share, largest * steps)
        return stable.prices(np.append(share, weight[stable.deals] - share))

    def best_offers(price: Floats, among: Flags) -> Flags:
        """The edges that offer some node nearly as much as the best of those `among` them, or more."""
        good = np.zeros(market.edge_count, bool)
        alternative, edges = np.zeros(market.node_count), np.flatnonzero(among)
        for node, other in ((market.source, market.target), (market.target, market.source)):
            np.maximum.at(alternative, node[edges], weight[edges] - price[other[edges]])
        for node, other in ((market.source, market.target), (market.target, market.source)):
            good |= weight - price[other] >= alternative[node] - _CLOSE
        return good & unused

    unused, price = np.ones(market.edge_count, bool), prices(stable.source_share, 1)
    unused[stable.whole_deals()] = False
    slack = price[market.source] + price[market.target] - weight
    listed = (best_offers(price, unused) | (slack <= np.partition(slack, count)[count])) & unused
    while True:
        bracket = solve(listed)
        missing = best_offers(prices(bracket.low, bracket.steps), listed) & ~listed
        if not missing.any():
            return bracket
        listed |= missing
