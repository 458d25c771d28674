"""A table with an edge a row. A row with only a source declares a node."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import Cells, Labelled, blank, first, first_blank, starting_with, take
from udsolve.formats.draft import END_NAMES, KINDS_OF_END, NODE_VALUES, Draft, Records, folded
from udsolve.formats.missing import MISSING
from udsolve.formats.options import ReadOptions
from udsolve.formats.table.edge_columns import by_order, by_position, with_measure_as_weight
from udsolve.formats.table.header import Layout, column_names
from udsolve.formats.table.sheet import Sheet
from udsolve.support.text import counted, quoted, unguard_cell


def edge_list_draft(sheet: Sheet, layout: Layout, options: ReadOptions) -> Draft:
    if layout.header is None:
        records, ends = by_position(sheet, layout, options)
    else:
        records = sheet.records(column_names(sheet, layout.header, layout.body), layout.start)
        ends_by_name = records.end_positions(options)
        records, ends = (records, ends_by_name) if ends_by_name else by_order(records, sheet, layout, options)
        records = _without_repeated_headers(records, ends, sheet.notes)
        if _kinds(records, ends):
            records = with_measure_as_weight(records, ends, sheet, layout, options)
    _check_labels(records, ends, options)
    records = _unguarded(records, ends)
    draft = Draft(records.column(ends[0]), records.column(ends[1]), records, notes=sheet.notes)
    if layout.header is not None and first_blank(records.column(ends[1])) is not None:
        draft = _with_node_rows(draft, ends, options)
    # KONECT's files open with "% bip" where the two columns number different things.
    two_sided = (sheet.head[0].comment or "").split()[:2] == ["%", "bip"]
    return replace(
        draft,
        edges=_without_ends(draft.edges, ends),
        two_sided=two_sided,
        kinds=_kinds(records, ends),
        quotes_names=sheet.quotes_names,
    )


def _check_labels(records: Records, ends: tuple[int, int], options: ReadOptions) -> None:
    for one, other in (ends, ends[::-1]):
        cells, bare = records.column(one), records.column(other)
        if (
            not (isinstance(bare, Labelled) or options.bipartite)
            and isinstance(cells, Labelled)
            and not cells.labels.keys().isdisjoint(bare)
        ):
            raise InputError(
                f"{quoted(records.names[one])} has value labels, and {quoted(records.names[other])} has the same codes "
                "without them. Label both or neither, or give --bipartite if they number different things."
            )


def _kinds(records: Records, ends: tuple[int, int]) -> tuple[str, str] | None:
    one, other = (records.names[end] for end in ends)
    pair = {folded(one), folded(other)}
    return None if pair in map(set, set(END_NAMES) - set(KINDS_OF_END)) else (one, other)


def _without_ends(records: Records, ends: tuple[int, int]) -> Records:
    """The ends lose their names but keep their places, so that flags can count columns."""
    return replace(records, names=["" if at in ends else name for at, name in enumerate(records.names)])


def _without_repeated_headers(records: Records, ends: tuple[int, int], notes: list[str]) -> Records:
    """Files that were joined end to end keep their headers."""
    named = [at for at, name in enumerate(records.names) if name]
    repeats = [
        row
        for row in starting_with(records.column(ends[0]), records.names[ends[0]])
        if all(records.column(at)[row] == records.names[at] for at in named)
    ]
    if not repeats:
        return records
    notes.append(f"Skipped {counted(len(repeats), 'repeat')} of the header, from {records.place(repeats[0])} on.")
    return records.take(np.delete(np.arange(records.count), repeats))


def _unguarded(records: Records, ends: tuple[int, int]) -> Records:
    with_names = {*ends, *records.positions.get("splitfor", ())}
    columns = [unguarded(records.column(at)) if at in with_names else cells for at, cells in enumerate(records.columns)]
    return replace(records, columns=columns)


def unguarded(names: Cells) -> Cells:
    """The names without the apostrophe that keeps a spreadsheet from running them."""
    return list(map(unguard_cell, names)) if starting_with(names, "'") else names


def _note_bare_rows(nodes: Records, edges: Records, ids: Cells, notes: list[str]) -> None:
    """A row with a name and nothing else may be a footnote, or an edge that lost its target."""
    bare = np.ones(nodes.count, bool)
    for at in range(len(nodes.names)):
        if folded(nodes.names[at]) in NODE_VALUES or not any(edges.column(at)):
            bare &= blank(nodes.column(at))
    if (row := first(bare)) is not None:
        notes.append(
            f"A row without a target declares a node. Read {counted(int(bare.sum()), 'such row')}, "
            f"starting with {quoted(ids[row], 40)} at {nodes.place(row)}."
        )


def _with_node_rows(draft: Draft, ends: tuple[int, int], options: ReadOptions) -> Draft:
    records = draft.edges
    is_node = blank(records.column(ends[1]))
    is_node &= ~blank(records.column(ends[0]))
    for role in ("weight", "split"):
        if cells := records.find(role, getattr(options, role)):
            rows = np.flatnonzero(is_node)
            is_node[rows] = [cell in MISSING for cell in take(cells, rows)]
    nodes, edges = records.take(np.flatnonzero(is_node)), records.take(np.flatnonzero(~is_node))
    ids = nodes.column(ends[0])
    _note_bare_rows(nodes, edges, ids, draft.notes)
    source, target = (edges.column(end) for end in ends)
    return replace(draft, source=source, target=target, edges=edges, ids=ids, nodes=_without_ends(nodes, ends))
