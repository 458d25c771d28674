"""Is it an outcome, is it stable, and is each deal divided correctly? Straight from the definitions."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from udsolve.check.claimed import Ledger, pair_text
from udsolve.model.decimals import rough_text
from udsolve.model.market import Market
from udsolve.support.arrays import Amounts, Flags, Indices
from udsolve.support.text import counted, quoted


class Blocks(NamedTuple):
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


def outcome_faults(ledger: Ledger) -> Iterator[str]:
    """The ways in which the ledger is not an outcome at all."""
    market, scale, payoff = ledger.market, ledger.scale, ledger.payoff

    def earns(node: int) -> str:
        return f"{quoted(market.names[node])} earns {scale.text(payoff[node])}"

    yield from first_of(scale.exceeds(-payoff), lambda node: f"{earns(node)}, which is negative.")
    yield from matching_faults(ledger.market, ledger.one, ledger.other, ledger.edge)
    if (ledger.edge < 0).any():
        return
    weight, together = scale.grid.weight[ledger.edge], ledger.one_share + ledger.other_share
    yield from first_of(
        scale.exceeds(np.abs(together - weight)),
        lambda deal: (
            f"{ledger.pair(deal)} share {scale.text(together[deal])}, "
            f"but their deal is worth {scale.text(weight[deal])}."
        ),
    )
    count = _deal_counts(ledger)
    why = "has no deal" if ledger.matching_given else "no matching that fits these payoffs gives it a deal"
    yield from first_of(scale.exceeds(payoff) & (count == 0), lambda node: f"{earns(node)}, but {why}.")
    if market.has_capacities:
        shares, earned = np.append(ledger.one_share, ledger.other_share), np.zeros_like(payoff)
        np.add.at(earned, np.append(ledger.one, ledger.other), shares.astype(object))
        yield from first_of(
            scale.exceeds(np.abs(payoff - earned)) & (count > 0),
            lambda node: f"{earns(node)}, but its shares add up to {scale.text(earned[node])}.",
        )
        yield from first_of(
            scale.exceeds(-np.minimum(ledger.one_share, ledger.other_share)),
            lambda deal: f"The deal of {ledger.pair(deal)} has a negative share.",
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


def find_blocks(ledger: Ledger) -> Blocks:
    market, price = ledger.market, _prices(ledger)
    gain = ledger.scale.grid.weight - price[market.source] - price[market.target]
    edge = np.flatnonzero(ledger.scale.exceeds(gain) & _unused(ledger))
    edge = edge[np.argsort(-gain[edge], kind="stable")]
    return Blocks(edge, gain[edge], price)


def blocking_faults(ledger: Ledger, blocks: Blocks) -> Iterator[str]:
    market, text = ledger.market, ledger.scale.text

    def describe(rank: int) -> str:
        source, target = market.source[blocks.edge[rank]], market.target[blocks.edge[rank]]
        return (
            f"{pair_text(market, source, target)} get {text(blocks.price[source])} and {text(blocks.price[target])}, "
            f"and would gain {text(blocks.gain[rank])} by dealing with each other."
        )

    return first_of(np.ones(len(blocks.edge), bool), describe)


def work_out_terms(ledger: Ledger, price: Amounts) -> Terms:
    market, weight, unused = ledger.market, ledger.scale.grid.weight, _unused(ledger)
    alternative = np.zeros(market.node_count, np.result_type(price, weight))
    np.maximum.at(alternative, market.source, np.where(unused, weight - price[market.target], 0))
    np.maximum.at(alternative, market.target, np.where(unused, weight - price[market.source], 0))
    surplus = weight[ledger.edge] - alternative[ledger.one] - alternative[ledger.other]
    top, bottom = np.array(market.splits(ledger.edge), dtype=object).reshape(-1, 2).T
    turned = market.source[ledger.edge] != ledger.one
    top[turned] = bottom[turned] - top[turned]
    correct = alternative[ledger.one] * bottom + top * surplus
    return Terms(alternative, surplus, top, bottom, correct, np.abs(correct - ledger.one_share * bottom))


def division_faults(ledger: Ledger, terms: Terms, eps: Fraction) -> Iterator[str]:
    scale = ledger.scale
    allowed = (eps + scale.tolerance) / scale.grid.unit

    def describe(deal: int) -> str:
        correct, error = (Fraction(amounts[deal], terms.bottom[deal]) for amounts in (terms.correct, terms.error))
        return (
            f"In the deal of {ledger.pair(deal)}, the first gets {scale.text(ledger.one_share[deal])} and should get "
            f"{scale.text(correct)}. That is off by {rough_text(scale.value(error), 6)}, and eps is {rough_text(eps)}."
        )

    return first_of(terms.error * allowed.denominator > terms.bottom * allowed.numerator, describe)


def residual(terms: Terms) -> Fraction:
    """In units."""
    whole = terms.error // terms.bottom
    nearly_worst = np.flatnonzero((whole == whole.max(initial=0)) & (terms.error != 0))
    return max((Fraction(terms.error[deal], terms.bottom[deal]) for deal in nearly_worst), default=Fraction(0))


def _deal_counts(ledger: Ledger) -> Indices:
    return np.bincount(np.append(ledger.one, ledger.other), minlength=ledger.market.node_count)


def _unused(ledger: Ledger) -> Flags:
    unused = np.ones(ledger.market.edge_count, bool)
    unused[ledger.edge[ledger.edge >= 0]] = False
    return unused


def _prices(ledger: Ledger) -> Amounts:
    if not ledger.market.has_capacities:
        return ledger.payoff
    smallest = ledger.payoff.copy()
    np.minimum.at(smallest, ledger.one, ledger.one_share.astype(object))
    np.minimum.at(smallest, ledger.other, ledger.other_share.astype(object))
    return np.where(_deal_counts(ledger) >= ledger.market.capacity, smallest, 0)
