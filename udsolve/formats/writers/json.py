"""JSON with a node or an edge a line, or with the whole market on one."""

import json
from collections.abc import Iterator
from typing import TextIO

from udsolve.formats.writers.columns import Columns, edge_blocks
from udsolve.model.market import Market

_string = json.JSONEncoder(ensure_ascii=False).encode


def write_json(market: Market, stream: TextIO, nodes: Columns, edges: Columns, one_line: bool) -> None:
    names = list(map(_string, market.names))
    indent, outdent = ("", "") if one_line else ("\n  ", "\n ")
    between = "," + (indent or " ")
    extras = _members(nodes)
    listed = between.join(f'{{"id": {name}{extras.get(node, "")}}}' for node, name in enumerate(names))
    stream.write(f'{{"nodes": [{indent}{listed}],{outdent or " "}"edges": [')
    for position, block in enumerate(_edges(market, names, _members(edges))):
        stream.write((between if position else indent) + between.join(block))
    stream.write("]}\n")


def _edges(market: Market, names: list[str], extras: dict[int, str]) -> Iterator[list[str]]:
    for block in edge_blocks(market, names, fraction='"{}"'):
        tails = [split and f', "split": {split}' for split in block.splits]
        if extras:
            tails = [tail + extras.get(edge, "") for edge, tail in zip(block.edges, tails, strict=True)]
        rows = zip(block.sources, block.targets, block.weights, tails, strict=True)
        yield [f'{{"source": {u}, "target": {v}, "weight": {w}{tail}}}' for u, v, w, tail in rows]


def _members(columns: Columns) -> dict[int, str]:
    members: dict[int, str] = {}
    for name, column in columns.items():
        for row, text in column.values.items():
            value = _string(text) if column.kind == "string" or "/" in text else text
            members[row] = f"{members.get(row, '')}, {_string(name)}: {value}"
    return members
