"""A table as CSV. Text that a spreadsheet would run as a formula is guarded."""

from typing import TextIO

from udsolve.records.as_csv import cell_names, write_rows
from udsolve.records.table import NumberColumn, Table


def write_csv(table: Table, digits: int | None, stream: TextIO) -> None:
    def guarded(texts: list[str]) -> list[str]:
        return cell_names(texts, stream.isatty())[:-1]

    columns = [(list if isinstance(c, NumberColumn) else guarded)(c.for_programs(digits)) for c in table.columns]
    write_rows(stream, [guarded([column.key for column in table.columns])])
    write_rows(stream, zip(*columns, strict=True))
