"""What a result has to say. Every format, on the command line and in Python, is made from a view."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TextIO

from udsolve.formats.writers.json_text import write_object
from udsolve.model.market import Market
from udsolve.records.rounding import known_places
from udsolve.records.table import NumberColumn, Table
from udsolve.support.text import counted, visible

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from rich.console import RenderableType

    from udsolve.support.style import Style


class View(ABC):
    """A kind of result gives its `fields`, `summary` and `table`, and may `draw` itself."""

    rows: tuple[str, ...] = ("nodes",)
    """What a row stands for in each of its tables. The first table is the usual one."""

    def __init__(self, market: Market | None, notes: Sequence[str]) -> None:
        self.labels: Mapping[str, Hashable] = getattr(market, "labels", {})
        self.notes = list(notes)

    @abstractmethod
    def fields(self) -> dict[str, Any]:
        """Its JSON, for `write_object`."""

    @abstractmethod
    def summary(self, digits: int | None) -> list[str]:
        """The verdict in a few short paragraphs of plain text."""

    @abstractmethod
    def table(self, rows: str) -> Table: ...

    def draw(self, axes: Axes, digits: int | None) -> None:
        """Plot on these axes alone, legend included, so that they can be one panel of a user's figure."""
        raise NotImplementedError

    def parts(self, style: Style) -> list[RenderableType]:
        """What a terminal shows: the summary, and one table."""
        from rich.text import Text

        from udsolve.show.forms.terminal import table_parts

        table = self.table(style.rows or self.rows[0])
        summary = [Text(visible(line)) for line in self.summary(style.digits)]
        return [*summary, *(table_parts(table, style.digits, style.everything) if len(table) else ())]

    def write(self, stream: TextIO, form: str, style: Style) -> None:
        if form == "json":
            write_object(self.fields(), stream)
        elif form == "csv":
            from udsolve.show.forms.csv import write_csv

            write_csv(self.table(style.rows or self.rows[0]), style.digits, stream)
        elif form == "latex":
            from udsolve.show.forms.latex import latex_table

            stream.write(latex_table(self.table(style.rows or self.rows[0]), style.digits))
        else:
            from udsolve.show.tables import render

            render(self.parts(style), stream)

    def notes_on(self, style: Style) -> list[str]:
        """Why a table has fewer decimals than were asked for."""
        if style.digits is None:
            return []
        columns = self.table(style.rows or self.rows[0]).columns
        known = known_places(max((c.error for c in columns if isinstance(c, NumberColumn)), default=Fraction(0)))
        if known is None or known >= style.digits:
            return []
        return [f"Some amounts are known to only {counted(max(known, 0), 'decimal')}, so they are shown with no more."]
