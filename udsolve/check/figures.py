"""Comparing the figures that a result reports with those that the definitions give. All are optional."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from udsolve.check.claimed import ClaimedOutcome
from udsolve.check.outcome import Terms, first_of
from udsolve.formats.claims.claim import Claim
from udsolve.model.decimals import rough_text
from udsolve.support.arrays import Amounts, Flags, Indices
from udsolve.support.text import quoted

DEAL_FIELDS = {
    *("source", "target", "weight", "split", "source_share", "target_share", "surplus", "correct_source_share"),
    *("source_alternative", "source_alternative_node", "target_alternative", "target_alternative_node"),
    *("error", "fraction"),
}

_SPLIT_DIGITS = 1e-14


def total_faults(claim: Claim, totals: dict[str, Any], tolerance: Fraction = Fraction(0)) -> Iterator[str]:
    for key, true in totals.items():
        if claim.document.get(key) is not None and abs(claim.number(key) - true) > tolerance:
            yield f'"{key}" is given as {rough_text(claim.number(key))}, but it is {rough_text(Fraction(true))}.'


def deal_faults(
    claim: Claim, claimed: ClaimedOutcome, price: Amounts, terms: Terms, rounding: Fraction
) -> Iterator[str]:
    """The rows of "deals" follow the matching. A correct share and an error may be off by `rounding`."""
    columns, market, scale = claim.deals(), claimed.market, claimed.scale
    for key, nodes in (("source", claimed.one), ("target", claimed.other)):
        if columns.get(key, []) != market.names_of(nodes):
            yield '"deals" and "matching" do not list the same pairs in the same order.'
            return

    def wrong(key: str, faults: Flags) -> Iterator[str]:
        return first_of(
            faults, lambda deal: f'"{key}" is wrong in the deal of {claimed.pair(deal)}: {quoted(columns[key][deal])}.'
        )

    def to_grid(amounts: Amounts) -> Amounts:
        """Amounts that are given times each split's denominator. A decimal result rounds them."""
        if rounding < scale.grid.unit:
            return amounts / (terms.bottom * Fraction(1))
        return (amounts // terms.bottom).astype(terms.surplus.dtype)

    size = np.maximum(claimed.sizes[claimed.one], claimed.sizes[claimed.other])
    true = {
        "weight": scale.grid.weight[claimed.edge],
        "source_share": claimed.one_share,
        "target_share": claimed.other_share,
        "source_alternative": terms.alternative[claimed.one],
        "target_alternative": terms.alternative[claimed.other],
        "surplus": terms.surplus,
        "correct_source_share": to_grid(terms.correct),
        "error": to_grid(terms.error),
    }
    for key, amounts in true.items():
        if (column := columns.get(key)) is not None:
            allowance = rounding / scale.grid.unit if key in ("correct_source_share", "error") else 0
            yield from wrong(
                key, scale.exceeds(np.abs(scale.amounts(claim.numbers(column, key)) - amounts), size, allowance)
            )
    if (column := columns.get("split")) is not None:
        split = claim.numbers(column, "split")
        if claim.is_exact:
            yield from wrong("split", np.array(split.fractions(), dtype=object) * terms.bottom != terms.top)
        else:
            yield from wrong("split", np.abs(split.floats() - (terms.top / terms.bottom).astype(float)) > _SPLIT_DIGITS)
    for key, nodes in (("source_alternative_node", claimed.one), ("target_alternative_node", claimed.other)):
        if (column := columns.get(key)) is not None:
            offer = offers_of(claim, claimed, price, nodes, column, key)
            yield from wrong(key, scale.exceeds(np.abs(offer - terms.alternative[nodes]), size))


def offers_of(
    claim: Claim, claimed: ClaimedOutcome, price: Amounts, nodes: Indices, names: Sequence[Any], key: str
) -> Amounts:
    """What each named node offers over an unused edge: 0 where none is named, and less where it has no such edge."""
    market, weight = claimed.market, claimed.scale.grid.weight
    named = np.flatnonzero([name is not None for name in names])
    other = claim.nodes(market, [name for name in names if name is not None], key)
    edge = market.find_edges(nodes[named], other)
    offer = np.zeros(len(nodes), np.result_type(price, weight))
    offer[named] = np.where((edge < 0) | ~claimed.unused[edge], -weight[edge], weight[edge] - price[other])
    return offer
