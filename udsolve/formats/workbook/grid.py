"""A worksheet as any workbook's reader finds it, and the table in it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from typing import Any, NamedTuple

from udsolve.formats.source import check_size
from udsolve.formats.table.dialect import PADDING, Row, opens_comment
from udsolve.formats.table.sheet import Sheet
from udsolve.support.text import counted

STORED_BYTES, SPANNED_BYTES = 100, 16
"""What counts against the size limit for each cell that holds something, and for each within the table's bounds."""


class Block(NamedTuple):
    """Cells by their first line, from 1, and first column, from 0."""

    line: int
    column: int
    height: int
    width: int


@dataclass
class Grid:
    limit: int
    rows: dict[int, list[str]] = field(default_factory=dict)
    """The cells of each line that has any."""
    merged: list[Block] = field(default_factory=list)
    uncomputed: dict[int, int] = field(default_factory=dict)
    """The first line in each column with a formula that has no saved value."""
    hides_cells: bool = False
    size: int = 0
    _width: int = 0

    def add(self, line: int, cells: Iterable[str]) -> None:
        row = list(cells)
        while row and not row[-1]:
            row.pop()
        if row:
            self.rows[line] = row
            self._width = max(self._width, len(row))
            self.charge(sum(map(len, row)) + STORED_BYTES * (len(row) - row.count("")))

    def charge(self, size: int) -> None:
        self.size += size
        check_size(self.size + SPANNED_BYTES * self._width * len(self.rows), self.limit)

    def sheet(self) -> Sheet:
        notes = self._unmerge() + ["The sheet has hidden rows or columns, which were read too."] * self.hides_cells
        margin = min((next(at for at, cell in enumerate(row) if cell) for row in self.rows.values()), default=0)
        rows = [Row(cells[margin:] + [""] * (self._width - len(cells)), line) for line, cells in self.rows.items()]
        unreadable = {
            column - margin: f"row {line}: the formula in {_address(line, column)} has never been computed. Open the "
            "workbook in a spreadsheet, recalculate all of it (Ctrl+Shift+F9 in LibreOffice) and save it."
            for column, line in self.uncomputed.items()
        }
        return Sheet("\t", worksheet=[_marked(row) for row in rows], notes=notes, unreadable=unreadable)

    def _unmerge(self) -> list[str]:
        """A merged cell is stored once, and seen in each row and column that it covers. A title covers nothing."""
        filled = []
        for block in self.merged:
            row = self.rows.get(block.line, [])
            if block.column < len(row) and row[block.column] and len(row) - row.count("") > 1:
                self.charge(block.height * block.width * STORED_BYTES)
                end = min(block.column + block.width, self._width)
                for line in filter(self.rows.__contains__, range(block.line, block.line + block.height)):
                    cells = self.rows[line]
                    cells += [""] * (end - len(cells))
                    cells[block.column : end] = [row[block.column]] * (end - block.column)
                filled.append(block)
        if not filled:
            return []
        place = _address(*min(filled)[:2])
        return [f"Read {counted(len(filled), 'merged cell')} in each row and column covered, from {place} on."]


class Tab(NamedTuple):
    title: str
    is_hidden: bool
    read: Callable[[int | None], Grid]
    """Reads at least so many rows, or all."""


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        # Spreadsheets keep 15 digits, so 0.30000000000000004 is the 0.3 that they show and export.
        return f"{value:.15g}"
    if isinstance(value, date | time | timedelta):
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else str(value).strip(PADDING)


def _address(line: int, column: int) -> str:
    letters, column = "", column + 1
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{line}"


def _marked(row: Row) -> Row:
    return row._replace(comment="\t".join(row.cells)) if opens_comment(row.cells[0]) else row
