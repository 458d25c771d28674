"""Weighing the readings of a table: edges, a matrix, or lists of neighbours.

Each reading says how strong the evidence for it is. The strongest is taken, and a tie is put to the user.
"""

from enum import IntEnum

from udsolve.formats.options import ReadOptions
from udsolve.formats.table.adjacency import listed_rows
from udsolve.formats.table.dialect import Row, filled_width
from udsolve.formats.table.header import Layout, cells_at, is_numeric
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
        # As in `,buyer,seller`, the ends may be all that stands beside a column of row names.
        is_bare = len(names) == 3 and not names[0] and not is_numeric(cells_at(layout.body, 0))
        return Evidence.MARK if is_bare or is_series(names[1:]) else Evidence.HEADER
    is_described = any(map(names_a_measure, names[2:])) or sum(map(names_a_party, names)) > 1
    return Evidence.MARK if is_described and not is_series(names[1:]) else Evidence.SHAPE


def _for_matrix(sheet: Sheet, layout: Layout, shape: Shape) -> Evidence:
    rows, first = shape.rows, cells_at(shape.rows, 0)
    if len(mirrored_columns(shape)) > 1:
        return Evidence.ECHO
    if not rows or (shape.labelled and len(set(first)) < len(first)):
        return Evidence.NONE
    # Under a blank corner, names and then numbers open a matrix, whatever remarks follow.
    opens_as_one = (
        shape.has_corner and not any(map(is_weight, first)) and is_numeric(cells_at(rows, 1) + cells_at(rows, 2))
    )
    if not opens_as_one and not shape.holds_weights:
        return Evidence.NONE
    if shape.has_corner and shape.labelled:
        # A data frame's edges have a blank corner too, over the numbers of the rows.
        is_index = counts_up(first) or (shape.lacks_corner and is_numeric(first) and is_numeric(shape.names))
        return Evidence.SHAPE if is_index and shape.width < 6 else Evidence.MARK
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
    is_numbered = all(map(str.isdigit, owners + others))
    # A weight among names, or a 0 that is no node, shows a table of weights.
    has_weights = (
        "0" in {name for names in lists for name in names[2:]} - {*owners}
        if is_numbered
        else any(map(is_weight, others))
    )
    if len(set(owners)) < len(owners) or not others or has_weights:
        return Evidence.NONE
    if is_punctuated:
        return Evidence.HEADER
    if layout.header is None:
        return _for_bare_lists(lists, is_numbered, options)
    names = layout.header.cells[: filled_width(layout.header)]
    if not is_series(names[1:]) or (is_numbered and is_series(names)):  # As `name,friend1,friend2` is.
        return Evidence.NONE
    return Evidence.SHAPE if is_numbered or set(owners).isdisjoint(others) else Evidence.MARK


def _for_bare_lists(lists: list[list[str]], is_numbered: bool, options: ReadOptions) -> Evidence:
    owners, lengths = {names[0] for names in lists}, {len(names) for names in lists}
    pairs = [(names[0], name) for names in lists for name in names[1:]]
    is_closed, is_ragged, is_long = all(name in owners for _, name in pairs), len(lengths) > 1, max(lengths) > 2
    if is_closed and ((1 in lengths and is_long) if is_numbered else (1 in lengths or is_long)):
        return Evidence.MARK
    # A triangle of weights is as ragged, but repeats numbers or has a row of each length.
    if 4 < len(lengths) < len(lists) and len(set(pairs)) == len(pairs) and any(name in owners for _, name in pairs):
        return Evidence.MARK
    if not is_long or (max(lengths) == 3 and is_numbered and options.missing_weight is not None):
        return Evidence.NONE
    if is_ragged:
        return Evidence.SHAPE
    if is_numbered:
        return Evidence(sorted(pairs) == sorted({pair[::-1] for pair in pairs}))
    # In `a likes b` the middle word is no node, and in `a b friend` the last is none.
    return Evidence(all(any(names[at] in owners for names in lists) for at in (1, 2)))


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
