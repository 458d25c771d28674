"""Tables that go with a market, such as node attributes or payoffs, read as edge lists are."""

from collections.abc import Sequence
from dataclasses import dataclass

from udsolve.errors import InputError
from udsolve.formats.cells import first
from udsolve.formats.draft import SYNONYMS, Records, folded
from udsolve.formats.options import DEFAULTS, ReadOptions
from udsolve.formats.rules.values import read_values
from udsolve.formats.source import Source, errors_in, read_text
from udsolve.formats.table.edge_list import unguarded
from udsolve.formats.table.header import column_names, find_layout, no_table
from udsolve.formats.table.reader import text_sheet
from udsolve.model.decimals import Numbers

_USUAL_NAMES = {"node": SYNONYMS["id"], "source": ("from", "u"), "target": ("to", "v")}


@dataclass(frozen=True)
class Table:
    """The columns that were asked for. Errors name the file and the line."""

    name: str
    records: Records
    options: ReadOptions

    def __len__(self) -> int:
        return self.records.count

    def place(self, row: int) -> str:
        return self.records.place(row)

    def names(self, column: str) -> list[str]:
        """A column of node names, none blank."""
        with errors_in(self.name):
            return list(unguarded(self.records.require(self._cells(column), column)))

    def numbers(self, column: str) -> Numbers:
        """A column of exact numbers, none missing."""
        with errors_in(self.name):
            values = read_values(self.records, {column: self._cells(column)}, self.options).get(column)
            if not len(self):
                return Numbers.of([])
            if values is None or not values.given.all():
                row = first(~values.given) if values else 0
                raise InputError(f"{self.place(row or 0)}: the {column} is missing. Fill it in.")
            return values.numbers

    def _cells(self, column: str) -> Sequence[str]:
        return self.records.column(self.records.names.index(column))


def read_rows(source: Source, columns: Sequence[str], options: ReadOptions = DEFAULTS) -> Table:
    """The table in a file, such as `read_rows(path, ["node", "payoff"])`."""
    return parse_rows(*read_text(source, options), columns, options)


def parse_rows(text: str, name: str, columns: Sequence[str], options: ReadOptions = DEFAULTS) -> Table:
    """The named columns of a table. One without such a header must have just these columns, in this order."""

    def positions(cells: Sequence[str]) -> list[int]:
        names = list(map(folded, cells))
        spellings = ([folded(column), *_USUAL_NAMES.get(column, ())] for column in columns)
        found = [next((names.index(name) for name in usual if name in names), -1) for usual in spellings]
        return [] if -1 in found else found

    with errors_in(name):
        sheet = text_sheet(text.encode(), lambda cells: bool(positions(cells)))
        layout = find_layout(sheet, lambda cells: bool(positions(cells)))
        if layout.header is None and not layout.body:
            raise no_table()
        names = column_names(sheet, layout.header, layout.body) if layout.header else [""] * layout.width
        if not positions(names) and len(names) != len(columns):
            raise InputError(f"the table lacks the header {','.join(columns)}. Add it, or keep only those columns.")
        whole = sheet.records(names, layout.start)
        chosen = [whole.column(at) for at in positions(names) or range(len(columns))]
        return Table(name, Records(whole.count, list(columns), chosen, whole.place, whole.separator), options)
