"""How each deal of an outcome should be divided, worked out exactly."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from udsolve.model.outcome import Outcome
from udsolve.support.arrays import NONE, Amounts, Indices


@dataclass(frozen=True, eq=False)
class Division:
    """Each part is worked out when it is first asked for."""

    outcome: Outcome

    @cached_property
    def alternative(self) -> Amounts:
        """Each node's best offer over an unused edge, and at least 0."""
        alternative = np.zeros(self.outcome.market.node_count, self.outcome.shares.dtype)
        for node, _, offer in _offers(self.outcome):
            np.maximum.at(alternative, node.ravel(), offer.max(axis=node.ndim - 1) if offer.ndim == 2 else offer)
        return alternative

    @cached_property
    def offered_by(self) -> Indices:
        """The first node that makes each node's best offer, or NONE if that is 0."""
        nodes = len(self.alternative)
        first = np.full(nodes, nodes, np.intp)
        for node, other, offer in _offers(self.outcome):
            best = (offer == self.alternative[node]) & (offer > 0)
            np.minimum.at(first, *(np.broadcast_to(ends, best.shape)[best] for ends in (node, other)))
        return np.where(first == nodes, NONE, first).astype(np.int32)

    @cached_property
    def _splits(self) -> Amounts:
        return self.outcome.market.splits(self.outcome.deals).T

    @property
    def split_top(self) -> Amounts:
        """Each deal's split is `split_top / split_bottom`."""
        return self._splits[0]

    @property
    def split_bottom(self) -> Amounts:
        return self._splits[1]

    @cached_property
    def surplus(self) -> Amounts:
        return self.outcome.weight - self.alternative[self.outcome.holders].reshape(2, -1).sum(axis=0)

    @cached_property
    def shortfall(self) -> Amounts:
        """The source's correct share less its share, times `split_bottom`."""
        outcome = self.outcome
        of_source = self.alternative[outcome.market.source[outcome.deals]]
        return self.split_top * self.surplus - self.split_bottom * (outcome.source_share - of_source)

    @cached_property
    def errors(self) -> Amounts:
        """Each deal's distance from its correct division, rounded up to whole units."""
        return -(-np.abs(self.shortfall) // self.split_bottom)

    def residual(self) -> int:
        return int(self.errors.max(initial=0))

    def split(self, deal: int) -> Fraction:
        return Fraction(self.split_top[deal], self.split_bottom[deal])


def divide(outcome: Outcome) -> Division:
    return Division(outcome)


def _offers(outcome: Outcome) -> Iterator[tuple[Indices, Indices, Amounts]]:
    """Each piece of the edges, each way round: who receives the offer, who makes it, and how much. 0 over a deal."""
    price, deals = outcome.prices(), outcome.whole_deals()
    for first, one, other, weight in outcome.market.pieces(outcome.grid.weight):
        within = deals[slice(*np.searchsorted(deals, [first, first + weight.size]))] - first
        for node, maker in ((one, other), (other, one)):
            offer = weight - price[maker]
            offer.put(within, 0)
            yield node, maker, offer
