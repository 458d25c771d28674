"""Each node's edges, in the order in which they matter to it."""

from functools import cached_property

import numpy as np

from udsolve.kernels.graph import starts
from udsolve.model.answer import Answer
from udsolve.support.arrays import Amounts, Indices


class Adjacency:
    """Node i's arcs are start[i] to start[i + 1]: its deals, and then the other edges, least slack first."""

    def __init__(self, answer: Answer) -> None:
        self.answer, market = answer, answer.market
        self.grid = (answer.outcome or answer.obstruction or market).grid
        self.deal_of = np.full(market.edge_count, -1)
        """Each edge's number among the deals, or -1."""
        if answer.outcome is not None:
            self.deal_of[answer.outcome.deals] = np.arange(len(answer.outcome.deals))
        ranked = np.argsort(self.slack, kind="stable")
        ranked = self.ranked = ranked[np.argsort(self.deal_of[ranked] < 0, kind="stable")]
        """All edges, in that order."""
        ends = np.column_stack([market.source[ranked], market.target[ranked]]).ravel()
        arcs = np.argsort(ends, kind="stable")
        self.start = starts(np.bincount(ends, minlength=market.node_count))
        self.edge = ranked[arcs // 2]
        self.neighbour = ends[arcs ^ 1]

    @cached_property
    def price(self) -> Amounts:
        """The outcome's prices, or the certificate's. All are 0 where there is no verdict."""
        if self.answer.outcome is not None:
            return self.answer.outcome.prices()
        if self.answer.obstruction is not None:
            return self.answer.obstruction.price
        return np.zeros(self.answer.market.node_count, np.int64)

    @cached_property
    def slack(self) -> Amounts:
        market = self.answer.market
        return self.price[market.source] + self.price[market.target] - self.grid.weight

    def arcs(self, node: int) -> slice:
        return slice(self.start.item(node), self.start.item(node + 1))

    def neighbours(self, node: int) -> Indices:
        return self.neighbour[self.arcs(node)]
