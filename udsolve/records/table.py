"""A table of typed columns. The terminal's table, CSV, LaTeX, HTML and the DataFrame are all made from one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from udsolve.model.answer import Answer
from udsolve.model.decimals import fraction_text, rough_text
from udsolve.records.rounding import Number, readable, short_fraction, to_places
from udsolve.support.arrays import Floats, Indices

MOST_ROWS = 30
"""On a screen, a longer table is cut to two thirds of this."""


@dataclass(frozen=True, eq=False)
class Column:
    """Text, or True and False. None is a missing cell."""

    key: str
    """Its name in CSV and in a DataFrame."""
    cells: Sequence[Any] | NDArray[Any]
    _: KW_ONLY
    title: str | None = None
    """Its heading for people, if the key with a capital letter will not do."""

    @property
    def heading(self) -> str:
        return self.key.replace("_", " ").capitalize() if self.title is None else self.title

    def take(self, rows: Indices) -> Self:
        cells = self.cells
        return replace(self, cells=cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows])

    def values(self) -> Sequence[Any]:
        return self.cells.tolist() if isinstance(self.cells, np.ndarray) else self.cells

    def for_programs(self, digits: int | None) -> list[str]:
        return ["" if c is None else str(c).lower() if isinstance(c, bool) else str(c) for c in self.values()]

    def for_people(self, digits: int | None) -> list[str]:
        return ["" if c is None else ("no", "yes")[c] if isinstance(c, bool) else str(c) for c in self.values()]


class NodeColumn(Column):
    """Names of nodes, or lists of them. A DataFrame has the objects that came in."""

    def for_programs(self, digits: int | None) -> list[str]:
        return ["; ".join(cell) if isinstance(cell, list) else cell or "" for cell in self.values()]

    def for_people(self, digits: int | None) -> list[str]:
        return [", ".join(cell) if isinstance(cell, list) else cell or "" for cell in self.values()]


@dataclass(frozen=True, eq=False, kw_only=True)
class NumberColumn(Column):
    """Whole numbers, fractions or floats. NaN is a missing cell too."""

    unit: Fraction = Fraction(1)
    """The cells are multiples of this."""
    error: Fraction = Fraction(0)
    """A bound on each number's error. No digit beyond it is shown to people."""
    exact: bool = False
    """Whether they are written as fractions, unless digits are asked for."""
    significant: int = 7
    """The digits of the largest that people see, unless digits are asked for."""
    whole: bool = False
    """Counts, which never get decimals."""

    def numbers(self) -> list[Number]:
        return [_number(cell, self.unit) for cell in self.values()]

    def floats(self) -> Floats:
        return np.array([np.nan if number is None else float(number) for number in self.numbers()])

    def for_programs(self, digits: int | None) -> list[str]:
        if digits is not None and not self.whole:
            return to_places(self.numbers(), digits, self.error)
        text = fraction_text if self.exact or self.whole else rough_text
        return ["" if n is None else text(n) if isinstance(n, Fraction) else str(n) for n in self.numbers()]

    def for_people(self, digits: int | None) -> list[str]:
        if digits is not None or self.whole:
            return self.for_programs(digits)
        if self.exact:
            return ["" if number is None else short_fraction(Fraction(number)) for number in self.numbers()]
        return readable(self.numbers(), self.significant, self.error)


def amount_column(key: str, amounts: Any, answer: Answer, title: str | None = None) -> NumberColumn:
    """Amounts in the grid units of an answer, known as well as its payoffs are."""
    grid = (answer.outcome or answer.obstruction or answer.market).grid
    error = getattr(answer, "distance", None) or Fraction(0)
    return NumberColumn(key, amounts, title=title, unit=grid.unit, error=error, exact=grid.exponent is None)


@dataclass(frozen=True, eq=False)
class Table:
    columns: Sequence[Column]
    index: int = 1
    """How many of the first columns tell the rows apart. They are a DataFrame's index."""
    rank: NDArray[Any] | None = None
    """A shortened table keeps the rows for which this is highest, or else the first ones."""
    kept: str = "first rows"
    """What those rows are, as in "The 20 highest payoffs of 1,000"."""

    def __len__(self) -> int:
        return len(self.columns[0].cells)

    def take(self, rows: Indices) -> Table:
        return replace(self, columns=[column.take(rows) for column in self.columns], rank=None)

    def shortened(self) -> tuple[Table, str]:
        """The rows for a screen, and a sentence on them if some are left out."""
        if len(self) <= MOST_ROWS:
            return self, ""
        count = MOST_ROWS * 2 // 3
        rows = np.arange(count) if self.rank is None else np.argsort(-self.rank, kind="stable")[:count]
        return self.take(rows), f"The {count} {self.kept} of {len(self):,}."


def _number(cell: Any, unit: Fraction) -> Number:
    if isinstance(cell, float):
        # A float stands for the decimal that it prints as.
        return Fraction(str(cell)) * unit if np.isfinite(cell) else None if np.isnan(cell) else cell
    return None if cell is None else (cell if isinstance(cell, Fraction) else int(cell)) * unit
