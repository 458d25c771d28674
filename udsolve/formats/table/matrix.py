"""A table with a weight in each cell: among one set of nodes, or between the two sides of a market."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import Cells, Packed, cleared, packed, take
from udsolve.formats.draft import NO_RECORDS, Draft, Records, folded
from udsolve.formats.missing import FAILED, NO_EDGE
from udsolve.formats.numerals import equal_entries
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.nodes import first_repeat, sample, two_sides
from udsolve.formats.rules.unused import describes_a_node
from udsolve.formats.rules.values import read_values
from udsolve.formats.table.dialect import filled_width
from udsolve.formats.table.edge_list import unguarded
from udsolve.formats.table.header import Layout, cells_at
from udsolve.formats.table.matrix_shape import Shape, columns_named, is_weight, shape_of
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.table.totals import without_totals
from udsolve.formats.table.vocabulary import is_series, stem
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Indices
from udsolve.support.text import counted, quoted


def matrix_draft(sheet: Sheet, layout: Layout, options: ReadOptions) -> Draft:
    shape = shape_of(layout, options.header) if layout.body else None
    if shape is None or not shape.rows:
        raise InputError("the matrix has a header and no rows. Add its rows.")
    if shape.doubt:
        raise InputError(f"the matrix can be read in two ways: {shape.doubt}.")
    if shape.names:  # Totals may have no heading.
        unnamed = max(map(filled_width, shape.rows)) - shape.labelled - shape.width
        shape = replace(shape, names=shape.names + [""] * unnamed)
    table = sheet.records([""] * (shape.width + shape.labelled), shape.rows[0])
    left = list(unguarded(table.column(0))) if shape.labelled else []
    names, attributes = list(unguarded(shape.names)), _attribute_columns(shape, left, sheet.notes)
    weighed = [at + shape.labelled for at in range(shape.width) if at not in attributes]
    right = [name for at, name in enumerate(names) if at not in attributes]

    def place(cell: int) -> str:
        return f"{table.place(cell // len(weighed))}, column {weighed[cell % len(weighed)] + 1}"

    cells = _row_by_row([table.column(at) for at in weighed])
    grid = Records(len(cells), ["weight"], [cells], place, table.separator)
    values = read_values(grid, {"weight": cells}, options).get("weight")
    weights = values.numbers if values else Numbers.repeat(0, len(cells))
    rows, columns = without_totals(weights, (table.count, len(weighed)), left, right, options, sheet.notes)
    left, right = _named([left[at] for at in rows if left], [right[at] for at in columns if right], rows, columns)
    cell_at = np.add.outer(np.array(rows, np.intp) * len(weighed), np.array(columns, np.intp))
    ids, source, target, chosen = _edges(weights, cell_at, left, right, options, sheet.notes)
    edges = replace(grid, count=len(chosen), columns=[take(cells, chosen)], place=lambda e: place(int(chosen[e])))
    nodes = replace(table, names=[names[at] for at in attributes], columns=[table.columns[at + 1] for at in attributes])
    nodes = nodes.take(np.array(rows, np.intp)) if attributes else NO_RECORDS
    return Draft(source, target, edges, ids, nodes, sides_known=True, notes=sheet.notes)


def _attribute_columns(shape: Shape, labels: list[str], notes: list[str]) -> list[int]:
    """The columns that describe the rows: those of text, and those such as `power`."""

    def is_text(at: int) -> bool:
        cells = [cell for cell in cells_at(shape.rows, at + 1) if cell not in NO_EDGE]
        return len(cells) > 1 and not any(cell in FAILED or is_weight(cell) for cell in cells)

    if stray := next((name for name in labels[-3:] if describes_a_node(name) and name not in shape.names), None):
        raise InputError(f"the row {quoted(stray)} looks like no node. Move it to a table for --nodes, or rename it.")
    nodes = set(labels)
    others = [at for at, name in enumerate(shape.names) if labels and name not in nodes]
    found = [at for at in others if describes_a_node(shape.names[at]) or is_text(at)]
    if found:
        names = sample([shape.names[at] for at in found])
        notes.append(f"Read {counted(len(found), 'column')} of the matrix as attributes of its rows: {names}.")
    return found


def _edges(
    weights: Numbers, cell_at: Indices, left: list[str], right: list[str], options: ReadOptions, notes: list[str]
) -> tuple[list[str], Indices, Indices, Indices]:
    """The nodes, and each edge's ends and cell."""
    filled = weights.nonzero()[cell_at]

    def is_symmetric(square: Indices) -> bool:
        rows, columns = np.nonzero(weights.nonzero()[square])
        return bool(equal_entries(weights.take(square[rows, columns]), weights.take(square[columns, rows])).all())

    if options.input_format == "square" and len(left) != len(right):
        raise InputError(f"{len(left):,} rows and {len(right):,} columns are not square. Give --input-format matrix.")
    order = [] if options.bipartite else columns_named(left, right)
    if len(order) < len(right) and not options.bipartite:
        is_hollow = len(left) == len(right) > 1 and bool(filled.any()) and not filled.diagonal().any()
        is_square = options.input_format == "square" or _is_square(
            left, right, is_hollow, is_hollow and is_symmetric(cell_at)
        )
        order = list(range(len(left))) if is_square else []
    if not order:
        rows, columns = np.nonzero(filled)
        return two_sides(left, right), rows, columns + len(left), cell_at[rows, columns]
    rows, columns = np.nonzero(filled)
    chosen, target = cell_at[rows, columns], np.argsort(order)[columns]
    # A symmetric matrix states each edge twice, which --duplicates sum must not double.
    once = rows <= target if is_symmetric(cell_at[:, order]) else slice(None)
    return left, rows[once], target[once], chosen[once]


