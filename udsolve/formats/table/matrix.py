"""A table with a weight in each cell: among one set of nodes, or between the two sides of a market."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import Cells, Packed, packed, take
from udsolve.formats.draft import Draft, Records
from udsolve.formats.missing import MISSING
from udsolve.formats.numerals import equal_entries
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.nodes import first_repeat, sample, two_sides
from udsolve.formats.rules.values import read_values
from udsolve.formats.table.dialect import Row
from udsolve.formats.table.edge_list import is_edge_header, unguarded
from udsolve.formats.table.header import HeaderAndBody, cells_at, filled_width, is_numeric
from udsolve.formats.table.sheet import HEAD, Sheet
from udsolve.formats.table.spreadsheet_numbers import looks_like_number
from udsolve.support.text import quoted

_NO_EDGE = MISSING | {"-", "."}
_TOTALS = ("total", "totals", "sum", "all", "grand total")


def is_matrix(layout: HeaderAndBody, options: ReadOptions) -> bool:
    """Whether the table can only be a matrix. If it could be an edge list too, the user is asked."""
    if options.source or options.target or (layout.header and is_edge_header(layout.header.cells, options)):
        return False
    top, *body = _rows(layout)
    if not body or not _holds_weights(body):
        return False
    labels, names = cells_at(body, 0), _column_labels(top, body)
    has_labels = layout.header or _has_corner(top, body) or not any(map(_is_weight, names))
    if has_labels and len(set(labels)) == len(labels):
        if len(names) > 1 and set(map(_as_r_name, labels)) <= set(map(_as_r_name, names)) and _is_sized(body, names):
            return True
        if _has_corner(top, body) and (not _counts_rows(labels) or len(names) > 5):
            return True
    if options.input_format != "csv" and _could_be_matrix(layout, labels):
        raise InputError(
            "this table could be a matrix of weights or a list of edges. "
            "Give --input-format matrix, or --input-format csv for edges."
        )
    return False


def matrix_draft(sheet: Sheet, layout: HeaderAndBody, options: ReadOptions) -> Draft:
    rows = _rows(layout)
    top, body = rows[0], rows[1:]
    has_header = layout.header is not None or _is_label_row(top, body)
    body = body if has_header else rows
    if not body:
        raise InputError("the matrix has a header and no rows. Add its rows.")
    has_labels = (has_header and _has_corner(top, body)) or not all(map(_is_weight, cells_at(body, 0)))
    if has_header and not has_labels:
        has_labels = len(top.cells) == len(body) + 1 and cells_at(body, 0) == top.cells[1:]
    names = (_column_labels(top, body) if has_labels else top.cells[: filled_width(top)]) if has_header else []
    width = len(names) or max(map(filled_width, body)) - has_labels
    table = sheet.records([""] * (width + has_labels), body[0])
    labels = list(unguarded(table.require(table.column(0), "row's name"))) if has_labels else []
    left, right = _named(labels, list(unguarded(names)), table.count, width)
    return _draft(table, has_labels, left, right, options, sheet.notes)


def _draft(
    table: Records, skipped: int, left: list[str], right: list[str], options: ReadOptions, notes: list[str]
) -> Draft:
    def place(cell: int) -> str:
        row, column = divmod(cell, len(right))
        return f"{table.place(row)}, column {column + skipped + 1}"

    cells = _row_by_row(table.columns[skipped:])
    grid = Records(len(cells), ["weight"], [cells], place, table.separator)
    values = read_values(grid, {"weight": cells}, options).get("weight")
    filled = np.flatnonzero(values.numbers.nonzero()) if values else np.zeros(0, np.intp)
    rows, columns = np.divmod(filled, len(right))
    node_of_column = None if options.bipartite else _same_nodes(left, right)
    if node_of_column is None:
        ids, target = two_sides(left, right), columns + len(left)
    else:
        ids, target = left, np.array(node_of_column)[columns]
        mirror = target * len(right) + np.argsort(node_of_column)[rows]
        if values and equal_entries(values.numbers.take(filled), values.numbers.take(mirror)).all():
            # A symmetric matrix states each edge twice, which --duplicates sum must not double.
            filled, rows, target = (array[rows <= target] for array in (filled, rows, target))
    edges = replace(grid, count=len(filled), columns=[take(cells, filled)], place=lambda e: place(int(filled[e])))
    return Draft(rows, target, edges, ids, sides_known=True, notes=notes)


def _rows(layout: HeaderAndBody) -> list[Row]:
    return [layout.header, *layout.body] if layout.header else layout.body


def _is_weight(cell: str) -> bool:
    return cell in _NO_EDGE or looks_like_number(cell)


def _holds_weights(body: Sequence[Row]) -> bool:
    """A few stray words, such as #DIV/0!, are faults in a matrix and do not make it a list of edges."""
    words = Counter(at for row in body for at, cell in enumerate(row.cells[1:]) if not _is_weight(cell))
    few = 4 * words.total() <= sum(len(row.cells) - 1 for row in body)
    return few and all(2 * count <= len(body) for count in words.values())


def _is_sized(body: Sequence[Row], names: Sequence[str]) -> bool:
    return len(body) == len(names) or HEAD - 25 <= len(body) < len(names)


