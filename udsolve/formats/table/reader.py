"""Reading a table as a market: an edge list, or a matrix of weights."""

from functools import partial

from udsolve.formats.draft import Draft
from udsolve.formats.options import ReadOptions
from udsolve.formats.table.edge_list import edge_list_draft, is_edge_header
from udsolve.formats.table.header import find_layout, no_table
from udsolve.formats.table.matrix import is_matrix, matrix_draft
from udsolve.formats.table.opening import text_sheet
from udsolve.formats.table.sheet import Sheet

_EDGE_SHEETS = ("edges", "links", "ties", "edgelist")


def read_draft(data: bytes, options: ReadOptions) -> Draft:
    return _draft(text_sheet(data, partial(is_edge_header, options=options)), options)


def read_workbook_draft(data: bytes, options: ReadOptions) -> Draft:
    from udsolve.formats.table.workbook import worksheet

    return _draft(worksheet(data, options, _EDGE_SHEETS, partial(is_edge_header, options=options)), options)


def _draft(sheet: Sheet, options: ReadOptions) -> Draft:
    layout = find_layout(sheet, partial(is_edge_header, options=options))
    if layout.header is None and not layout.body:
        raise no_table()
    if options.input_format == "matrix" or is_matrix(layout, options):
        return matrix_draft(sheet, layout, options)
    return edge_list_draft(sheet, layout, options)
