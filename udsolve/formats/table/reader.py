"""Reading a table as a market, in the way that a flag or the evidence settles."""

from dataclasses import replace
from functools import partial

from udsolve.errors import InputError
from udsolve.formats.draft import Draft, Records
from udsolve.formats.options import ReadOptions
from udsolve.formats.table.adjacency import adjacency_draft, lgl_draft
from udsolve.formats.table.dialect import SPACES
from udsolve.formats.table.edge_list import edge_list_draft
from udsolve.formats.table.header import Layout, find_layout, no_table, with_one_header_row
from udsolve.formats.table.matrix import matrix_draft
from udsolve.formats.table.opening import open_sheet, text_sheet
from udsolve.formats.table.readings import likeliest_readings
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.table.size_line import without_size_line
from udsolve.formats.table.vocabulary import is_edge_header
from udsolve.support.text import counted, quoted

_EDGE_SHEETS = ("edges", "links", "ties", "edgelist")
_READINGS = {
    "csv": (edge_list_draft, "a list of edges"),
    "matrix": (matrix_draft, "a matrix of weights"),
    "square": (matrix_draft, "a matrix of weights"),
    "adjlist": (adjacency_draft, "lists of neighbours"),
    "lgl": (lgl_draft, "LGL's blocks of neighbours"),
}


def read_draft(data: bytes, options: ReadOptions) -> Draft:
    return _draft(text_sheet(data, partial(is_edge_header, options=options)), options)


def read_binary_draft(data: bytes, options: ReadOptions) -> Draft:
    return _draft(open_sheet(data, options, _EDGE_SHEETS, partial(is_edge_header, options=options)), options)


def records_draft(records: Records, options: ReadOptions) -> Draft:
    """A table in memory, read as a file with that header would be."""
    return _draft(Sheet("\t", frame=records), options)


def _draft(sheet: Sheet, options: ReadOptions) -> Draft:
    layout = find_layout(sheet, partial(is_edge_header, options=options), options.header)
    if layout.header is None and not layout.body:
        raise no_table()
    layout = without_size_line(sheet, with_one_header_row(sheet, layout), options)
    readings = (
        [options.input_format] if options.input_format in _READINGS else likeliest_readings(sheet, layout, options)
    )
    if len(readings) > 1:
        lines = [_described(reading, replace(sheet, notes=[]), layout, options) for reading in readings]
        quotes = (
            " Put quotes around any name that holds a space, or give"
            if sheet.separator == SPACES and "adjlist" in readings
            else " Give"
        )
        raise InputError(f"this table can be read in more than one way.{quotes}\n  " + ", or\n  ".join(lines) + ".")
    return _READINGS[readings[0]][0](sheet, layout, options)


def _described(reading: str, sheet: Sheet, layout: Layout, options: ReadOptions) -> str:
    read, words = _READINGS[reading]
    advice = f"--input-format {reading} for {words}"
    try:
        draft = read(sheet, layout, replace(options, input_format=reading))
        ends = [end[0] if isinstance(end[0], str) else draft.ids[int(end[0])] for end in (draft.source, draft.target)]
        weights = draft.edges.find("weight")
    except (InputError, IndexError):
        return advice  # Following it will say what else is wrong.
    worth = f" worth {quoted(weights[0], 30)}" if weights and weights[0] else ""
    return f"{advice}: {counted(draft.edges.count, 'edge')}, first {quoted(ends[0], 30)} - {quoted(ends[1], 30)}{worth}"
