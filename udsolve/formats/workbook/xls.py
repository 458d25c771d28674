"""Excel's old .xls, read by xlrd."""

import io
from functools import partial
from typing import Any

from udsolve.formats.workbook.grid import Block, Grid, Tab, cell_text
from udsolve.support.extras import require


def xls_tabs(data: bytes, limit: int) -> list[Tab]:
    require("xlrd", "xlsx", "reading an .xls workbook")
    import xlrd

    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return cell_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return cell_text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    # xlwt, which gives the author as None, saves an empty text for each formula.
    is_stale = b"None".ljust(100) in data

    def read(sheet: Any, most: int | None) -> Grid:
        merged = [Block(top + 1, left, bottom - top, right - left) for top, bottom, left, right in sheet.merged_cells]
        grid = Grid(limit, merged=merged)
        grid.hides_cells = any(info.hidden for info in [*sheet.rowinfo_map.values(), *sheet.colinfo_map.values()])
        for line, cells in enumerate(sheet.get_rows(), 1):
            texts = list(map(text, cells))
            for at, cell in enumerate(cells if is_stale else ()):
                if cell.ctype == xlrd.XL_CELL_TEXT and not cell.value:
                    grid.uncomputed.setdefault(at, line)
                    texts[at] = "0"
            grid.add(line, texts)
        return grid

    return [Tab(sheet.name, bool(sheet.visibility), partial(read, sheet)) for sheet in book.sheets()]
