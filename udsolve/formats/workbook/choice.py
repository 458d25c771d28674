"""Opening a workbook of any format, and choosing its sheet."""

import io
import warnings
import zipfile
from collections.abc import Sequence
from itertools import islice

from udsolve.errors import InputError
from udsolve.formats.draft import folded
from udsolve.formats.options import ReadOptions
from udsolve.formats.source import check_size, size_limit
from udsolve.formats.table.header import IsHeader
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.workbook.grid import Tab
from udsolve.formats.workbook.ods import ods_tabs
from udsolve.formats.workbook.xls import xls_tabs
from udsolve.formats.workbook.xlsx import xlsx_tabs
from udsolve.support.text import listing, quoted


def worksheet(data: bytes, options: ReadOptions, usual_names: Sequence[str], is_header: IsHeader) -> Sheet:
    """The sheet that --sheet names; else the only one with cells, a usual name or a known header."""
    notes: list[str] = []
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles, which do not matter here.
            tabs = _tabs(data, size_limit(options, len(data)))
            tab = _named(tabs, options.sheet) if options.sheet else _likeliest(tabs, usual_names, is_header, notes)
            sheet = tab.read(None).sheet()
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # The libraries pass on whatever their zip and XML libraries raise.
        raise InputError(
            f"this is not a readable workbook ({quoted(error)}). Save it as .xlsx without a password, or as CSV."
        ) from None
    sheet.notes[:0] = notes
    return sheet


def _tabs(data: bytes, limit: int) -> list[Tab]:
    if data.startswith(b"\xd0\xcf"):
        return xls_tabs(data, limit)
    archive = zipfile.ZipFile(io.BytesIO(data))
    # zipfile reads no more of a member than its stated size.
    check_size(sum(member.file_size for member in archive.infolist()), limit)
    if "xl/workbook.xml" in archive.namelist():
        return xlsx_tabs(data, archive, limit)
    if "content.xml" in archive.namelist():
        return ods_tabs(archive.read("content.xml"), limit)
    raise InputError("this is a zip archive but not an .xlsx or .ods workbook. Unpack it, or export it as CSV.")


def _named(tabs: list[Tab], wanted: str) -> Tab:
    known = {str(number): tab for number, tab in enumerate(tabs, 1)} | {tab.title.casefold(): tab for tab in tabs}
    if wanted.casefold() not in known:
        raise InputError(f"--sheet {quoted(wanted)} matches no sheet. There are {_listed(tabs)}.")
    return known[wanted.casefold()]


def _likeliest(tabs: list[Tab], usual_names: Sequence[str], is_header: IsHeader, notes: list[str]) -> Tab:
    if len(tabs) == 1:
        return tabs[0]
    heads = {tab.title: list(islice(tab.read(10).rows.values(), 10)) for tab in tabs}
    filled = [tab for tab in tabs if heads[tab.title]]
    if len(filled) < 2:
        return (filled or tabs)[0]
    usual = [tab for tab in filled if folded(tab.title) in usual_names]
    fitting = usual or [tab for tab in filled if any(map(is_header, heads[tab.title]))]
    shown = [tab for tab in filled if not tab.is_hidden]
    fitting = (
        fitting or [tab for tab in shown if any(len(row) - row.count("") > 1 for row in heads[tab.title])] or shown
    )
    # A hidden sheet may be an old copy of the one that its author sees, or the data behind it.
    if len(fitting) != 1 or fitting[0].is_hidden:
        raise InputError(
            f"the workbook has the sheets {_listed(filled)}. "
            f"Choose the market's with --sheet, or call the one meant here {quoted(usual_names[0])}."
        )
    notes.append(
        f"Read the sheet {_listed(fitting)}, and not {_listed([tab for tab in filled if tab not in fitting])}."
    )
    return fitting[0]


def _listed(tabs: Sequence[Tab]) -> str:
    return listing([quoted(tab.title) + " (hidden)" * tab.is_hidden for tab in tabs])
