"""One table that holds a whole market."""

import re
from typing import TextIO

import numpy as np

from udsolve.formats.rules.false_rows import doubtful_nodes
from udsolve.formats.writers.columns import Column, Columns, edge_blocks
from udsolve.model.market import Market
from udsolve.support.text import guard_cell

_NEEDS_QUOTES = re.compile(r'[,"\r\n]|\A[#%/\s\u200b\ufeff]|[\s\u200b\ufeff\x1a]\Z')


def write_csv(market: Market, stream: TextIO, nodes: Columns, edges: Columns) -> None:
    """A row an edge, then a row without a target for each node that the edges do not fully describe."""
    names = [_cell(guard_cell(name)) for name in market.names]
    nodes = _with_declared(market, nodes)
    has_splits = bool(market.split.nonzero().any())
    edge_header = ["source", "target", "weight", *["split"] * has_splits, *edges]
    stream.write(",".join(map(_cell, [*edge_header, *nodes])) + "\n")
    ending = "," * len(nodes) + "\n"
    for block in edge_blocks(market, names):
        columns = [block.sources, block.targets, block.weights, *[block.splits] * has_splits]
        columns += [[_value(column, edge) for edge in block.edges] for column in edges.values()]
        stream.write(ending.join(map(",".join, zip(*columns, strict=True))) + ending)
    for node in sorted({node for column in nodes.values() for node in column.values}):
        values = [_value(column, node) for column in nodes.values()]
        stream.write(",".join([names[node], *[""] * (len(edge_header) - 1), *values]) + "\n")


def _with_declared(market: Market, nodes: Columns) -> Columns:
    """A stated power shows a node to be one: it is no lost target, no missing mark such as NA, and no total."""
    doubtful = np.ones(market.node_count, bool)
    doubtful[market.source] = doubtful[market.target] = False
    doubtful[doubtful_nodes(market)] = True
    if not doubtful.any():
        return nodes
    stated = nodes["power"].values if "power" in nodes else {}
    powers = {**dict.fromkeys(np.flatnonzero(doubtful).tolist(), "1"), **stated}
    return {**nodes, "power": Column("double", powers)}


def _value(column: Column, row: int) -> str:
    text = column.values.get(row, "")
    return _cell(guard_cell(text)) if column.kind == "string" else text


def _cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
