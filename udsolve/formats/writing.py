"""Writing a market so that reading it gives the same market."""

from __future__ import annotations

import os
from typing import TextIO

from udsolve.errors import InputError
from udsolve.formats.writers.columns import Column, Columns, kept_columns, node_attributes
from udsolve.formats.writers.csv import write_csv
from udsolve.formats.writers.graphml import write_graphml
from udsolve.formats.writers.json import write_json
from udsolve.model.market import Market
from udsolve.support.files import Destination, data_output
from udsolve.support.suffixes import format_of
from udsolve.support.text import quoted

__all__ = ["OUTPUT_FORMATS", "Column", "save_market", "write_market"]

OUTPUT_FORMATS = ("json", "jsonl", "graphml", "csv")


def save_market(market: Market, destination: Destination, format: str | None = None) -> None:
    """Write a file whole or not at all. Its suffix gives the format, and .gz compresses it."""
    name = "" if destination is None else os.fspath(destination)
    format = format or output_format(name)
    with data_output(destination) as stream:
        write_market(market, stream, format)


def output_format(name: str) -> str:
    """The format that a file's suffix asks for."""
    return format_of(name, OUTPUT_FORMATS, "json", of_market=True)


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
    nodes |= kept_columns(market, taken=[*nodes, *(edge_columns or ())], beside_edges=format == "csv")
    edges = _others(edge_columns, "source", "target", "weight", "split", "split_for")
    if format == "graphml":
        write_graphml(market, stream, nodes, edges)
    elif format == "csv":
        write_csv(market, stream, nodes, edges)
    else:
        write_json(market, stream, nodes, edges, one_line=format == "jsonl")


def _others(columns: Columns | None, *own: str) -> dict[str, Column]:
    return {name: column for name, column in (columns or {}).items() if name not in own}
