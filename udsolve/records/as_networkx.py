"""The market with a result's payoffs and deals as attributes, under the names that GraphML has."""

from fractions import Fraction
from operator import truediv
from typing import Any

import networkx
import numpy as np

from udsolve.model.answer import Answer
from udsolve.model.decimals import Numbers
from udsolve.records.result_tables import deal_table, node_table
from udsolve.records.table import Column, NumberColumn


def result_graph(answer: Answer) -> networkx.Graph:
    """Read again, it gives the same market. Amounts are floats, or Fractions in an exact answer."""
    market, outcome = answer.market, answer.outcome
    exact = outcome is not None and outcome.grid.exponent is None
    nodes = [market.labels.get(name, name) for name in market.names]

    def given(numbers: Numbers) -> list[Any]:
        return numbers.fractions() if exact else [top / bottom for top, bottom in numbers.ratios()]

    graph = networkx.Graph()
    for node, power, capacity in zip(nodes, given(market.power), market.capacity.tolist(), strict=True):
        graph.add_node(node, power=power, capacity=capacity)
    for column in node_table(answer).columns:
        if column.key not in ("node", "partner", "alternative_node", "power", "capacity"):
            values = {node: value for node, value in zip(nodes, _values(column), strict=True) if value is not None}
            networkx.set_node_attributes(graph, values, column.key)
    ends = [(nodes[a], nodes[b]) for a, b in np.column_stack([market.source, market.target]).tolist()]
    for (source, target), weight, split in zip(ends, given(market.weight), given(market.split), strict=True):
        stated = {"split": split, "split_for": source} if split else {}
        graph.add_edge(source, target, weight=weight, **stated, **({} if outcome is None else {"deal": False}))
    if outcome is not None:
        keys = ("source_share", "target_share", "surplus", "fraction")
        shares = {column.key: _values(column) for column in deal_table(answer).columns if column.key in keys}
        for row, edge in enumerate(outcome.deals.tolist()):
            graph.edges[ends[edge]].update({key: cells[row] for key, cells in shares.items()})
            graph.edges[ends[edge]].update(deal=True, source_node=ends[edge][0])
    return graph


def _values(column: Column) -> list[Any]:
    if not isinstance(column, NumberColumn):
        return [None if cell == "" else cell for cell in column.values()]
    number = Fraction if column.exact else truediv
    return [None if isinstance(cell, str) else number(cell.top, cell.bottom) for cell in column.numbers()]
