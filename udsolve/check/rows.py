"""The figures in a table's rows, each of which is about one node and perhaps one of its deals."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from udsolve.check.claimed import ClaimedOutcome
from udsolve.check.figures import deal_faults, offers_of
from udsolve.check.outcome import Terms, first_of, terms_given
from udsolve.formats.claims.claim import Claim, Columns
from udsolve.support.arrays import Amounts
from udsolve.support.text import quoted

OF_A_DEAL = {
    "weight": "weight",
    "split": "split",
    "share": "source_share",
    "surplus": "surplus",
    "correct_share": "correct_source_share",
    "error": "error",
}
"""What each column is called in a deal whose source is the row's node."""


def row_faults(
    claim: Claim, claimed: ClaimedOutcome, price: Amounts, terms: Terms, rounding: Fraction
) -> Iterator[str]:
    rows, market, scale = claim.document["rows"].by_key, claimed.market, claimed.scale
    node = claim.nodes(market, rows["node"], "node")
    stated = {}
    if "alternative" in rows:
        stated["alternative"] = scale.amounts(
            claim.numbers([text or "0" for text in rows["alternative"]], "alternative")
        )
    if "alternative_node" in rows:
        stated["alternative_node"] = offers_of(
            claim, claimed, price, node, rows["alternative_node"], "alternative_node"
        )
    for key, amounts in stated.items():
        wrong = scale.exceeds(np.abs(amounts - terms.alternative[node]), claimed.sizes[node])
        yield from first_of(wrong, lambda row, key=key: f'"{key}" is wrong for {quoted(rows["node"][row])}.')  # type: ignore[misc]

    for key in OF_A_DEAL.keys() & rows.keys():
        given = [row for row, text in enumerate(rows[key]) if text is not None]
        seats, own = _seats(claim, claimed, rows, given), [rows[key][row] for row in given]
        if seats is None:
            yield f'"{key}" is given in a row that names no one deal.'
            continue
        names = {"source": market.names_of(seats.one), "target": market.names_of(seats.other), OF_A_DEAL[key]: own}
        of_seats = terms_given(seats, terms.alternative)
        yield from deal_faults(replace(claim, document={"deals": Columns(names)}), seats, price, of_seats, rounding)


def _seats(
    claim: Claim, claimed: ClaimedOutcome, rows: dict[str, list[str]], given: list[int]
) -> ClaimedOutcome | None:
    """A deal for each of these rows, from its own node's side. Without a partner, a node's only deal is meant."""
    market, holders = claimed.market, claimed.holders.tolist()
    others = claimed.holders[claimed.mates].tolist()
    place: dict[tuple[int, int | None], int] = {
        pair: seat for seat, pair in enumerate(zip(holders, others, strict=True))
    }
    place |= {(node, None): seat for seat, node in enumerate(holders) if claimed.deal_counts[node] == 1}
    nodes = claim.nodes(market, [rows["node"][row] for row in given], "node").tolist()
    partners = [rows["partner"][row] if "partner" in rows else None for row in given]
    seats = [place.get((node, name and market.index.get(name)), -1) for node, name in zip(nodes, partners, strict=True)]  # type: ignore[arg-type]
    if -1 in seats:
        return None
    seat = np.array(seats, np.int64)
    mate, deal = claimed.mates[seat], seat % max(len(claimed.edge), 1)
    holder, share = claimed.holders, claimed.shares
    return replace(
        claimed,
        one=holder[seat],
        other=holder[mate],
        edge=claimed.edge[deal],
        one_share=share[seat],
        other_share=share[mate],
        half=None,
    )
