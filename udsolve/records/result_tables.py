"""An answer as a table of nodes and a table of deals."""

from fractions import Fraction
from typing import Any

import numpy as np

from udsolve.model.answer import Answer
from udsolve.model.market import Market
from udsolve.model.outcome import Outcome
from udsolve.records.table import Column, NodeColumn, NumberColumn, Table, amount_column
from udsolve.support.arrays import Indices


def node_table(answer: Answer) -> Table:
    market, outcome, division = answer.market, answer.outcome, answer.division
    nodes = NodeColumn("node", market.names)
    if outcome is None or division is None:
        return Table([nodes, NumberColumn("payoff", [None] * market.node_count)])
    payoff = outcome.payoffs()
    columns = [
        nodes,
        amount_column("payoff", payoff, answer),
        NodeColumn("partner", _partners(outcome)),
        amount_column("alternative", division.alternative, answer),
        node_column("alternative_node", market, division.offered_by, "From"),
    ]
    if answer.ranges is not None:
        for kind, title, bounds in (("stable", "Stable", answer.ranges.stable), ("ud", "UD", answer.ranges.ud)):
            for end, amounts in zip(("low", "high"), bounds, strict=True):
                columns.append(amount_column(f"{kind}_{end}", amounts, answer, f"{title} {end}"))
        columns.append(Column("tight", answer.ranges.tight))
    return Table(columns, rank=payoff, kept="highest payoffs")


def deal_table(answer: Answer) -> Table:
    market, outcome, division = answer.market, answer.outcome, answer.division
    if outcome is None or division is None:
        return Table([NodeColumn("source", []), NodeColumn("target", [])], index=0)
    source, target = np.split(outcome.holders, 2)
    amounts = {
        "source_share": outcome.source_share,
        "target_share": outcome.weight - outcome.source_share,
        "source_alternative": division.alternative[source],
        "target_alternative": division.alternative[target],
        "surplus": division.surplus,
    }
    exact, splits = outcome.grid.exponent is None, list(map(Fraction, division.split_top, division.split_bottom))
    columns = [
        node_column("source", market, source),
        node_column("target", market, target),
        NumberColumn("weight", outcome.weight, unit=outcome.grid.unit, exact=exact),
        NumberColumn("split", splits, exact=exact, significant=3),
        *(amount_column(key, cells, answer) for key, cells in amounts.items()),
    ]
    return Table(columns, index=0, rank=outcome.weight, kept="largest deals")


def node_column(key: str, market: Market, nodes: Indices, title: str | None = None) -> NodeColumn:
    """From node numbers, with NONE for a missing cell."""
    return NodeColumn(key, np.array([*market.names, None], dtype=object)[nodes], title=title)


def _partners(outcome: Outcome) -> list[Any]:
    """With capacities, each node has a list."""
    market, holders = outcome.market, outcome.holders
    pairs = zip(holders.tolist(), market.names_of(np.roll(holders, len(outcome.deals))), strict=True)
    if not market.has_capacities:
        return list(map(dict(pairs).get, range(market.node_count)))
    partners: list[list[str]] = [[] for _ in market.names]
    for node, name in pairs:
        partners[node].append(name)
    return partners
