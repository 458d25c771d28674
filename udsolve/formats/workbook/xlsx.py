"""Excel's .xlsx, read by openpyxl once a glance at the XML has shown it to be within the limits."""

import io
import re
from functools import cache, partial
from typing import Any
from zipfile import ZipFile

from udsolve.errors import InputError
from udsolve.formats.source import check_size
from udsolve.formats.workbook.grid import SPANNED_BYTES, STORED_BYTES, Block, Grid, Tab, cell_text
from udsolve.support.extras import require

_MOST_ROWS = 2**20
"""Excel's own limit."""

_LONGEST = 1 << 20
"""More than any tag or cell of Excel's. The parser's time grows with the square of a tag's length."""

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})""")
_HIDDEN = re.compile(rb"""(?:<|:)(?:row|col)\s[^<>]*?hidden=["'](?:1|true)""")
_FORMULA = re.compile(rb"[<:]f[\s>/]")
_STALE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")


def xlsx_tabs(data: bytes, archive: ZipFile, limit: int) -> list[Tab]:
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            _check_part(archive.read(name), name, limit)
    require("openpyxl", "xlsx", "reading a workbook")
    import openpyxl

    @cache
    def book(data_only: bool) -> Any:
        return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)

    # A program that cannot compute formulas, such as XlsxWriter, saves 0 for each and asks for this.
    is_stale = _STALE.search(archive.read("xl/workbook.xml")) is not None

    def read(sheet: Any, most: int | None) -> Grid:
        if most is not None:
            return _grid(sheet, None, (), Grid(limit), most)
        with sheet._get_source() as stream:  # In its quick mode, openpyxl tells nothing of merged cells.
            xml = stream.read()
        grid = Grid(limit, merged=[_block(span.decode()) for span in _MERGED.findall(xml)])
        grid.hides_cells = b"hidden=" in xml and _HIDDEN.search(xml) is not None
        formulas = book(False)[sheet.title] if _FORMULA.search(xml) else None
        return _grid(sheet, formulas, (None, 0) if is_stale else (None,), grid, None)

    return [Tab(sheet.title, sheet.sheet_state != "visible", partial(read, sheet)) for sheet in book(True).worksheets]


def _check_part(xml: bytes, name: str, limit: int) -> None:
    if b"<!DOCTYPE" in xml.replace(b"\0", b""):
        raise InputError("XML entities are never expanded. Save the workbook again, or as CSV.")
    if any(xml.find(b"<", at, at + _LONGEST) < 0 for at in range(0, len(xml) - _LONGEST, _LONGEST)):
        raise InputError("a cell or tag of the workbook is over 1 MB long, as none of Excel's is. Save it as CSV.")
    check_size(STORED_BYTES * (xml.count(b"<c") + xml.count(b":c ") + xml.count(b":c>") // 2), limit)
    # openpyxl holds an object for each element of a row, of a shared text, or of a whole part of another kind.
    rows = re.finditer(rb"row>|\Z", xml) if "sheets/" in name else re.finditer(rb"si>|\Z", xml)
    start = 0
    for row in rows:
        if row.end() - start > _LONGEST:
            check_size(4 * STORED_BYTES * xml.count(b"<", start, row.end()), limit)
        start = row.end()


def _grid(sheet: Any, formulas: Any, placeholders: tuple[int | None, ...], grid: Grid, most: int | None) -> Grid:
    written = _rows(formulas) if formulas is not None else None
    for line, cells in enumerate(_rows(sheet), 1):
        if line > _MOST_ROWS:
            raise InputError(f"the sheet has more than {_MOST_ROWS:,} rows. Save the table as CSV.")
        texts = ["" if cell.value is None else cell_text(cell.value) for cell in cells]
        grid.charge(
            SPANNED_BYTES // 2 * texts.count("")
        )  # Spelling out blanks takes time, even those that are dropped.
        for at, formula in enumerate(next(written) if written else ()):
            if formula.data_type == "f" and cells[at].data_type == "n" and cells[at].value in placeholders:
                grid.uncomputed.setdefault(at, line)
                texts[at] = "0"
        grid.add(line, texts)
        if len(grid.rows) == most:
            break
    return grid


def _rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    return iter(sheet.iter_rows())


def _block(span: str) -> Block:
    from openpyxl.utils import range_boundaries

    left, top, right, bottom = range_boundaries(span)
    return Block(top, left - 1, bottom - top + 1, right - left + 1)
