"""What the two steps hand on: a stable outcome, or the obstruction to one. Amounts are in grid units."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from udsolve.model.grid import Grid, total
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts, Flags, Indices

NODE_FIELDS = ("source", "target", "source_alternative_node", "target_alternative_node")
"""The fields of a result's deal that hold names. The others hold numbers."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A set of deals, each with its two shares."""

    market: Market
    grid: Grid
    deals: Indices
    """The edges that are deals, in rising order."""
    source_share: Amounts
    half: Flags | None = None
    """Which deals are made only half of the time. They form odd cycles, and a node's two have the same share."""

    @property
    def weight(self) -> Amounts:
        return self.grid.weight[self.deals]

    @property
    def holders(self) -> Indices:
        """The node that holds each share: the sources of all deals, and then the targets."""
        return np.concatenate([self.market.source[self.deals], self.market.target[self.deals]])

    @property
    def shares(self) -> Amounts:
        """Every share, in the order of `holders`."""
        return np.concatenate([self.source_share, self.weight - self.source_share])

    def value(self) -> int:
        """The weight of all deals. For a stable outcome, that is the value of the LP."""
        return total(self.weight) - (0 if self.half is None else total(self.weight[self.half]) // 2)

    def payoffs(self) -> Amounts:
        """The sum of each node's shares."""
        # Many shares together can pass 64 bits.
        kind = object if self.market.has_capacities else self.source_share.dtype
        payoff = np.zeros(self.market.node_count, kind)
        np.add.at(payoff, self.holders, self.shares.astype(kind))
        if self.half is not None:
            payoff[self.holders[np.tile(self.half, 2)]] //= 2
        return payoff

    def finer(self, factor: int) -> Outcome:
        """The same outcome in a unit that is smaller by this factor."""
        if factor == 1:
            return self
        grid = self.grid.finer(factor)
        return replace(self, grid=grid, source_share=self.source_share.astype(grid.weight.dtype) * factor)

    def whole_deals(self) -> Indices:
        return self.deals if self.half is None else self.deals[~self.half]

    def unused(self) -> Indices:
        """The edges over which offers are made: all but the whole deals."""
        return np.delete(np.arange(self.market.edge_count), self.whole_deals())

    def prices(self, shares: Amounts | None = None) -> Amounts:
        """What a newcomer must offer each node: its smallest share if it has no place free, or else 0."""
        holders, shares = self.holders, self.shares if shares is None else shares
        price = np.zeros(self.market.node_count, shares.dtype)
        price[holders] = shares
        np.minimum.at(price, holders, shares)
        price[np.bincount(holders, minlength=len(price)) < self.market.capacity] = 0
        return price


@dataclass(frozen=True, eq=False)
class Obstruction:
    """The proof that a market has no stable outcome.

    `halves` and `price` are optimal for the LP and its dual. Without the separator, the edges that these prices
    leave tight fall into more odd groups than the separator can serve.
    """

    market: Market
    grid: Grid
    halves: Indices
    """Twice the fraction of each edge that the LP uses: 0, 1 or 2."""
    price: Amounts
    separator: Indices
    groups: list[Indices]
    exhausted: Indices
    """Nodes with capacities that are short of deals even with every tight edge outside the separator."""
    left_out: Indices
    """One node for each deal that is missing, each the one of least price that could go without."""

    def value(self) -> int:
        """That of the LP."""
        used = np.flatnonzero(self.halves)
        return total(self.grid.weight[used] * self.halves[used]) // 2
