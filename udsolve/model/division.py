"""How each deal of an outcome should be divided, worked out exactly."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from udsolve.model.outcome import Outcome
from udsolve.support.arrays import NONE, Amounts, Indices


@dataclass(frozen=True, eq=False)
class Division:
    alternative: Amounts
    """Each node's best offer over an unused edge, and at least 0."""
    offered_by: Indices
    """The first node that makes that offer, or NONE if it is 0."""
    split_top: Amounts
    split_bottom: Amounts
    """Each deal's split is `split_top / split_bottom`."""
    surplus: Amounts
    shortfall: Amounts
    """The source's correct share less its share, times `split_bottom`."""

    @cached_property
    def errors(self) -> Amounts:
        """Each deal's distance from its correct division, rounded up to whole units."""
        return -(-np.abs(self.shortfall) // self.split_bottom)

    def residual(self) -> int:
        return int(self.errors.max(initial=0))

    def split(self, deal: int) -> Fraction:
        return Fraction(self.split_top[deal], self.split_bottom[deal])


def divide(outcome: Outcome) -> Division:
    market, price = outcome.market, outcome.prices()
    alternative = np.zeros_like(price)
    offers = []
    for node, other in ((market.source, market.target), (market.target, market.source)):
        offer = outcome.grid.weight - price[other]
        offer[outcome.whole_deals()] = 0
        np.maximum.at(alternative, node, offer)
        offers.append((node, other, offer))
    offered_by = np.full(market.node_count, market.node_count, np.int32)
    for node, other, offer in offers:
        best = np.flatnonzero(offer == alternative[node])
        best = best[offer[best] > 0]
        np.minimum.at(offered_by, node[best], other[best])
    offered_by[offered_by == market.node_count] = NONE

    of_source, of_target = np.split(alternative[outcome.holders], 2)
    top, bottom = np.array(market.splits(outcome.deals), dtype=object).reshape(-1, 2).T
    surplus = outcome.weight - of_source - of_target
    shortfall = top * surplus - bottom * (outcome.source_share - of_source)
    return Division(alternative, offered_by, top, bottom, surplus, shortfall)
