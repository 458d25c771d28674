"""One table that holds a whole market."""

import re
from typing import TextIO

from udsolve.formats.writers.columns import Column, Columns, edge_blocks
from udsolve.market import Market
from udsolve.text import guard_cell

_NEEDS_QUOTES = re.compile(r'[,"\r\n]|\A[#%/\s\u200b\ufeff]|[\s\u200b\ufeff\x1a]\Z')


def write_csv(market: Market, stream: TextIO, nodes: Columns, edges: Columns) -> None:
    """A row an edge, then a row without a target for each node that the edges do not fully describe."""
    names = [_cell(guard_cell(name)) for name in market.names]
    has_splits = bool(market.split.nonzero().any())
    edge_header = ["source", "target", "weight", *["split"] * has_splits, *edges]
    stream.write(",".join(map(_cell, [*edge_header, *nodes])) + "\n")
    ending = "," * len(nodes) + "\n"
    for block in edge_blocks(market, names):
        columns = [block.sources, block.targets, block.weights, *[block.splits] * has_splits]
        columns += [[_value(column, edge) for edge in block.edges] for column in edges.values()]
        stream.write(ending.join(map(",".join, zip(*columns, strict=True))) + ending)
    isolated = set(range(market.node_count)).difference(market.source.tolist(), market.target.tolist())
    for node in sorted(isolated.union(*(column.values for column in nodes.values()))):
        values = [_value(column, node) for column in nodes.values()]
        stream.write(",".join([names[node], *[""] * (len(edge_header) - 1), *values]) + "\n")


def _value(column: Column, row: int) -> str:
    text = column.values.get(row, "")
    return _cell(guard_cell(text)) if column.kind == "string" else text


def _cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
