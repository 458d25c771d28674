"""A table with an edge a row. A row with only a source declares a node."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import Cells, blank, first, first_blank, starting_with
from udsolve.formats.draft import END_NAMES, KINDS_OF_END, SYNONYMS, Draft, Records, folded
from udsolve.formats.missing import MISSING
from udsolve.formats.numerals import below_power_of_ten, positive
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.attributes import ROLES
from udsolve.formats.rules.values import read_values
from udsolve.formats.table.header import HeaderAndBody, cells_at, column_names, counts_columns, is_numeric
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.table.spreadsheet_numbers import looks_like_number
from udsolve.support.text import counted, listing, quoted, unguard_cell

_INDEX_NAMES = ("", "unnamed:0", "index", "id", "x", "1", "row", "no", "#", "edge", "edgeid")
_NODE_VALUES = frozenset(name for role in ROLES for name in SYNONYMS[role])
_VALUE_NAMES = frozenset(SYNONYMS["weight"] + SYNONYMS["split"] + SYNONYMS["split_for"])


def is_edge_header(cells: list[str], options: ReadOptions) -> bool:
    names = set(map(folded, cells))
    chosen = [name for name in (options.source, options.target, options.weight, options.split) if name]
    if (named := [folded(name) for name in chosen if not name.isdigit()]) and names.issuperset(named):
        return True
    if any(source in names and target in names for source, target in END_NAMES):
        # `u,v,3` is an edge between u and v, but a panel may well have a column called 2020.
        return {"source", "target", "weight"} <= names or not any(map(looks_like_number, cells[:4]))
    return len(cells) > 2 and "weight" in map(folded, cells[2:]) and not any(map(looks_like_number, cells))


def edge_list_draft(sheet: Sheet, layout: HeaderAndBody, options: ReadOptions) -> Draft:
    if layout.header is None:
        records, ends = _by_position(sheet, layout, options)
    else:
        records = sheet.records(column_names(sheet, layout.header, layout.body), layout.start)
        ends_by_name = records.end_positions(options)
        records, ends = (records, ends_by_name) if ends_by_name else _by_order(records, sheet, layout, options)
        records = _without_repeated_headers(records, ends, sheet.notes)
    records = _unguarded(records, ends)
    draft = Draft(records.column(ends[0]), records.column(ends[1]), records, notes=sheet.notes)
    if layout.header is not None and first_blank(records.column(ends[1])) is not None:
        draft = _with_node_rows(draft, ends, options)
    # KONECT's files open with "% bip" where the two columns number different things.
    two_sided = (sheet.head[0].comment or "").split()[:2] == ["%", "bip"]
    return replace(draft, edges=_without_ends(draft.edges, ends), two_sided=two_sided, kinds=_kinds(records, ends))


def _kinds(records: Records, ends: tuple[int, int]) -> tuple[str, str] | None:
    one, other = (records.names[end] for end in ends)
    pair = {folded(one), folded(other)}
    return None if pair in map(set, set(END_NAMES) - set(KINDS_OF_END)) else (one, other)


def _without_ends(records: Records, ends: tuple[int, int]) -> Records:
    """The ends lose their names but keep their places, so that flags can count columns."""
    return replace(records, names=["" if at in ends else name for at, name in enumerate(records.names)])


def _by_position(sheet: Sheet, layout: HeaderAndBody, options: ReadOptions) -> tuple[Records, tuple[int, int]]:
    """No header: source, target, weight and perhaps split, unless flags give other column numbers."""
    start = layout.body[0]
    width = max(layout.width, min(len(start.cells), 3))
    if width < 2:
        raise InputError(
            f"{sheet.place(start.line)}: {quoted(start.cells[0])} is one cell, but an edge needs a source "
            "and a target. Separate them with a comma, a semicolon, a tab or a space."
        )
    position = _positions(options, width)
    role_at = {at: role for role, at in position.items()}
    records = sheet.records([role_at.get(at, f"column {at + 1}") for at in range(width)], start)
    if "split" in position and options.split is None and not _holds_splits(records, position, options):
        records = replace(
            records, names=[f"column {position['split'] + 1}" if n == "split" else n for n in records.names]
        )
        sheet.notes.append(f"Column {position['split'] + 1} was ignored: splits would all lie between 0 and 1.")
    if ignored := [str(at + 1) for at in range(width) if at not in role_at]:
        sheet.notes.append(f"Ignored column{'s' * (len(ignored) > 1)} {listing(ignored)} of the table.")
    ends = position["source"], position["target"]
    _note_possible_header(sheet, layout, ends)
    return records, ends


def _positions(options: ReadOptions, width: int) -> dict[str, int]:
    position = {}
    for role in ("source", "target", "weight", "split"):
        if (chosen := getattr(options, role)) is not None:
            number = folded(chosen).removeprefix("column")
            if number not in map(str, range(1, width + 1)):
                raise InputError(
                    f"--{role} {quoted(chosen)} matches no column: no header with that name was found. "
                    f"Add one, or give a column number from 1 to {width}."
                )
            position[role] = int(number) - 1
    if len(set(position.values())) < len(position):
        raise InputError("two flags name the same column. Give each its own.")
    for role in ("source", "target", "weight", "split"):
        after = 0 if role in ("source", "target") else max(position["source"], position["target"])
        free = [at for at in range(after, width) if at not in position.values()]
        if role not in position and free and (role != "split" or free[0] == position["weight"] + 1):
            position[role] = free[0]
        if role not in position and role in ("source", "target"):
            raise InputError(f"no column is left for the {role}. Give --{role} and a column number.")
    return position


def _holds_splits(records: Records, position: dict[str, int], options: ReadOptions) -> bool:
    try:
        values = read_values(records, {"split": records.column(position["split"])}, options).get("split")
    except InputError:
        return False
    if values is None:
        return True
    return bool((~values.given | (positive(values.numbers) & below_power_of_ten(values.numbers, 0))).all())


def _note_possible_header(sheet: Sheet, layout: HeaderAndBody, ends: tuple[int, int]) -> None:
    """Only numbers tell an unusual header from an edge, and pandas may write numbers as a header."""
    top, *rest = layout.body
    later = {cell for at in ends for cell in cells_at(rest, at)}
    if rest and sheet.separator == "," and len(top.cells) > 2 and counts_columns(top.cells):
        sheet.notes.append(
            f"The first row, {quoted(','.join(top.cells), 40)}, was read as an edge. "
            "If pandas wrote it as a header, remove it."
        )
    elif rest and not any(map(looks_like_number, top.cells)) and later.isdisjoint(top.cells):
        sheet.notes.append(
            f"The first row, {quoted(' '.join(top.cells), 40)}, was read as an edge. "
            "If it is a header, name its columns with --source and --target."
        )


def _by_order(
    records: Records, sheet: Sheet, layout: HeaderAndBody, options: ReadOptions
) -> tuple[Records, tuple[int, int]]:
    """A header of unknown words: the ends are the first two columns that are nothing else."""
    given = {role: getattr(options, role) for role in ("source", "target", "weight", "split")}
    position = {role: records.position_of(name, role) for role, name in given.items() if name is not None}
    names = list(records.names)
    free = [at for at, name in enumerate(names) if at not in position.values() and folded(name) not in _VALUE_NAMES]
    if len(free) > 2 and folded(names[free[0]]) in _INDEX_NAMES and _counts_rows(cells_at(layout.body, free[0])):
        del free[0]
    for role in ("source", "target"):
        if role not in position and not free:
            raise InputError(f"no column is the {role}. Name it with --{role}. {records.choices()}")
        position[role] = position[role] if role in position else free.pop(0)
    has_weight = "weight" in position or options.unweighted or records.find("weight") is not None
    numeric = [at for at in free if is_numeric(cells_at(layout.body, at))]
    ends_are_numbers = any(is_numeric(cells_at(layout.body, position[role])) for role in ("source", "target"))
    if free != numeric and ends_are_numbers:
        # As in `year,exporter,importer`, where the first two columns would be the wrong guess.
        raise InputError(
            "the header does not say which columns are the ends of the edges. "
            f"Name them with --source and --target. {records.choices()}"
        )
    read = [f"{quoted(names[position[role]])} as the {role}" for role in ("source", "target")]
    if not has_weight and len(free) == 1 and numeric:
        read.append(f"{quoted(names[free[0]])} as the weight")
        names[free[0]] = "weight"
    matrix = " For a matrix of weights, give --input-format matrix." * (ends_are_numbers and bool(numeric))
    sheet.notes.append(f"Read the column {listing(read)}. --source, --target and --weight choose others.{matrix}")
    return replace(records, names=names), (position["source"], position["target"])


def _counts_rows(cells: list[str]) -> bool:
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)


def _without_repeated_headers(records: Records, ends: tuple[int, int], notes: list[str]) -> Records:
    """Files that were joined end to end keep their headers."""
    named = [at for at, name in enumerate(records.names) if name]
    repeats = [
        row
        for row in starting_with(records.column(ends[0]), records.names[ends[0]])
        if all(records.column(at)[row] == records.names[at] for at in named)
    ]
    if not repeats:
        return records
    notes.append(f"Skipped {counted(len(repeats), 'repeat')} of the header, from {records.place(repeats[0])} on.")
    return records.take(np.delete(np.arange(records.count), repeats))


def _unguarded(records: Records, ends: tuple[int, int]) -> Records:
    with_names = {*ends, *records.positions.get("splitfor", ())}
    columns = [unguarded(cells) if at in with_names else cells for at, cells in enumerate(records.columns)]
    return replace(records, columns=columns)


def unguarded(names: Cells) -> Cells:
    """The names without the apostrophe that keeps a spreadsheet from running them."""
    return list(map(unguard_cell, names)) if starting_with(names, "'") else names


def _note_bare_rows(nodes: Records, edges: Records, ids: Cells, notes: list[str]) -> None:
    """A row with a name and nothing else may be a footnote, or an edge that lost its target."""
    bare = np.ones(nodes.count, bool)
    for at in range(len(nodes.names)):
        if folded(nodes.names[at]) in _NODE_VALUES or not any(edges.column(at)):
            bare &= blank(nodes.column(at))
    if (row := first(bare)) is not None:
        notes.append(
            f"A row without a target declares a node. Read {counted(int(bare.sum()), 'such row')}, "
            f"starting with {quoted(ids[row], 40)} at {nodes.place(row)}."
        )


def _with_node_rows(draft: Draft, ends: tuple[int, int], options: ReadOptions) -> Draft:
    records = draft.edges
    is_node = blank(records.column(ends[1]))
    nodes, edges = records.take(np.flatnonzero(is_node)), records.take(np.flatnonzero(~is_node))
    for role in ("weight", "split"):
        cells = nodes.find(role, getattr(options, role)) or []
        if (row := first(np.array([cell not in MISSING for cell in cells], bool))) is not None:
            raise InputError(f"{nodes.place(row)}: the target is missing. Fill it in, or remove the row.")
    ids = nodes.require(nodes.column(ends[0]), "source")
    _note_bare_rows(nodes, edges, ids, draft.notes)
    source, target = (edges.column(end) for end in ends)
    return replace(draft, source=source, target=target, edges=edges, ids=ids, nodes=_without_ends(nodes, ends))
