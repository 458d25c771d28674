"""Weighing the readings of a table: edges, a matrix, or lists of neighbours.

Each reading says how strong the evidence for it is. The strongest is taken, and a tie is put to the user.
"""

from enum import IntEnum

from udsolve.formats.options import ReadOptions
from udsolve.formats.table.adjacency import listed_rows
from udsolve.formats.table.dialect import Row
from udsolve.formats.table.header import Layout, cells_at, filled_width, is_numeric
from udsolve.formats.table.matrix_shape import Shape, is_hollow, is_weight, mirrored_columns, shape_of
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.table.spreadsheet_numbers import is_fractional, looks_like_number, magnitude
from udsolve.formats.table.vocabulary import counts_up, is_edge_header, is_series, names_a_measure, names_a_party


class Evidence(IntEnum):
    NONE = 0
    SHAPE = 1
    """The table is shaped like one of this kind."""
    MARK = 2
    """It has a mark of this kind, such as a blank corner."""
    HEADER = 3
    """A header or a flag names its columns."""
    ECHO = 4
    """Its names come round again as they do only in this kind."""


def likeliest_readings(sheet: Sheet, layout: Layout, options: ReadOptions) -> list[str]:
    """The readings with the strongest evidence, each by its --input-format."""
    if (
        options.source
        or options.target
        or options.weight
        or options.split
        or not layout.body
        or layout.declares == "csv"
    ):
        return ["csv"]
    evidence = {
        "csv": _for_edges(layout, options),
        "matrix": _for_matrix(sheet, layout, shape_of(layout, options.header)),
        "adjlist": _for_neighbours(sheet, layout, options),
        "lgl": _for_blocks(sheet),
    }
    return [reading for reading, strength in evidence.items() if strength == max(evidence.values())]


def _for_edges(layout: Layout, options: ReadOptions) -> Evidence:
    """Any table could be a list of edges, so the other readings need a reason."""
    names = layout.header.cells if layout.header else []
    if is_edge_header(names, options):
        return Evidence.MARK if is_series(names[1:]) else Evidence.HEADER
    is_described = any(map(names_a_measure, names[2:])) or sum(map(names_a_party, names)) > 1
    return Evidence.MARK if is_described and not is_series(names[1:]) else Evidence.SHAPE


def _for_matrix(sheet: Sheet, layout: Layout, shape: Shape) -> Evidence:
    rows, first = shape.rows, cells_at(shape.rows, 0)
    if len(mirrored_columns(shape)) > 1:
        return Evidence.ECHO
    is_named = shape.has_corner and not any(map(is_weight, first))
    if (
        not rows
        or not (shape.holds_weights or (is_named and is_numeric(cells_at(rows, 1) + cells_at(rows, 2))))
        or (shape.labelled and len(set(first)) < len(first))
    ):
        return Evidence.NONE
    if shape.has_corner and shape.labelled:
        # A data frame's edges have a blank corner too, over the numbers of the rows.
        is_plain = all(map(str.isdigit, first)) and (counts_up(first) or not shape.names_are_words)
        is_sure = not is_plain or shape.width > 5 or not (counts_up(first) or shape.lacks_corner)
        return Evidence.MARK if is_sure else Evidence.SHAPE
    width = shape.width + shape.labelled
    is_square = shape.width > 2 and len(rows) <= shape.width == sheet.count_from(rows[0])
    if is_square and is_hollow(shape):
        return Evidence.MARK if width > 4 else Evidence.SHAPE
    could_be = (
        _has_headed_cells(shape, first, layout.header) if shape.names else _has_bare_cells(shape, first, is_square)
    )
    return Evidence.SHAPE if layout.declares == "matrix" or (width > 2 and could_be) else Evidence.NONE


def _has_headed_cells(shape: Shape, first: list[str], header: Row | None) -> bool:
    """As in `worker,mill,shop`. Three full columns of numbers are edges, unless the first is plainly an index."""
    if header is None and any(map(is_weight, shape.names)):
        return False
    second, third = cells_at(shape.rows, 1), cells_at(shape.rows, 2)
    if (is_series(shape.names) and (shape.labelled or shape.width > 3)) or any(map(is_fractional, first + second)):
        return True
    is_full = all(map(looks_like_number, first + second + third)) and shape.width + shape.labelled == 3
    is_index = names_a_party(header.cells[0] if header else "") or (counts_up(first) and len(set(second)) > 1)
    is_unlike_ends = is_index and shape.labelled and set(first).isdisjoint(second) and len(shape.names[0]) > 2
    return is_unlike_ends or (len(set(first)) == len(first) and not is_full)


