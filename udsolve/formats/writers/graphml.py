"""GraphML that NetworkX, igraph, Gephi and yEd open."""

import json
import re
from typing import TextIO

from udsolve.formats.markup.graphml import DESIGN
from udsolve.formats.markup.true_names import ESCAPED_NAME
from udsolve.formats.writers.columns import Column, Columns, EdgeBlock, edge_blocks, has_fractions
from udsolve.model.market import Market
from udsolve.support.text import visible

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
# A parser turns raw tabs and line ends in an attribute into spaces.
_ESCAPES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)


def write_graphml(market: Market, stream: TextIO, nodes: Columns, edges: Columns) -> None:
    ids, escaped_names = _ids(market)
    if escaped_names:
        nodes = {**nodes, ESCAPED_NAME: Column("string", escaped_names)}
    own = {"weight": "string" if has_fractions(market.weight) else "double"}
    if market.split.nonzero().any():
        # NetworkX may turn an undirected edge round, so each split names its owner.
        own |= {"split": "string" if has_fractions(market.split) else "double", "split_for": "string"}
    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    stream.writelines(_key(name, "edge", name, kind) for name, kind in own.items())
    edge_data, node_data = _declare(stream, "edge", edges), _declare(stream, "node", nodes)
    stream.write(_key(DESIGN, "graph", DESIGN, "string") * bool(market.design))
    stream.write('  <graph edgedefault="undirected">\n')
    if market.design:
        stream.write(f'    <data key="{DESIGN}">{_text(json.dumps(dict(market.design)))}</data>\n')
    stream.writelines(
        f'    <node id="{name}">{node_data[node]}</node>\n' if node in node_data else f'    <node id="{name}"/>\n'
        for node, name in enumerate(ids)
    )
    for block in edge_blocks(market, ids):
        stream.write(_edges(block, edge_data))
    stream.write("  </graph>\n</graphml>\n")


def _ids(market: Market) -> tuple[list[str], dict[int, str]]:
    """Each node's id, and the true names of those that XML cannot hold."""
    ids, escaped_names = list(market.names), {}
    if _FORBIDDEN.search("".join(ids)):
        taken = set(ids)
        for node, name in enumerate(market.names):
            if _FORBIDDEN.search(name):
                escaped_names[node], ids[node] = json.dumps(name), visible(name)
                while ids[node] in taken:
                    ids[node] += "'"
                taken.add(ids[node])
    return [name.translate(_ESCAPES) for name in ids], escaped_names


def _declare(stream: TextIO, domain: str, columns: Columns) -> dict[int, str]:
    """Write the columns' keys, and return each node's or edge's data elements."""
    data: dict[int, str] = {}
    for name, column in columns.items():
        key = f"{domain[0]}_{_text(name)}"
        inexact = column.kind == "double" and any("/" in text for text in column.values.values())
        stream.write(_key(key, domain, _text(name), "string" if inexact else column.kind))
        for row, text in column.values.items():
            data[row] = f'{data.get(row, "")}<data key="{key}">{_text(text)}</data>'
    return data


def _key(key: str, domain: str, name: str, kind: str) -> str:
    return f'  <key id="{key}" for="{domain}" attr.name="{name}" attr.type="{kind}"/>\n'


def _edges(block: EdgeBlock, data: dict[int, str]) -> str:
    return "".join(
        [
            f'    <edge source="{source}" target="{target}"><data key="weight">{weight}</data>'
            + (split and f'<data key="split">{split}</data><data key="split_for">{source}</data>')
            + f"{data.get(edge, '')}</edge>\n"
            for edge, source, target, weight, split in zip(*block, strict=True)
        ]
    )


def _text(text: str) -> str:
    return _FORBIDDEN.sub(lambda match: visible(match[0]), text).translate(_ESCAPES)
