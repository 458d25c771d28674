"""Is it an outcome, is it stable, and is each deal divided correctly? Straight from the definitions."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from udsolve.check.claimed import ClaimedOutcome, pair_text
from udsolve.model.decimals import rough_text
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts, Flags, Indices
from udsolve.support.text import counted, quoted


class BlockingEdges(NamedTuple):
    """The unused edges whose ends would both gain by dealing, worst first."""

    edge: Indices
    gain: Amounts
    price: Amounts
    """What each node of the market would give up for a new deal."""


class Terms(NamedTuple):
    """What the definitions give for each deal. The correct share of `one` is `correct / bottom`."""

    alternative: Amounts
    surplus: Amounts
    top: Amounts
    bottom: Amounts
    correct: Amounts
    error: Amounts
    """Times `bottom`."""


def first_of(faults: Flags, describe: Callable[[int], str]) -> Iterator[str]:
    """One sentence for a kind of fault: its first case, and how many more there are."""
    cases = np.flatnonzero(faults)
    if len(cases):
        more = f" There {'is 1 more such case' if len(cases) == 2 else f'are {len(cases) - 1:,} more such cases'}."
        yield describe(int(cases[0])) + (more if len(cases) > 1 else "")


def repeated(values: Indices) -> Flags:
    again = np.ones(len(values), bool)
    again[np.unique(values, return_index=True)[1]] = False
    return again


def outcome_faults(claimed: ClaimedOutcome) -> Iterator[str]:
    """The ways in which the claim is not an outcome at all."""
    market, scale, payoff = claimed.market, claimed.scale, claimed.payoff

    def earns(node: int) -> str:
        return f"{quoted(market.names[node])} earns {scale.text(payoff[node])}"

    yield from first_of(scale.exceeds(-payoff), lambda node: f"{earns(node)}, which is negative.")
    yield from matching_faults(claimed.market, claimed.one, claimed.other, claimed.edge)
    if (claimed.edge < 0).any():
        return
    weight, together = scale.grid.weight[claimed.edge], claimed.one_share + claimed.other_share
    yield from first_of(
        scale.exceeds(np.abs(together - weight)),
        lambda deal: (
            f"{claimed.pair(deal)} share {scale.text(together[deal])}, "
            f"but their deal is worth {scale.text(weight[deal])}."
        ),
    )
    count = _deal_counts(claimed)
    why = "has no deal" if claimed.matching_given else "no matching that fits these payoffs gives it a deal"
    yield from first_of(scale.exceeds(payoff) & (count == 0), lambda node: f"{earns(node)}, but {why}.")
    if market.has_capacities:
        shares, earned = np.append(claimed.one_share, claimed.other_share), np.zeros_like(payoff)
        np.add.at(earned, np.append(claimed.one, claimed.other), shares.astype(object))
        yield from first_of(
            scale.exceeds(np.abs(payoff - earned)) & (count > 0),
            lambda node: f"{earns(node)}, but its shares add up to {scale.text(earned[node])}.",
        )
        yield from first_of(
            scale.exceeds(-np.minimum(claimed.one_share, claimed.other_share)),
            lambda deal: f"The deal of {claimed.pair(deal)} has a negative share.",
        )


def matching_faults(market: Market, one: Indices, other: Indices, edge: Indices) -> Iterator[str]:
    def pair(deal: int) -> str:
        return pair_text(market, one[deal], other[deal])

    yield from first_of(edge < 0, lambda deal: f"{pair(deal)} are matched, but no edge joins them.")
    yield from first_of(repeated(edge) & (edge >= 0), lambda deal: f"{pair(deal)} are matched twice.")
    count = np.bincount(np.append(one, other), minlength=market.node_count)
    yield from first_of(
        count > market.capacity,
        lambda node: (
            f"{quoted(market.names[node])} makes {counted(count[node], 'deal')}, "
            f"but may make only {market.capacity[node]}."
        ),
    )


def find_blocking_edges(claimed: ClaimedOutcome) -> BlockingEdges:
    market, price = claimed.market, _prices(claimed)
    gain = claimed.scale.grid.weight - price[market.source] - price[market.target]
    edge = np.flatnonzero(claimed.scale.exceeds(gain) & _unused(claimed))
    edge = edge[np.argsort(-gain[edge], kind="stable")]
    return BlockingEdges(edge, gain[edge], price)


def blocking_faults(claimed: ClaimedOutcome, blocking: BlockingEdges) -> Iterator[str]:
    market, text, price = claimed.market, claimed.scale.text, blocking.price

    def describe(rank: int) -> str:
        source, target = market.source[blocking.edge[rank]], market.target[blocking.edge[rank]]
        return (
            f"{pair_text(market, source, target)} get {text(price[source])} and {text(price[target])}, "
            f"and would gain {text(blocking.gain[rank])} by dealing with each other."
        )

    return first_of(np.ones(len(blocking.edge), bool), describe)


def work_out_terms(claimed: ClaimedOutcome, price: Amounts) -> Terms:
    market, weight, unused = claimed.market, claimed.scale.grid.weight, _unused(claimed)
    alternative = np.zeros(market.node_count, np.result_type(price, weight))
    np.maximum.at(alternative, market.source, np.where(unused, weight - price[market.target], 0))
    np.maximum.at(alternative, market.target, np.where(unused, weight - price[market.source], 0))
    surplus = weight[claimed.edge] - alternative[claimed.one] - alternative[claimed.other]
    top, bottom = np.array(market.splits(claimed.edge), dtype=object).reshape(-1, 2).T
    turned = market.source[claimed.edge] != claimed.one
    top[turned] = bottom[turned] - top[turned]
    correct = alternative[claimed.one] * bottom + top * surplus
    return Terms(alternative, surplus, top, bottom, correct, np.abs(correct - claimed.one_share * bottom))


def division_faults(claimed: ClaimedOutcome, terms: Terms, eps: Fraction) -> Iterator[str]:
    scale = claimed.scale
    allowed = (eps + scale.tolerance) / scale.grid.unit

    def describe(deal: int) -> str:
        correct, error = (Fraction(amounts[deal], terms.bottom[deal]) for amounts in (terms.correct, terms.error))
        return (
            f"In the deal of {claimed.pair(deal)}, the first gets {scale.text(claimed.one_share[deal])} and should get "
            f"{scale.text(correct)}. That is off by {rough_text(scale.value(error), 6)}, and eps is {rough_text(eps)}."
        )

    return first_of(terms.error * allowed.denominator > terms.bottom * allowed.numerator, describe)


def residual(terms: Terms) -> Fraction:
    """In units."""
    whole = terms.error // terms.bottom
    nearly_worst = np.flatnonzero((whole == whole.max(initial=0)) & (terms.error != 0))
    return max((Fraction(terms.error[deal], terms.bottom[deal]) for deal in nearly_worst), default=Fraction(0))


def _deal_counts(claimed: ClaimedOutcome) -> Indices:
    return np.bincount(np.append(claimed.one, claimed.other), minlength=claimed.market.node_count)


def _unused(claimed: ClaimedOutcome) -> Flags:
    unused = np.ones(claimed.market.edge_count, bool)
    unused[claimed.edge[claimed.edge >= 0]] = False
    return unused


def _prices(claimed: ClaimedOutcome) -> Amounts:
    if not claimed.market.has_capacities:
        return claimed.payoff
    smallest = claimed.payoff.copy()
    np.minimum.at(smallest, claimed.one, claimed.one_share.astype(object))
    np.minimum.at(smallest, claimed.other, claimed.other_share.astype(object))
    return np.where(_deal_counts(claimed) >= claimed.market.capacity, smallest, 0)
