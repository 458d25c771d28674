"""From the bytes of any kind of table to its sheet."""

from collections.abc import Sequence

from udsolve.formats.options import ReadOptions
from udsolve.formats.source import as_utf8, is_archive
from udsolve.formats.table.dialect import find_separator
from udsolve.formats.table.header import IsHeader
from udsolve.formats.table.sheet import Sheet


def open_sheet(data: bytes, options: ReadOptions, usual_names: Sequence[str], is_header: IsHeader) -> Sheet:
    """Of a workbook's sheets, the one with a usual name or a known header is meant."""
    if is_archive(data):
        from udsolve.formats.table.workbook import worksheet

        return worksheet(data, options, usual_names, is_header)
    text, notes = as_utf8(data, options.encoding)
    sheet = text_sheet(text, is_header)
    sheet.notes += notes
    return sheet


def text_sheet(data: bytes, is_header: IsHeader) -> Sheet:
    separator, offset = find_separator(data, is_header)
    return Sheet(separator, data, offset)
