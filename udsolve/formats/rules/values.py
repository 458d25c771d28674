"""Columns of text as numbers, with a message for the first that is wrong."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from udsolve.errors import InputError
from udsolve.formats.cells import Cells, Labelled, first
from udsolve.formats.draft import Records
from udsolve.formats.numerals import BadNumber, parse_optional
from udsolve.formats.options import ReadOptions
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Flags
from udsolve.support.text import quoted


class Values(NamedTuple):
    """One attribute of every record."""

    role: str
    cells: Cells
    numbers: Numbers
    given: Flags
    place: Callable[[int], str]

    def require(self, right: Flags, rule: str) -> None:
        if (row := first(self.given & ~right)) is not None:
            raise InputError(f"{self.place(row)}: the {self.role} is {quoted(self.cells[row])}. {rule}")


def read_values(records: Records, columns: Mapping[str, Cells | None], options: ReadOptions) -> dict[str, Values]:
    """The numbers of each role that has any. A table's columns share a decimal mark."""
    present = {
        role: cells.codes if isinstance(cells, Labelled) else cells
        for role, cells in columns.items()
        if cells is not None
    }
    if records.separator is None:
        return _parsed(records, present, ".", str)
    if records.separator != ";" and options.decimal != "comma":
        try:
            return _parsed(records, present, ".", str)
        except InputError:
            pass  # Most tables hold plain numbers, and need no search for a decimal mark.
    from udsolve.formats.table.spreadsheet_numbers import Notation, decimal_mark

    mark = decimal_mark(list(present.values()), records, options)
    return _parsed(records, present, mark, Notation(mark).plain)


def _parsed(records: Records, columns: Mapping[str, Cells], mark: str, tidy: Callable[[str], str]) -> dict[str, Values]:
    found = {}
    for role, cells in columns.items():
        try:
            numbers, given = parse_optional(cells, mark, tidy)
        except BadNumber as error:
            other_column = (
                role == "weight" and error.index == 0 and records.separator is not None and len(records.names) > 1
            )
            raise InputError(
                f"{records.place(error.index)}: the {role} {quoted(cells[error.index])} {error.cause}. "
                f"Write a number such as 12, 0{mark}5 or 1/3."
                + " If the columns are others, give --source, --target and --weight, or --unweighted."
                * other_column
            ) from None
        if given.any():
            found[role] = Values(role, cells, numbers, given, records.place)
    return found
