"""A result as columns of cells, for tables that stack many results. A column that a result lacks is left out."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from udsolve.model.answer import Answer
from udsolve.model.decimals import rough_text
from udsolve.model.outcome import Outcome
from udsolve.records.as_json import result_fields
from udsolve.records.columns import deal_columns, node_columns
from udsolve.support.text import guard_cell

Columns = Mapping[str, Sequence[str]]

# Users' stored tables have these columns, so a name may be added but never changed.
MARKET_COLUMNS = (
    *("nodes", "edges", "deals", "residual", "lp_value", "matching_weight"),
    *("engine", "rebalancing", "iterations", "iteration_bound", "notes"),
)
NODE_COLUMNS = ("node", "payoff", "partner", "alternative", "alternative_node")
RANGE_COLUMNS = ("stable_low", "stable_high", "ud_low", "ud_high", "tight")
DEAL_COLUMNS = (
    *("source", "target", "weight", "split", "source_share", "target_share"),
    *("source_alternative", "source_alternative_node", "target_alternative", "target_alternative_node"),
    *("surplus", "correct_source_share", "error"),
)


def rows(header: Sequence[str], shared: Mapping[str, str], columns: Columns) -> Iterator[Sequence[str]]:
    """The `shared` cells are in every row. There is always a row, so that no result drops out of a table."""
    count = max(map(len, columns.values()), default=0) or 1
    return zip(*(columns.get(name) or [shared.get(name, "")] * count for name in header), strict=True)


def cell(value: object) -> str:
    """A field of a result's JSON."""
    if isinstance(value, Fraction):
        return rough_text(value)
    return "" if value is None else str(value).strip('"')


def by_market(answer: Answer) -> Columns:
    fields = result_fields(answer) | answer.method
    fields["deals"] = None if answer.outcome is None else len(answer.outcome.deals)
    cells = {name: [cell(fields.get(name))] for name in MARKET_COLUMNS}
    return cells | {"notes": [guard_cell(" ".join(answer.notes))]}


def by_node(answer: Answer, names: list[str]) -> Columns:
    """`names` is as `cell_names` gives them."""
    if answer.outcome is None:
        return {"node": names[:-1]}
    by_share = node_columns(answer, names)
    if not answer.market.has_capacities:
        return by_share
    spans = _rows_of_each_node(answer.outcome)
    merged = {name: [cells[span.start] for span in spans] for name, cells in by_share.items()}
    return merged | {"partner": ["; ".join(by_share["partner"][span]) for span in spans]}


def by_deal(answer: Answer, names: list[str]) -> Columns:
    if answer.outcome is None or answer.division is None:
        return {}
    return deal_columns(answer.outcome, answer.division, names)


def _rows_of_each_node(outcome: Outcome) -> list[slice]:
    counts = np.bincount(outcome.holders, minlength=outcome.market.node_count).clip(min=1)
    ends = counts.cumsum()
    return list(map(slice, (ends - counts).tolist(), ends.tolist()))
