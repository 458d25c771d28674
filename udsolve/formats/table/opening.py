"""From the bytes of any kind of table to its sheet."""

import re
from collections.abc import Sequence

from udsolve.formats.encodings import as_utf8
from udsolve.formats.options import DATA_SETS, WORKBOOKS, ReadOptions
from udsolve.formats.source import binary_kind
from udsolve.formats.table.dialect import find_separator
from udsolve.formats.table.header import IsHeader
from udsolve.formats.table.sheet import Sheet


def open_sheet(data: bytes, options: ReadOptions, usual_names: Sequence[str], is_header: IsHeader) -> Sheet:
    """Of a workbook's sheets, the one with a usual name or a known header is meant."""
    kind = binary_kind(data)
    if kind == "workbook" or (kind is None and options.input_format in WORKBOOKS):
        from udsolve.formats.workbook.choice import worksheet

        return worksheet(data, options, usual_names, is_header)
    if kind := kind or DATA_SETS.get(options.input_format or ""):
        from udsolve.formats.table.datasets import dataset

        return Sheet("\t", frame=dataset(data, kind, options))
    text, notes = as_utf8(data, options.encoding)
    sheet = text_sheet(text, is_header)
    sheet.notes += notes
    return sheet


def text_sheet(data: bytes, is_header: IsHeader) -> Sheet:
    separator, offset = find_separator(data, is_header)
    if b'"' not in data or re.search(rb'"[0-9.]++"[\r\n]', data[:2000]) or not re.search(rb'NA"(?<="NA")', data):
        return Sheet(separator, data, offset)
    # R puts a name in quotes and leaves a missing value bare. Another mark keeps the two apart.
    # Where numbers have quotes too, quotes say nothing.
    edge = rb"[^\r\n\t%b]" % re.escape(separator.encode())
    data = re.sub(rb'("[^"]*+")|(?<!%b)NA(?!%b)' % (edge, edge), lambda match: match[1] or b"<NA>", data)
    return Sheet(separator, data, offset, quotes_names=True)