def _has_corner(top: Row, body: Sequence[Row]) -> bool:
    """Whether the top row leaves the row labels unnamed, with a blank cell or with none."""
    return not top.cells[0] or all(len(row.cells) == len(top.cells) + 1 and row.cells[-1] for row in body)


def _column_labels(top: Row, body: Sequence[Row]) -> list[str]:
    lacks_corner = top.cells[0] and _has_corner(top, body)
    return top.cells[0 if lacks_corner else 1 : filled_width(top)]


def _is_label_row(top: Row, body: Sequence[Row]) -> bool:
    if not body or not all(map(_is_weight, top.cells[1:])):
        return not all(map(_is_weight, top.cells[1:]))
    labels, names = cells_at(body, 0), _column_labels(top, body)
    distinct = all(len(set(texts)) == len(texts) and all(texts) for texts in (labels, names))
    if _has_corner(top, body):
        return distinct
    # A word in the corner heads numbered rows and columns; in a column of words, it is a row's name.
    return distinct and not _is_weight(top.cells[0]) and is_numeric(labels)


def _counts_rows(labels: list[str]) -> bool:
    return any(labels == [str(start + row) for row in range(len(labels))] for start in (0, 1))


def _could_be_matrix(layout: HeaderAndBody, labels: list[str]) -> bool:
    rows = layout.body
    width = layout.width
    entries = [cell for row in rows for cell in row.cells[1:width]]
    sparse = 4 * sum(cell in _NO_EDGE or not cell.strip("0.,") for cell in entries) >= len(entries)
    square = width == len(rows) > 2
    hollow = square and all(not cells_at([row], at)[0].strip("0.,") for at, row in enumerate(rows))
    if layout.header is not None or not rows[0].cells[0]:
        second = cells_at(rows, 1)
        could_be_ids = all(map(str.isdigit, second))
        top = _rows(layout)[0]
        unnamed = _has_corner(top, _rows(layout)[1:])
        unlike_edges = width > 3 or unnamed or not could_be_ids or _heads_a_series(top)
        return hollow or (len(set(labels)) == len(labels) and width > 2 and unlike_edges)
    if not is_numeric(cells_at(rows, 0)):
        return width > 4 and len(set(labels)) == len(labels)
    return hollow or (width > 4 and (square or sparse))


def _heads_a_series(top: Row) -> bool:
    """As in `worker,firm1,firm2`: the columns after the first are things of one kind."""
    corner, *stems = (re.sub(r"[0-9]+$|(?<=[ _])\w$", "", cell) for cell in top.cells[: filled_width(top)])
    return len(set(stems)) == 1 and corner not in stems


def _named(left: list[str], right: list[str], height: int, width: int) -> tuple[list[str], list[str]]:
    """The labels of the rows and of the columns. Where there are none, numbers from 1."""
    for labels, what in ((left, "row"), (right, "column")):
        if "" in labels:
            raise InputError(f"{what} {labels.index('') + 1} of the matrix has no name. Name it or remove it.")
        if len(set(labels)) < len(labels):
            raise InputError(f"two {what}s of the matrix are named {quoted(first_repeat(labels))}. Rename one.")
        if labels and labels[-1].casefold() in _TOTALS:
            raise InputError(f"the {what} {quoted(labels[-1])} looks like totals. Remove it, or rename it.")
    if height == width and not (left and right):
        left = right = left or right
    return left or _counting(height), right or _counting(width)


def _counting(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _same_nodes(left: list[str], right: list[str]) -> list[int] | None:
    """Each column's row, if rows and columns are the same nodes."""
    for spelling in (str, _as_r_name):
        row = {spelling(name): at for at, name in enumerate(left)}
        if len(row) == len(left) == len(right) and row.keys() == set(map(spelling, right)):
            return [row[spelling(name)] for name in right]
    if left == _counting(len(right)) and right == [f"V{number}" for number in left]:  # R's own labels.
        return list(range(len(left)))
    shared = sorted(set(left).intersection(right))
    if shared and not all(map(str.isdigit, shared)):
        raise InputError(
            f"the rows and columns of the matrix share some names ({sample(shared)}) but not all. "
            "Make them the same, or give --bipartite if they are the two sides of a market."
        )
    return None


def _as_r_name(label: str) -> str:
    """The column name that R's read.csv makes of a label."""
    return re.sub(r"^(?=[0-9])", "X", re.sub(r"\W", ".", label))


def _row_by_row(columns: Sequence[Cells]) -> Cells:
    parts = [cells for cells in columns if isinstance(cells, Packed)]
    if len(parts) == len(columns) and parts and all(part.data is parts[0].data for part in parts):
        start, end = (np.column_stack(spans).ravel() for spans in zip(*((p.start, p.end) for p in parts), strict=True))
        single = np.flatnonzero(end - start == 1)
        dashes = single[np.isin(parts[0].bytes[start[single]], list(b"-."))]
        end[dashes] = start[dashes]
        return Packed(parts[0].data, start, end)
    cells = ["" if cell in _NO_EDGE else cell for row in zip(*columns, strict=True) for cell in row]
    return packed(cells) or cells
