"""The lines above a table that are no part of it."""

import re
from collections import Counter
from collections.abc import Sequence

from udsolve.formats.table.dialect import SPACES, Row, filled_width
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.table.spreadsheet_numbers import looks_like_number
from udsolve.support.text import counted, quoted


def count_titles(rows: Sequence[Row], separator: str) -> int:
    """The leading rows that cannot be data: a lone cell, or words where the table has other columns."""
    if not rows:
        return 0
    usual = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    last = rows[-1].cells
    for count, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        lone = len(filled) == 1 and (bool(row.cells[0]) or len(last) > 2) and filled_width(rows[-1]) > 1
        words = not looks_like_number(filled[0]) and not any(map(looks_like_number, filled[2:3]))
        prose = separator == SPACES and len(filled) > usual and words and filled_width(row) > usual
        if not (lone or prose) or could_be_data(filled, rows[count + 1 :]):
            return count
    return 0


def could_be_data(cells: list[str], below: Sequence[Row]) -> bool:
    """As `Ann Lee bob 10` could: it has a node where an edge has one, or ends as the edges do but in no year."""
    nodes = {cell for row in below for cell in row.cells[: 2 if len(cells) > 1 else None]}
    if cells[0].endswith(":") and all(row.cells[0].endswith(":") for row in below):
        return True
    if len(cells) == 1:
        return cells[0] in nodes and not cells[0].isdigit()
    has_weights = any(len(row.cells) > 2 and looks_like_number(row.cells[-1]) for row in below)
    if has_weights and not looks_like_number(cells[-1]):
        return False
    is_dated = re.fullmatch(r"(?:19|20)[0-9]{2}\S*|\(.*", cells[-1]) or any(c.endswith((":", ",")) for c in cells)
    has_node = any(cell in nodes and not cell.isdigit() for cell in (*cells[:2], cells[-1 - has_weights]))
    return has_node or (len(cells) < 8 and not is_dated and (has_weights or cells[0].islower()))


def note_titles(sheet: Sheet, titles: Sequence[Row]) -> None:
    if titles:
        text = quoted(" ".join(filter(None, titles[0].cells)), 40)
        sheet.notes.append(f"Skipped {counted(len(titles), 'title line')} above the table, starting {text}.")
