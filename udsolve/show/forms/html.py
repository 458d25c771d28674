"""Sentences and short tables for a notebook."""

import html
from collections.abc import Iterable

from udsolve.records.table import NumberColumn, Table
from udsolve.support.text import visible


def paragraph(text: str) -> str:
    return f"<p>{_escaped(text)}</p>"


def html_table(table: Table) -> str:
    table, omission = table.for_people().shortened()
    sides = ["right" if isinstance(column, NumberColumn) else "left" for column in table.columns]

    def row(tag: str, cells: Iterable[str]) -> str:
        pairs = zip(sides, map(_escaped, cells), strict=True)
        return "<tr>" + "".join(f'<{tag} style="text-align:{side}">{cell}</{tag}>' for side, cell in pairs) + "</tr>"

    head = row("th", (column.heading for column in table.columns))
    body = "".join(row("td", cells) for cells in zip(*(c.for_people(None) for c in table.columns), strict=True))
    footer = paragraph(f"{omission} to_pandas() gives all.") if omission else ""
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>{footer}"


def _escaped(text: str) -> str:
    """A notebook typesets what stands between dollar signs, but not across tags."""
    return html.escape(visible(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")
