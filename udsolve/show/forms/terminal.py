"""A table for a terminal."""

from rich.console import RenderableType
from rich.text import Text

from udsolve.records.table import NumberColumn, Table
from udsolve.show import tables
from udsolve.support.text import visible


def table_parts(table: Table, digits: int | None, everything: bool) -> list[RenderableType]:
    """After an empty line."""
    table, omission = (table, "") if everything else table.shortened()
    header = [visible(column.heading) for column in table.columns]
    names = [title for title, column in zip(header, table.columns, strict=True) if not isinstance(column, NumberColumn)]
    rows = list(zip(*([cell or "-" for cell in column.for_people(digits)] for column in table.columns), strict=True))
    footer = [Text(f"{omission} --all or --format csv gives all.", style="dim")] if omission else []
    return ["", tables.table(header, rows, names), *footer]
