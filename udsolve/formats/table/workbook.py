"""One worksheet of an Excel workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from datetime import date, time, timedelta
from itertools import islice
from typing import Any

from udsolve.errors import InputError
from udsolve.formats.draft import folded
from udsolve.formats.options import ReadOptions
from udsolve.formats.source import check_size, size_limit
from udsolve.formats.table.dialect import COMMENT_MARKS, PADDING, Row
from udsolve.formats.table.header import IsHeader
from udsolve.formats.table.sheet import Sheet
from udsolve.support.extras import require
from udsolve.support.text import listing, quoted

_SAVE_AGAIN = "Save it as .xlsx without a password, or as CSV."
_MOST_ROWS = 2**20
"""Excel's own limit."""

_MOST_CELLS = 50_000_000


def worksheet(data: bytes, options: ReadOptions, usual_names: Sequence[str], is_header: IsHeader) -> Sheet:
    """The sheet that --sheet names; else the only one with cells, a usual name or a known header."""
    try:
        _check_archive(data, options)
        with warnings.catch_warnings(action="ignore"):  # They are about styles, which do not matter here.
            book, formulas = (_opened(data, data_only) for data_only in (True, False))
            notes: list[str] = []
            title = _named(book, options.sheet) if options.sheet else _likeliest(book, usual_names, is_header, notes)
            rows = list(_rows(book[title], formulas[title] if _has_formulas(data) else None))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML libraries raise.
        raise InputError(f"this is not a readable workbook ({quoted(error)}). {_SAVE_AGAIN}") from None
    width = max((len(row.cells) for row in rows), default=0)
    if width * len(rows) > _MOST_CELLS:
        raise InputError(f"the sheet spans more than {_MOST_CELLS:,} cells. Save the table as CSV.")
    margin = min((next(at for at, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    rows = [row._replace(cells=row.cells[margin:] + [""] * (width - len(row.cells))) for row in rows]
    return Sheet("\t", worksheet=[_marked(row) for row in rows], notes=notes)


def _check_archive(data: bytes, options: ReadOptions) -> None:
    if not data.startswith(b"PK"):
        raise InputError(f"this is not an .xlsx workbook; it may be an old .xls file. {_SAVE_AGAIN}")
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError("this is a zip archive but not an .xlsx workbook. Unpack it, or export it as CSV.")
        # zipfile reads no more of a member than its stated size.
        check_size(sum(member.file_size for member in archive.infolist()), size_limit(options, len(data)))
        for member in archive.namelist():
            with archive.open(member) as stream:
                if member.endswith((".xml", ".rels")) and b"<!DOCTYPE" in stream.read().replace(b"\0", b""):
                    raise InputError(f"XML entities are never expanded. {_SAVE_AGAIN}")


def _has_formulas(data: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
        return any(b"f>" in archive.read(name) for name in sheets)


def _opened(data: bytes, data_only: bool) -> Any:
    require("openpyxl", "xlsx", "reading a workbook")
    import openpyxl

    return openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=data_only, keep_links=False)


def _named(book: Any, wanted: str) -> str:
    titles: list[str] = [sheet.title for sheet in book.worksheets]
    numbered = {str(number): title for number, title in enumerate(titles, 1)}
    known = numbered | {title.casefold(): title for title in titles}
    if wanted.casefold() not in known:
        raise InputError(f"--sheet {quoted(wanted)} matches no sheet. There are {_listed(titles)}.")
    return known[wanted.casefold()]


def _likeliest(book: Any, usual_names: Sequence[str], is_header: IsHeader, notes: list[str]) -> str:
    heads = {sheet.title: list(islice(_rows(sheet, None), 10)) for sheet in book.worksheets}
    filled: list[str] = [title for title, head in heads.items() if head]
    if len(filled) < 2:
        return (filled or list(heads))[0]
    usual = [title for title in filled if folded(title) in usual_names]
    fitting = usual or [title for title in filled if any(is_header(row.cells) for row in heads[title])]
    if len(fitting) != 1:
        raise InputError(
            f"the workbook has the sheets {_listed(filled)}. "
            f"Choose the market's with --sheet, or call the one meant here {quoted(usual_names[0])}."
        )
    others = _listed([title for title in filled if title != fitting[0]])
    notes.append(f"Read the sheet {quoted(fitting[0])}, and not {others}.")
    return fitting[0]


def _rows(sheet: Any, formulas: Any) -> Iterator[Row]:
    written = _values(formulas) if formulas is not None else None
    for line, values in enumerate(_values(sheet), 1):
        if line > _MOST_ROWS:
            raise InputError(f"the sheet has more than {_MOST_ROWS:,} rows. Save the table as CSV.")
        if written is not None:
            _check_computed(values, next(written), line)
        cells = [_text(cell.value) for cell in values]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(cells, line)


def _values(sheet: Any) -> Iterator[Sequence[Any]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    return iter(sheet.iter_rows())


def _check_computed(values: Sequence[Any], formulas: Sequence[Any], line: int) -> None:
    for value, formula in zip(values, formulas, strict=True):
        if formula.data_type == "f" and value.value is None and value.data_type == "n":
            raise InputError(
                f"row {line}: the formula in {formula.coordinate} has never been computed. "
                "Open the workbook in a spreadsheet and save it."
            )


def _text(value: Any) -> str:
    if isinstance(value, float):
        # Excel keeps 15 digits, so 0.30000000000000004 is the 0.3 that it shows and exports.
        return f"{value:.15g}"
    if isinstance(value, date | time | timedelta):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip(PADDING)


def _marked(row: Row) -> Row:
    return row._replace(comment="\t".join(row.cells)) if row.cells[0].startswith(COMMENT_MARKS) else row


def _listed(titles: Sequence[str]) -> str:
    return listing([quoted(title) for title in titles])
