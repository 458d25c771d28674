"""A claimed outcome, set against the market in exact amounts."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from udsolve.check.scale import Scale
from udsolve.errors import InputError
from udsolve.formats.claims.claim import Claim
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts, Flags, Indices
from udsolve.support.text import counted, quoted

Matchmaker = Callable[[Indices, Flags], Indices]
"""Proposes a matching among some edges that covers the flagged nodes. Its answer is checked like any claim."""


@dataclass(frozen=True, eq=False)
class ClaimedOutcome:
    """Deals run from `one` to `other`, whichever way round the market has them."""

    market: Market
    scale: Scale
    payoff: Amounts
    one: Indices
    other: Indices
    edge: Indices
    """-1 where the two have no edge."""
    one_share: Amounts
    other_share: Amounts
    notes: tuple[str, ...] = ()
    matching_given: bool = True

    def pair(self, deal: int) -> str:
        return pair_text(self.market, self.one[deal], self.other[deal])


def pair_text(market: Market, one: int, other: int) -> str:
    return f"{quoted(market.names[one])} and {quoted(market.names[other])}"


def read_claimed(market: Market, claim: Claim, scale: Scale, matchmaker: Matchmaker) -> ClaimedOutcome:
    names, payoffs = claim.allocation()
    given = scale.amounts(claim.numbers(payoffs, "allocation"))
    payoff = np.zeros(market.node_count, object if market.has_capacities else given.dtype)
    payoff[claim.nodes(market, names, "allocation")] = given
    missing = market.node_count - len(names)
    notes = (f"The allocation leaves out {counted(missing, 'node')}, taken to earn 0.",) if missing else ()

    matching_given = claim.document.get("matching") is not None
    if market.has_capacities and not matching_given:
        raise InputError(
            f"{claim.label}: with capacities, payoffs alone do not say who deals with whom. "
            'Give JSON with an "allocation" and a "matching", such as the JSON result of solve.'
        )
    if matching_given:
        one, other = claim.matching(market)
    else:
        gap = np.abs(payoff[market.source] + payoff[market.target] - scale.grid.weight)
        fitting = matchmaker(np.flatnonzero(~scale.exceeds(gap)), scale.exceeds(payoff))
        one, other = market.source[fitting], market.target[fitting]
    edge = market.find_edges(one, other)
    shares = _shares_with_capacities(market, claim, scale, payoff, one, other, edge) if market.has_capacities else None
    one_share, other_share = shares or (payoff[one], payoff[other])
    return ClaimedOutcome(market, scale, payoff, one, other, edge, one_share, other_share, notes, matching_given)


def _shares_with_capacities(
    market: Market, claim: Claim, scale: Scale, payoff: Amounts, one: Indices, other: Indices, edge: Indices
) -> tuple[Amounts, Amounts]:
    """A payoff is a sum of shares, so it tells a deal's shares only where one of its nodes has no other deal."""
    count = np.bincount(np.append(one, other), minlength=market.node_count)
    weight = np.append(scale.grid.weight, 0)[edge]
    one_share = np.where(count[one] == 1, payoff[one], weight - payoff[other])
    other_share = np.where(count[other] == 1, payoff[other], weight - payoff[one])
    unknown = np.flatnonzero((count[one] > 1) & (count[other] > 1))
    stated = {}
    deals = claim.deals() if len(unknown) and "deals" in claim.document else {}
    columns = (deals.get(key, ()) for key in ("source", "target", "source_share", "target_share"))
    for source, target, source_share, target_share in zip(*columns, strict=False):
        stated[str(source), str(target)], stated[str(target), str(source)] = source_share, target_share
    for shares, ends in ((one_share, (one, other)), (other_share, (other, one))):
        pairs = list(zip(*(market.names_of(end[unknown]) for end in ends), strict=True))
        for deal, pair in zip(unknown, pairs, strict=True):
            if pair not in stated:
                raise InputError(
                    f"{claim.label}: {pair_text(market, one[deal], other[deal])} both make several deals, "
                    "so their payoffs do not say how they share. "
                    'List the deal under "deals", with "source_share" and "target_share".'
                )
        shares[unknown] = scale.amounts(claim.numbers([stated[pair] for pair in pairs], "deals"))
    return one_share, other_share
