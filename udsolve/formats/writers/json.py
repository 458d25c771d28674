"""JSON with a node or an edge a line, or with the whole market on one."""

from collections.abc import Iterator
from typing import TextIO

from udsolve.formats.writers.columns import Columns, edge_blocks
from udsolve.formats.writers.json_text import Rows, name_texts, string_text, write_object
from udsolve.model.market import Market


def write_json(market: Market, stream: TextIO, nodes: Columns, edges: Columns, one_line: bool) -> None:
    names, extras = name_texts(market.names)[:-1], _members(nodes)
    listed = [f'{{"id": {name}{extras.get(node, "")}}}' for node, name in enumerate(names)]
    fields = {"nodes": Rows("[]", [listed]), "edges": Rows("[]", _edges(market, names, _members(edges)))}
    write_object(fields | ({"design": dict(market.design)} if market.design else {}), stream, one_line, tight=True)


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
            value = string_text(text) if column.kind == "string" or "/" in text else text
            members[row] = f"{members.get(row, '')}, {string_text(name)}: {value}"
    return members
