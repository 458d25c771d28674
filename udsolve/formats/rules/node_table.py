"""The table of node attributes that --nodes names."""

import os
from dataclasses import replace
from typing import IO, Any

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.draft import NODE_VALUES, SYNONYMS, Records, folded
from udsolve.formats.options import Attached, ReadOptions
from udsolve.formats.rows import side_records
from udsolve.formats.rules.attributes import Attributes
from udsolve.formats.rules.nodes import Nodes, first_repeat, sample
from udsolve.formats.source import errors_in, read_bytes
from udsolve.formats.table.edge_list import unguarded
from udsolve.support.text import counted, quoted, respelled

_NODE_SHEETS = ("nodes", "vertices")


def add_node_table(
    table: str | os.PathLike[str] | IO[Any] | Attached | Records,
    nodes: Nodes,
    attributes: Attributes,
    options: ReadOptions,
    notes: list[str],
) -> list[str]:
    """Take in the table's attributes. Returns the market's names, followed by any that only the table has."""
    records, name = (table, "the node table") if isinstance(table, Records) else _read(table, options, notes)
    with errors_in(name):
        ids, number = _identified(records, nodes)
        names = nodes.names + _newcomers(records, ids, number, nodes, notes)
        number |= {new: node for node, new in enumerate(names[len(nodes.names) :], len(nodes.names))}
        described = replace(records, place=lambda row: f"{records.place(row)} (node {quoted(ids[row])})")
        attributes.add(described, np.array([number[node] for node in ids], np.intp), options, notes)
    if NODE_VALUES.isdisjoint(records.positions) and not options.keep:
        notes.append(f"The node table has no column power, discount or capacity. {records.choices()}")
    return names


def _is_header(cells: list[str]) -> bool:
    names = list(map(folded, cells))
    return not NODE_VALUES.isdisjoint(names) or names[0] in SYNONYMS["id"]


def _read(
    table: str | os.PathLike[str] | IO[Any] | Attached, options: ReadOptions, notes: list[str]
) -> tuple[Records, str]:
    data, name = (table.data, table.name) if isinstance(table, Attached) else read_bytes(table, options)
    with errors_in(name):
        records, own_notes = side_records(data, replace(options, sheet=None), _is_header, _NODE_SHEETS)
        if not any(records.names):
            raise InputError("a table of nodes needs a header, such as id,power or id,discount,capacity. Add one.")
    notes += [f"In the node table: {note[0].lower()}{note[1:]}" for note in own_notes]
    return records, name


def _identified(records: Records, nodes: Nodes) -> tuple[list[str], dict[str, int]]:
    """The column of names that fits the market best, and the node that each name stands for."""
    usual = [at for name in SYNONYMS["id"] for at in records.positions.get(name, ())]
    others = [at for at, name in enumerate(records.names) if folded(name) not in NODE_VALUES]
    # An unnamed column counts rows, and is the last resort.
    candidates = usual or [at for at in others if records.names[at]][:1] or others[:1]
    if not candidates:
        raise InputError(f"no column names the nodes. Add one called id. {records.choices()}")
    spellings = [nodes.names] + [nodes.ids] * (nodes.twins is None and nodes.ids != nodes.names)
    numberings = [{name: node for node, name in enumerate(names)} for names in spellings]
    columns = [list(respelled(unguarded(records.column(at)), nodes.names)) for at in candidates]
    # A column called "id" holds the file's ids if it can, and any other holds the names that people see.
    pairs = [
        (ids, number)
        for at, ids in zip(candidates, columns, strict=True)
        for number in (numberings[::-1] if folded(records.names[at]) == "id" else numberings)
    ]
    ids, number = max(pairs, key=lambda pair: sum(map(pair[1].__contains__, pair[0])))
    records.require(ids, "node's name")
    if len(set(ids)) < len(ids):
        repeated = first_repeat(ids)
        rows = [row for row, name in enumerate(ids) if name == repeated]
        raise InputError(
            f"{records.place(rows[1])}: the node {quoted(repeated)} is already at {records.place(rows[0])}. "
            "Keep one row a node."
        )
    return ids, number


def _newcomers(records: Records, ids: list[str], number: dict[str, int], nodes: Nodes, notes: list[str]) -> list[str]:
    unknown = [name for name in ids if name not in number]
    taken = set(nodes.names)
    for name in unknown:
        place = f"{records.place(ids.index(name))}: " if name in taken or f"left:{name}" in taken else ""
        if name in taken:
            raise InputError(f"{place}{quoted(name)} is a label, but other rows give ids. Use one or the other.")
        if place:
            raise InputError(
                f"{place}{quoted(name)} is on both sides of the market. "
                f"Write {quoted('left:' + name)} or {quoted('right:' + name)}."
            )
    if unknown and len(unknown) == len(ids) and nodes.names:
        raise InputError(
            f"none of its nodes ({sample(ids)}) is in the market ({sample(nodes.names)}). "
            "Spell them as the market does, in a column called id."
        )
    if unknown:
        notes.append(f"The node table adds {counted(len(unknown), 'node')} without edges: {sample(unknown)}.")
    return unknown
