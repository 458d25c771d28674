"""What an outcome means for one node. Amounts are in grid units."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from udsolve.model.division import Division
from udsolve.model.outcome import Outcome
from udsolve.show.adjacency import Adjacency
from udsolve.support.arrays import NONE


class Seat(NamedTuple):
    """A deal, from one node's side."""

    deal: int
    partner: int


class Offer(NamedTuple):
    """An unused edge, from one node's side."""

    neighbour: int
    weight: Any
    price: Any
    """The neighbour's."""
    slack: Any
    """How far the weight can rise before the edge blocks."""
    lag: Any
    """How far it must rise to be the neighbour's best alternative."""


class Link(NamedTuple):
    """Where a node's best alternative comes from. It is the edge's weight less the price of the offerer.

    `offerer` is NONE if the alternative is 0. `displaced` is the partner that the offerer would leave, or NONE
    if it has a place free or half deals.
    """

    node: int
    alternative: Any
    offerer: int
    price: Any
    displaced: int


class Facts:
    def __init__(self, adjacency: Adjacency, outcome: Outcome, division: Division) -> None:
        self.adjacency, self.outcome, self.division = adjacency, outcome, division
        self.market, self.payoff, self.price = outcome.market, outcome.payoffs(), adjacency.price
        holders = outcome.holders
        self.deal_count = np.bincount(holders, minlength=self.market.node_count)
        cheapest = np.flatnonzero(outcome.shares == self.price[holders])
        holder, first = np.unique(holders[cheapest], return_index=True)
        self._displaced = np.full(self.market.node_count, NONE)
        self._displaced[holder] = np.roll(holders, len(outcome.deals))[cheapest[first]]
        self._displaced[self.deal_count < self.market.capacity] = NONE
        self.on_cycle = np.zeros(self.market.node_count, bool)
        """Whether each node has half deals. Their cycle alone sets its payoff, so a chain ends there."""
        if outcome.half is not None:
            self.on_cycle[holders[np.tile(outcome.half, 2)]] = True
            self._displaced[self.on_cycle] = NONE

    def free_places(self, node: int) -> int:
        return max(self.market.capacity.item(node) - self.deal_count.item(node), 0)

    def seats(self, node: int) -> list[Seat]:
        adjacency, first = self.adjacency, self.adjacency.start.item(node)
        return [
            Seat(adjacency.deal_of.item(adjacency.edge.item(arc)), adjacency.neighbour.item(arc))
            for arc in range(first, first + self.deal_count.item(node))
        ]

    def offers(self, node: int) -> list[Offer]:
        """Those that are nearest to blocking come first."""
        adjacency, own_price, offers = self.adjacency, self.price.item(node), []
        for arc in range(adjacency.start.item(node) + self.deal_count.item(node), adjacency.start.item(node + 1)):
            neighbour, edge = adjacency.neighbour.item(arc), adjacency.edge.item(arc)
            weight, price = adjacency.grid.weight.item(edge), self.price.item(neighbour)
            lag = self.division.alternative.item(neighbour) - (weight - own_price)
            offers.append(Offer(neighbour, weight, price, own_price + price - weight, lag))
        return offers

    def link(self, node: int) -> Link:
        offerer = self.division.offered_by.item(node)
        if offerer == NONE:
            return Link(node, 0, NONE, 0, NONE)
        alternative = self.division.alternative.item(node)
        return Link(node, alternative, offerer, self.price.item(offerer), self._displaced.item(offerer))

    def chain(self, node: int) -> Iterator[int]:
        """Who would be displaced if each in turn took its best alternative. A loop ends with the repeated node."""
        seen = set()
        while node not in seen and not self.on_cycle[node]:
            seen.add(node)
            offerer = self.division.offered_by.item(node)
            if offerer == NONE or (node := self._displaced.item(offerer)) == NONE:
                return
            yield node
