"""A first line that states the size of a table, as in `4 3` for four nodes and three edges."""

from udsolve.errors import InputError
from udsolve.formats.options import ReadOptions
from udsolve.formats.table.dialect import filled_width
from udsolve.formats.table.header import Layout, cells_at
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.table.spreadsheet_numbers import magnitude
from udsolve.support.text import quoted


def without_size_line(sheet: Sheet, layout: Layout, options: ReadOptions) -> Layout:
    rows = [layout.header, *layout.body] if layout.header and options.header else layout.body
    if len(rows) < 2 or options.header is False or (layout.header and not options.header) or sheet.frame:
        return layout
    top, *rows = rows
    cells = top.cells[: filled_width(top)]
    if top.quoted or len(cells) not in (2, 3) or not all(cell.isascii() and cell.isdigit() for cell in cells):
        return layout
    sizes, rest = [int(cell[:20]) for cell in cells], Layout(None, rows)
    if options.header:
        is_skipped = options.input_format == "csv" or (
            not options.input_format and sizes[-1] == sheet.count_from(rows[0])
        )
        return rest._replace(declares="csv") if is_skipped and sizes != [0, 1, 2][: len(sizes)] else layout
    ends = [cell for at in (0, 1) for cell in cells_at(rows, at) if cell != "-1"]
    needed = max(len(set(ends)) if len(sizes) == 2 else 0, magnitude(ends) if len(sizes) == rest.width else 0)
    if max(sizes) < len(rows) - 1 or (len(sizes) == rest.width and min(sizes[:-1]) < needed):
        return layout
    ended = sheet.without_end_mark()
    count, line = ended.count_from(rows[0]), f"{sheet.place(top.line)}: {quoted(' '.join(cells))}"
    counts_edges = sizes[-1] == count and sizes[0] >= needed
    if len(sizes) == rest.width:
        # An edge may have such numbers by chance, but hardly the very number of nodes as well.
        if counts_edges and count > 1 and max(sizes[:-1]) - needed < 2 and (len(sizes) == 2 or sizes[0] == sizes[1]):
            raise InputError(
                f"{line} could be an edge, or could count the nodes and the {count:,} edges below it. Give\n"
                "  --header to skip it, or\n  --no-header to read it as an edge."
            )
        return layout
    counts_edges = (counts_edges or (sizes[0] == count and sizes[-1] >= needed)) and len(sizes) < rest.width
    counts_cells = sizes == [count, rest.width]
    if counts_cells or (counts_edges and options.input_format not in ("matrix", "square")):
        sheet.notes.append(f"Read {line} as the size of the table.")
        sheet.data = ended.data
        declares = None if counts_cells and counts_edges else "csv" if counts_edges else "matrix"
        return Layout(None, rows[:count], declares)
    is_short = len(sizes) < rest.width == min(map(filled_width, rows))
    if is_short and options.input_format == "csv" and options.missing_weight is None and not options.unweighted:
        raise InputError(
            f"{line} is shorter than the {count:,} rows below it, and does not count them. Give\n"
            "  --header to skip it, or\n  --missing-weight X if it is an edge."
        )
    return layout