def _is_square(left: list[str], right: list[str], is_hollow: bool, is_symmetric: bool) -> bool:
    """Whether rows and columns of different names are the same nodes all the same. A doubt is put to the user."""
    shared = sorted(set(left).intersection(right))
    if is_hollow:
        is_numbered = left == [name.removeprefix(stem(right[0])) for name in right]
        is_respelt = is_numbered or list(map(folded, left)) == list(map(folded, right))
        if is_respelt and is_symmetric and len(right[0]) > 1:  # Textbooks set a, b, c against A, B, C.
            return True
        if is_respelt or shared or (is_symmetric and len(left) > 2):
            raise InputError(
                "the rows and columns of the matrix have different names, but its diagonal is empty. Give\n"
                f"  --input-format square if the column {quoted(right[-1])} is the row {quoted(left[-1])}, or\n"
                "  --bipartite if rows and columns are the two sides of a market."
            )
    if shared and (not all(map(str.isdigit, shared)) or (len(shared) == len(left) and not is_series(right))):
        unpaired = sample(sorted(set(left).symmetric_difference(right)))
        raise InputError(
            f"the rows and columns of the matrix share some names ({sample(shared)}) but not all ({unpaired}). "
            "Give each node a row and a column of one name, and remove any columns of attributes. "
            "If rows and columns are the two sides of a market, give --bipartite."
        )
    return False


def _named(left: list[str], right: list[str], rows: list[int], columns: list[int]) -> tuple[list[str], list[str]]:
    """The labels of the rows and of the columns. Where there are none, numbers from 1."""
    for labels, what in ((left, "row"), (right, "column")):
        if "" in labels:
            raise InputError(f"{what} {labels.index('') + 1} of the matrix has no name. Name it or remove it.")
        if len(set(labels)) < len(labels):
            raise InputError(f"two {what}s of the matrix are named {quoted(first_repeat(labels))}. Rename one.")
    if len(rows) == len(columns) and not (left and right):
        left = right = left or right
    return left or _counting(len(rows)), right or _counting(len(columns))


def _counting(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _row_by_row(columns: Sequence[Cells]) -> Cells:
    parts = [cells for cells in columns if isinstance(cells, Packed)]
    if len(parts) == len(columns) and parts and all(part.data is parts[0].data for part in parts):
        start, end = (np.column_stack(spans).ravel() for spans in zip(*((p.start, p.end) for p in parts), strict=True))
        return cleared(Packed(parts[0].data, start, end), NO_EDGE)
    cells = ["" if cell in NO_EDGE else cell for row in zip(*columns, strict=True) for cell in row]
    return packed(cells) or cells
