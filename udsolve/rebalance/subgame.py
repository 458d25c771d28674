"""Some deals of a market and the offers between them, with all else held fixed. Amounts are exact, in grid units."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from udsolve.kernels.runner import Runner
from udsolve.rebalance.reduction import Pairs, Reduction
from udsolve.stable.sides import find_sides
from udsolve.support.arrays import Amounts, Flags, Indices


@dataclass(frozen=True, eq=False)
class Subgame:
    deals: Pairs
    top: Amounts
    bottom: Amounts
    """Each source's split is `top / bottom`."""
    offers: Pairs
    least_alternative: Amounts
    component: Indices
    size: Indices
    """For each node, the bit length of the largest deal in its component."""

    @classmethod
    def of(cls, reduction: Reduction, runner: Runner) -> Subgame:
        deals, _, _, offers, least_alternative, _ = reduction.reduced
        source, target = (np.append(deals[end], offers[end]).astype(np.int32) for end in (0, 1))
        component = find_sides(len(least_alternative), source, target, runner).component
        largest = np.zeros_like(least_alternative)
        np.maximum.at(largest, component[deals.source], deals.weight)
        size = np.zeros(len(largest), np.int64)
        size[largest > 0] = [weight.bit_length() for weight in largest[largest > 0].tolist()]
        top, bottom = reduction.splits
        return cls(deals, top, bottom, offers, least_alternative, component, size[component])

    def among(self, chosen: Flags) -> Subgame:
        """These deals, as if the others made no offers."""
        if chosen.all():
            return self
        deals = _take(self.deals, chosen)
        holds = np.zeros(len(self.size), bool)
        holds[deals.source] = holds[deals.target] = True
        offers = _take(self.offers, holds[self.offers.source] & holds[self.offers.target])
        return replace(self, deals=deals, top=self.top[chosen], bottom=self.bottom[chosen], offers=offers)

    def given(self, fixed: Flags, source_share: Amounts) -> Subgame:
        """The other deals, once these are divided so."""
        deals, least = _take(self.deals, fixed), self.least_alternative.astype(object)
        holders = np.append(deals.source, deals.target)
        shares = np.append(source_share, deals.weight.astype(object) - source_share)
        price, is_fixed = np.zeros_like(least), np.zeros(len(least), bool)
        price[holders], is_fixed[holders] = shares, True
        np.minimum.at(price, holders, shares)
        source, target, weight = self.offers
        for node, other in ((source, target), (target, source)):
            offered = is_fixed[other]
            np.maximum.at(least, node[offered], weight[offered].astype(object) - price[other[offered]])
        return replace(self, least_alternative=least).among(~fixed)

    def whole_components(self, deals: Flags) -> Flags:
        """These deals, and all others of their components."""
        component = self.component[self.deals.source]
        return np.isin(component, component[deals]) if deals.any() else deals


def _take(pairs: Pairs, chosen: Flags) -> Pairs:
    return Pairs(*(column[chosen] for column in pairs))
