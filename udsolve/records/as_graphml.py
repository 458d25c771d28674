"""The market with a result's payoffs and deals as attributes, for Gephi or yEd."""

from typing import TextIO

import numpy as np

from udsolve.formats.writing import Column, write_market
from udsolve.model.answer import Answer
from udsolve.model.decimals import rough_text
from udsolve.model.grid import Grid
from udsolve.model.outcome import Obstruction, Outcome
from udsolve.records.result_tables import parts_played
from udsolve.support.arrays import Amounts, Indices

Columns = dict[str, Column]


def write_result(answer: Answer, stream: TextIO) -> None:
    nodes: Columns = {}
    edges: Columns = {}
    if answer.outcome is not None:
        nodes, edges = _outcome_columns(answer.outcome)
    elif answer.obstruction is not None:
        nodes, edges = _obstruction_columns(answer.obstruction)
    write_market(answer.market, stream, "graphml", nodes, edges)


def _outcome_columns(outcome: Outcome) -> tuple[Columns, Columns]:
    market, grid, deals = outcome.market, outcome.grid, outcome.deals
    is_deal = dict.fromkeys(range(market.edge_count), "false") | dict.fromkeys(deals.tolist(), "true")
    source_share, target_share = np.split(outcome.shares, 2)
    fraction = (
        {} if outcome.half is None else dict(zip(deals.tolist(), np.where(outcome.half, "0.5", "1"), strict=True))
    )
    return {"payoff": _amounts(grid, np.arange(market.node_count), outcome.payoffs())}, {
        "deal": Column("boolean", is_deal),
        "source_share": _amounts(grid, deals, source_share),
        "target_share": _amounts(grid, deals, target_share),
        # Programs that forget an edge's direction still know whose share is which.
        "source_node": Column("string", dict(zip(deals.tolist(), market.names_of(market.source[deals]), strict=True))),
        **({"fraction": Column("double", fraction)} if fraction else {}),
    }


def _obstruction_columns(obstruction: Obstruction) -> tuple[Columns, Columns]:
    role = {node: part for node, part in enumerate(parts_played(obstruction)) if part}
    fraction = {edge: f"{halves / 2:g}" for edge, halves in enumerate(obstruction.halves.tolist())}
    price = _amounts(obstruction.grid, np.arange(len(obstruction.price)), obstruction.price)
    return {"obstruction": Column("string", role), "lp_price": price}, {"lp_fraction": Column("double", fraction)}


def _amounts(grid: Grid, places: Indices, amounts: Amounts) -> Column:
    """GraphML has no fractions, so exact amounts are rounded to a double."""
    texts = [rough_text(amount * grid.unit) for amount in amounts] if grid.exponent is None else grid.texts(amounts)
    return Column("double", dict(zip(places.tolist(), texts, strict=True)))
