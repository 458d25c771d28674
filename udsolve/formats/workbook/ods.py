"""OpenDocument spreadsheets. One cell of the XML may stand for millions, so it is measured before it is spelt out."""

from collections.abc import Callable

from udsolve.errors import InputError
from udsolve.formats.markup.xml_events import Attributes, XmlReader
from udsolve.formats.source import check_size
from udsolve.formats.workbook.grid import SPANNED_BYTES, STORED_BYTES, Block, Grid, Tab, cell_text


def ods_tabs(xml: bytes, limit: int) -> list[Tab]:
    reader = _Ods(limit)
    reader.parse(xml)
    if not reader.tabs:
        raise InputError("this document has no sheet. Save the table as a spreadsheet, or as CSV.")
    return reader.tabs


class _Ods(XmlReader):
    root = "document-content"

    def __init__(self, limit: int) -> None:
        super().__init__()
        self.tabs: list[Tab] = []
        self._grid = Grid(limit)
        self._style, self._hidden_styles = "", set[str]()
        self._line = self._column = 0
        self._cells: list[str] = []
        self.openers = {
            "style:style": self._style_opened,
            "style:table-properties": self._table_style,
            "table:table": self._table,
            "table:table-column": self._note_hiding,
            "table:table-row": self._row,
            **dict.fromkeys(("table:table-cell", "table:covered-table-cell"), self._cell),
            "office:annotation": self._remark,
            "text:p": self._paragraph,
            "text:s": self._spaces,
        }

    def _style_opened(self, attributes: Attributes) -> None:
        self._style = attributes.get("style:name", "")

    def _table_style(self, attributes: Attributes) -> None:
        if attributes.get("table:display") == "false":
            self._hidden_styles.add(self._style)

    def _table(self, attributes: Attributes) -> None:
        grid = Grid(self._grid.limit - self._grid.size)  # The sheets share the limit, as all are held at once.
        self._grid, self._line = grid, 1
        is_hidden = attributes.get("table:style-name") in self._hidden_styles
        self.tabs.append(Tab(attributes.get("table:name", ""), is_hidden, lambda _: grid))

    def _note_hiding(self, attributes: Attributes) -> None:
        self._grid.hides_cells |= attributes.get("table:visibility", "visible") != "visible"

    def _row(self, attributes: Attributes) -> Callable[[], None]:
        self._note_hiding(attributes)
        self._cells, self._column, repeats = [], 0, _count(attributes, "table:number-rows-repeated")

        def closed() -> None:
            check_size(repeats * len(self._cells) * SPANNED_BYTES, self._grid.limit)
            for line in range(self._line, self._line + repeats) if self._cells else ():
                self._grid.add(line, self._cells)
            self._line += repeats

        return closed

    def _cell(self, attributes: Attributes) -> Callable[[], None]:
        self.start_text()
        repeats = _count(attributes, "table:number-columns-repeated")
        span = _count(attributes, "table:number-rows-spanned"), _count(attributes, "table:number-columns-spanned")
        if span != (1, 1):
            self._grid.merged.append(Block(self._line, self._column, *span))

        def closed() -> None:
            shown = self.end_text().strip()
            if "table:formula" in attributes and not shown and not any("value" in name for name in attributes):
                self._grid.uncomputed.setdefault(self._column, self._line)
                shown = "0"
            if text := _value(attributes, shown):
                check_size(self._column * SPANNED_BYTES + repeats * STORED_BYTES, self._grid.limit)
                self._cells += [""] * (self._column - len(self._cells)) + [text] * repeats
            self._column += repeats

        return closed

    def _remark(self, attributes: Attributes) -> Callable[[], None]:
        start = len(self.text)
        return lambda: self.text.__delitem__(slice(start, None))

    def _paragraph(self, attributes: Attributes) -> None:
        self.text.append("\n")

    def _spaces(self, attributes: Attributes) -> None:
        self.text.append(" " * min(_count(attributes, "text:c"), 100))


def _count(attributes: Attributes, name: str) -> int:
    return max(int(attributes.get(name, "1")), 1)


def _value(attributes: Attributes, shown: str) -> str:
    """What a cell holds, which may have more digits than it shows."""
    if "office:value" in attributes and attributes.get("calcext:value-type") != "error" and not shown.startswith("#"):
        return cell_text(float(attributes["office:value"]))
    return cell_text(
        attributes.get("office:date-value", "").removesuffix("T00:00:00")
        or shown
        or attributes.get("office:string-value")
    )
