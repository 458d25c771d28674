"""An answer as a table with a row for each share."""

from typing import Any

import numpy as np

from udsolve.model.answer import Answer
from udsolve.records.amounts import Digits
from udsolve.records.result_tables import (
    alternative_columns,
    correct_and_error,
    fraction_column,
    kept_columns,
    node_column,
    proof_cells,
    range_columns,
    split_column,
)
from udsolve.records.table import Column, Table
from udsolve.support.arrays import NONE, Indices


def share_table(answer: Answer, seats: Indices | None = None, places: int | None = None) -> Table:
    """Shares, from their holders' side, by their places in `Outcome.holders`.

    Without `seats` it has all in the nodes' order, and a row for each node without a deal. `places` are the
    decimals that it will be written with.
    """
    market, outcome, division = answer.market, answer.outcome, answer.division
    assert outcome is not None and division is not None
    digits, holders, count = Digits(answer), outcome.holders, len(outcome.deals)
    nodes = np.append(holders, np.setdiff1d(np.arange(market.node_count), holders))
    seats = np.argsort(nodes, kind="stable") if seats is None else seats
    nodes, idle = nodes[seats], seats >= 2 * count

    def by_seat(of_sources: Any, of_targets: Any = None, filler: Any = 0) -> Any:
        halves = [of_sources, of_sources if of_targets is None else of_targets]
        return np.concatenate([*halves, np.array([filler], of_sources.dtype)])[np.where(idle, NONE, seats)]

    correct, error = correct_and_error(division, outcome.source_share, slice(None))
    partners = by_seat(holders[count:], holders[:count], NONE)
    top, bottom, offerers = division.split_top, division.split_bottom, np.append(division.offered_by, NONE)
    columns = [
        node_column("node", market, nodes),
        digits.column("payoff", outcome.payoffs()[nodes], nodes),
        node_column("partner", market, partners),
        digits.given("weight", by_seat(outcome.weight), missing=idle),
        split_column(by_seat(top, bottom - top), by_seat(bottom), digits.exact),
        digits.column("share", by_seat(*np.split(outcome.shares, 2)), nodes, missing=idle, bounded=True),
        *alternative_columns(digits, division, nodes, "alternative"),
        digits.column("surplus", by_seat(division.surplus), offerers[nodes], offerers[partners], missing=idle),
        digits.column("correct_share", by_seat(correct, outcome.weight - correct), nodes, missing=idle),
        digits.given("error", by_seat(error), missing=idle),
        *range_columns(digits, nodes),
        *(Column(key, [cell] * len(nodes)) for key, cell in proof_cells(answer, places).items()),
        *([] if outcome.half is None else [fraction_column(by_seat(outcome.half), idle)]),
        *(column.take(nodes) for column in kept_columns(market)),
    ]
    return Table(columns, index=0)