def _has_bare_cells(shape: Shape, first: list[str], is_square: bool) -> bool:
    """Without a header: as edges, its ends would be odd, or columns like the weights would go unread."""
    columns = [cells_at(shape.rows, at) for at in range(shape.labelled, shape.width + shape.labelled)]
    ends = first + cells_at(shape.rows, 1)
    if any(map(is_fractional, ends)) and (is_square or shape.labelled or set(first).isdisjoint(ends[len(first) :])):
        return True
    if shape.width + shape.labelled == 3:
        lost = sum(row.cells[0] in row.cells[1:2] or not magnitude(row.cells[2:3]) for row in shape.rows)
        return is_square and lost > 1
    sizes = [size for column in columns if (size := magnitude(column))]
    is_sparse = 4 * sum(not magnitude([cell]) for column in columns for cell in column) >= len(columns) * len(first)
    if shape.width + shape.labelled > 4 and (is_square or is_sparse or shape.labelled):
        return True
    is_alike = len(first) > 1 and max(sizes, default=0) <= 10 * min(sizes, default=0)
    is_split = len(columns) + shape.labelled == 4 and magnitude(columns[-1]) < 1
    return is_alike and not is_split and (shape.labelled or len(first) <= shape.width or shape.width > 4)


def _for_neighbours(sheet: Sheet, layout: Layout, options: ReadOptions) -> Evidence:
    if any((row.comment or "").startswith("# GMT ") for row in sheet.head[:3]):  # NetworkX's adjacency lists.
        return Evidence.ECHO
    lists, is_punctuated = listed_rows(layout.body)
    owners, others = [names[0] for names in lists], [name for names in lists for name in names[1:]]
    numbers = sum(map(str.isdigit, owners + others))
    if len(set(owners)) < len(owners) or not others or (any(map(is_weight, others)) and numbers < len(owners + others)):
        return Evidence.NONE
    if is_punctuated:
        return Evidence.HEADER
    lengths, is_closed = {len(names) for names in lists}, {*others} <= {*owners}
    if layout.header:
        names = layout.header.cells[: filled_width(layout.header)]
        is_listed = is_series(names[1:]) and not (numbers and is_series(names)) and "0" not in set(others) - {*owners}
        is_shared = not set(owners).isdisjoint(others)
        return Evidence.NONE if not is_listed else Evidence.MARK if is_shared and not numbers else Evidence.SHAPE
    if is_closed and ((1 in lengths and (max(lengths) > 2 or not numbers)) or (max(lengths) > 2 and not numbers)):
        return Evidence.MARK
    if max(lengths) < 3 or (max(lengths) == 3 and numbers and options.missing_weight is not None):
        return Evidence.NONE
    later = {name for names in lists for name in names[2:]}
    if not numbers:  # In `a likes b` the middle word is no node, and in `a b friend` the last is none.
        return Evidence(len(lengths) > 1 or not (later.isdisjoint(owners) or {*owners}.isdisjoint(n[1] for n in lists)))
    pairs = {(names[0], name) for names in lists for name in names[1:]}
    is_mutual = all(pair[::-1] in pairs for pair in pairs) and len(pairs) == len(others) > len(lists)
    return Evidence(is_mutual or (len(lengths) > 1 and "0" not in later - {*owners}))


def _for_blocks(sheet: Sheet) -> Evidence:
    """LGL: `# ann`, and then a line for each of her neighbours, with any weight."""
    owners = [row.cells[1] for row in sheet.head if row.comment and len(row.cells) == 2 and row.cells[0] == "#"]
    rows = [row for row in sheet.head if row.comment is None]
    if not rows or not sheet.head[0].comment or len(owners) + len(rows) < len(sheet.head):
        return Evidence.NONE
    names, weights = cells_at(rows, 0), cells_at(rows, 1)
    if any(len(row.cells) > 2 for row in rows) or (any(weights) and not is_numeric(weights)):
        return Evidence.NONE
    is_spread = rows[0].line < max(row.line for row in sheet.head if row.comment)
    if not any(weights) or (is_spread and not set(owners).isdisjoint(names)):
        return Evidence.ECHO
    return Evidence(not is_numeric(names) or all(map(str.isdigit, owners)) or any(map(is_fractional, weights)))
