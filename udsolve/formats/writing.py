"""Writing a market so that reading it gives the same market."""

from __future__ import annotations

import gzip
import io
import json
import os
import re
from collections.abc import Iterator
from typing import TextIO

from udsolve.errors import InputError
from udsolve.files import Destination, binary_output, text_output
from udsolve.formats.columns import Column, Columns, edge_blocks, node_attributes
from udsolve.formats.graphml_writing import write_graphml
from udsolve.market import Market
from udsolve.text import guard_cell, quoted, visible

__all__ = ["OUTPUT_FORMATS", "Column", "save_market", "write_market"]

OUTPUT_FORMATS = ("json", "jsonl", "graphml", "csv")

_SUFFIXES = {"ndjson": "jsonl", "xml": "graphml"} | {name: name for name in OUTPUT_FORMATS}
_UNWRITTEN = ("tsv", "xlsx", "xls", "gexf", "gml", "net", "mtx", "dot", "zip", "bz2", "xz")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]|\A[#%/\s\u200b\ufeff]|[\s\u200b\ufeff\x1a]\Z')
_json_string = json.JSONEncoder(ensure_ascii=False).encode


def save_market(market: Market, destination: Destination, format: str | None = None) -> None:
    """Write a file whole or not at all. Its suffix gives the format, and .gz compresses it."""
    name = "" if destination is None else os.fspath(destination)
    format = format or output_format(name)
    if not name.lower().endswith(".gz"):
        with text_output(destination) as stream:
            write_market(market, stream, format)
        return
    # With no name or time in its header, the same market gives the same bytes.
    with (
        binary_output(destination) as binary,
        gzip.GzipFile("", "wb", compresslevel=4, fileobj=binary, mtime=0) as compressed,
        io.TextIOWrapper(compressed, encoding="utf-8", newline="") as stream,
    ):
        write_market(market, stream, format)


def output_format(name: str) -> str:
    """The format that a file's suffix asks for."""
    suffix = os.path.splitext(name.lower().removesuffix(".gz"))[1][1:]
    if suffix in _UNWRITTEN:
        raise InputError(
            f"{visible(name)}: markets are not written as .{suffix}. Name a .json, .graphml or .csv file."
        )
    return _SUFFIXES.get(suffix, "json")


def write_market(
    market: Market,
    stream: TextIO,
    format: str,
    node_columns: Columns | None = None,
    edge_columns: Columns | None = None,
) -> None:
    """Write the market, and any extra attributes. One with the name of the market's own is left out."""
    if format not in OUTPUT_FORMATS:
        raise InputError(f"{quoted(format)} is not a format of markets. Give json, jsonl, graphml or csv.")
    nodes = node_attributes(market) | _others(node_columns, "id", "power", "capacity")
    edges = _others(edge_columns, "source", "target", "weight", "split", "split_for")
    if format == "graphml":
        write_graphml(market, stream, nodes, edges)
    elif format == "csv":
        _write_csv(market, stream, nodes, edges)
    else:
        _write_json(market, stream, nodes, edges, one_line=format == "jsonl")


def _others(columns: Columns | None, *own: str) -> dict[str, Column]:
    return {name: column for name, column in (columns or {}).items() if name not in own}


def _write_json(market: Market, stream: TextIO, nodes: Columns, edges: Columns, one_line: bool) -> None:
    names = list(map(_json_string, market.names))
    indent, outdent = ("", "") if one_line else ("\n  ", "\n ")
    between = "," + (indent or " ")
    extras = _json_members(nodes)
    listed = between.join(f'{{"id": {name}{extras.get(node, "")}}}' for node, name in enumerate(names))
    stream.write(f'{{"nodes": [{indent}{listed}],{outdent or " "}"edges": [')
    for position, block in enumerate(_json_edges(market, names, _json_members(edges))):
        stream.write((between if position else indent) + between.join(block))
    stream.write("]}\n")


def _json_edges(market: Market, names: list[str], extras: dict[int, str]) -> Iterator[list[str]]:
    for block in edge_blocks(market, names, fraction='"{}"'):
        tails = [split and f', "split": {split}' for split in block.splits]
        if extras:
            tails = [tail + extras.get(edge, "") for edge, tail in zip(block.edges, tails, strict=True)]
        rows = zip(block.sources, block.targets, block.weights, tails, strict=True)
        yield [f'{{"source": {u}, "target": {v}, "weight": {w}{tail}}}' for u, v, w, tail in rows]


def _json_members(columns: Columns) -> dict[int, str]:
    members: dict[int, str] = {}
    for name, column in columns.items():
        for row, text in column.values.items():
            value = _json_string(text) if column.kind == "string" or "/" in text else text
            members[row] = f"{members.get(row, '')}, {_json_string(name)}: {value}"
    return members


def _write_csv(market: Market, stream: TextIO, nodes: Columns, edges: Columns) -> None:
    """A row an edge, then a row without a target for each node that the edges do not fully describe."""
    names = [_csv_cell(guard_cell(name)) for name in market.names]
    has_splits = bool(market.split.nonzero().any())
    edge_header = ["source", "target", "weight", *["split"] * has_splits, *edges]
    stream.write(",".join(map(_csv_cell, [*edge_header, *nodes])) + "\n")
    ending = "," * len(nodes) + "\n"
    for block in edge_blocks(market, names):
        columns = [block.sources, block.targets, block.weights, *[block.splits] * has_splits]
        columns += [[_csv_value(column, edge) for edge in block.edges] for column in edges.values()]
        stream.write(ending.join(map(",".join, zip(*columns, strict=True))) + ending)
    isolated = set(range(market.node_count)).difference(market.source.tolist(), market.target.tolist())
    for node in sorted(isolated.union(*(column.values for column in nodes.values()))):
        values = [_csv_value(column, node) for column in nodes.values()]
        stream.write(",".join([names[node], *[""] * (len(edge_header) - 1), *values]) + "\n")


def _csv_value(column: Column, row: int) -> str:
    text = column.values.get(row, "")
    return _csv_cell(guard_cell(text)) if column.kind == "string" else text


def _csv_cell(text: str) -> str:
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
