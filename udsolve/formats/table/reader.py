"""Reading a table as a market: an edge list, or a matrix of weights."""

from functools import partial

from udsolve.formats.draft import Draft
from udsolve.formats.options import ReadOptions
from udsolve.formats.table.dialect import find_separator
from udsolve.formats.table.edge_list import edge_list_draft, is_edge_header
from udsolve.formats.table.header import find_layout, no_table
from udsolve.formats.table.sheet import Sheet


def read_draft(data: bytes, options: ReadOptions) -> Draft:
    separator, offset = find_separator(data, partial(is_edge_header, options=options))
    return _draft(Sheet(separator, data, offset), options)


def _draft(sheet: Sheet, options: ReadOptions) -> Draft:
    layout = find_layout(sheet, partial(is_edge_header, options=options))
    if layout.header is None and not layout.body:
        raise no_table()
    return edge_list_draft(sheet, layout, options)
