"""Which columns of an edge list are which, where no header of usual names says so."""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

from udsolve.errors import InputError
from udsolve.formats.draft import END_NAMES, KINDS_OF_END, SYNONYMS, Records, folded, value_hint
from udsolve.formats.numerals import below_power_of_ten, positive
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.values import read_values
from udsolve.formats.table.dialect import SPACES, filled_width
from udsolve.formats.table.header import Layout, cells_at, is_numeric
from udsolve.formats.table.matrix_shape import is_weight
from udsolve.formats.table.sheet import Sheet
from udsolve.formats.table.spreadsheet_numbers import looks_like_number, magnitude
from udsolve.formats.table.vocabulary import counts_up, names_a_measure, names_a_party, words_of
from udsolve.support.text import listing, quoted

_INDEX_NAMES = ("", "unnamed:0", "index", "id", "x", "1", "row", "no", "#", "edge", "edgeid")
_VALUE_NAMES = frozenset(SYNONYMS["weight"] + SYNONYMS["split"] + SYNONYMS["split_for"])


def by_position(sheet: Sheet, layout: Layout, options: ReadOptions) -> tuple[Records, tuple[int, int]]:
    """No header: source, target, weight and perhaps split, unless flags give other column numbers."""
    start = layout.body[0]
    width = max(layout.width, min(len(start.cells), 3))
    if width < 2:
        raise InputError(
            f"{sheet.place(start.line)}: {quoted(start.cells[0])} is one cell, but an edge needs a source "
            "and a target. Separate them with a comma, a semicolon, a tab or a space."
        )
    position = _positions(options, width)
    if sheet.separator == SPACES and not (options.source or options.target or options.weight):
        _check_spaces(sheet, layout, options)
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
    if options.header is None:
        _note_possible_header(sheet, layout, ends)
    return records, ends


def _check_spaces(sheet: Sheet, layout: Layout, options: ReadOptions) -> None:
    """A name with a space in it moves the rest of its row one column on."""
    rows = [row for row in layout.body if filled_width(row) > 3]
    if not rows or options.unweighted:
        return
    first, second, third, last = (cells_at(rows, 0), cells_at(rows, 1), cells_at(rows, 2), cells_at(rows, 3))
    is_displaced = [not is_weight(row.cells[2]) and is_weight(row.cells[filled_width(row) - 1]) for row in rows]
    # As in `ann Plant 1 10`. A fourth column of splits or of dates is no sign of it.
    is_numbered = not any(map(looks_like_number, second)) and all(map(str.isdigit, third)) and is_numeric(last)
    is_numbered = is_numbered and magnitude(last) > 1 and not _are_dates(last) and set(first).isdisjoint(second)
    if any(is_displaced) or (is_numbered and options.input_format != "csv"):
        row = rows[is_displaced.index(True) if any(is_displaced) else 0]
        raise InputError(
            f"{sheet.place(row.line)}: {quoted(' '.join(row.cells))} has more than a source, a target and a weight. "
            "Put quotes around each name that holds a space. If none does, number the columns with --source, "
            "--target and --weight."
        )


def _are_dates(cells: list[str]) -> bool:
    """Years, or seconds since 1970."""
    return all(1800 <= (size := magnitude([cell])) <= 2100 or size > 10**7 for cell in cells)


def _positions(options: ReadOptions, width: int) -> dict[str, int]:
    position = {}
    for role in ("source", "target", "weight", "split"):
        if (chosen := getattr(options, role)) is not None:
            number = folded(chosen).removeprefix("column")
            if number not in map(str, range(1, width + 1)):
                raise InputError(
                    f"--{role} {quoted(chosen)} matches no column: no header with that name was found. "
                    f"Add one, or give a column number from 1 to {width}.{value_hint(role, chosen)}"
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
    cells = records.column(position["split"])
    try:
        values = read_values(records, {"split": cells}, options).get("split")
    except InputError:
        return False
    if values is None:
        return True
    return bool((~values.given | (positive(values.numbers) & below_power_of_ten(values.numbers, 0))).all())


def _note_possible_header(sheet: Sheet, layout: Layout, ends: tuple[int, int]) -> None:
    """Only numbers tell an unusual header from an edge, and pandas may write numbers as a header."""
    top, *rest = layout.body
    later = {cell for at in ends for cell in cells_at(rest, at)}
    if rest and sheet.separator == "," and len(top.cells) > 2 and counts_up(top.cells, [0]):
        sheet.notes.append(
            f"The first row, {quoted(','.join(top.cells), 40)}, was read as an edge. "
            "If pandas wrote it as a header, give --header."
        )
    elif rest and not any(map(looks_like_number, top.cells)) and later.isdisjoint(top.cells):
        sheet.notes.append(
            f"The first row, {quoted(' '.join(top.cells), 40)}, was read as an edge. If it is a header, give --header."
        )


def by_order(records: Records, sheet: Sheet, layout: Layout, options: ReadOptions) -> tuple[Records, tuple[int, int]]:
    """A header of unknown words: the ends are the first two columns that are nothing else."""
    given = {role: getattr(options, role) for role in ("source", "target", "weight", "split")}
    position = {role: records.position_of(name, role) for role, name in given.items() if name is not None}
    names = list(records.names)
    free = [at for at, name in enumerate(names) if at not in position.values() and folded(name) not in _VALUE_NAMES]
    if len(free) > 2 and folded(names[free[0]]) in _INDEX_NAMES and _counts_rows(cells_at(layout.body, free[0])):
        del free[0]
    if "source" not in position and "target" not in position:
        free = _ends_first(names, free, layout, records)
    for role in ("source", "target"):
        if role not in position and not free:
            raise InputError(f"no column is the {role}. Name it with --{role}. {records.choices()}")
        position[role] = position[role] if role in position else free.pop(0)
    numeric = [at for at in free if is_numeric(cells_at(layout.body, at))]
    ends = [names[position[role]] for role in ("source", "target")]
    ends_are_numbers = any(is_numeric(cells_at(layout.body, position[role])) for role in ("source", "target"))
    is_crossed = not options.source and (
        folded(ends[0]) in ("target", "to") or (not ends[0] and folded(ends[1]) in ("target", "to"))
    )
    if is_crossed or (free != numeric and ends_are_numbers and not all(map(names_a_party, ends))):
        # As in `year,exporter,importer`, where the first two columns would be the wrong guess.
        raise _which_ends(records)
    read = [f"{quoted(names[position[role]])} as the {role}" for role in ("source", "target")]
    measures = numeric if len(free) == 1 else [at for at in numeric if names_a_measure(names[at])]
    if _lacks_weight(records, options) and len(measures) == 1:
        read.append(f"{quoted(names[measures[0]])} as the weight")
        names[measures[0]] = "weight"
    sheet.notes.append(f"Read the column {listing(read)}. --source, --target and --weight choose others.")
    return replace(records, names=names), (position["source"], position["target"])


def with_measure_as_weight(
    records: Records, ends: tuple[int, int], sheet: Sheet, layout: Layout, options: ReadOptions
) -> Records:
    """A header in its author's own words, as `worker,firm,wage` is, need not call the weight a weight either."""
    if not _lacks_weight(records, options):
        return records
    taken = {*ends, *([records.position_of(options.split, "split")] if options.split else [])}
    named = (at for at, name in enumerate(records.names) if at not in taken and names_a_measure(name))
    # One faulty cell must be refused as a weight, and not make every edge weigh 1.
    measures = [at for at in named if any(map(looks_like_number, cells_at(layout.body, at)))]
    if len(measures) != 1:
        return records
    sheet.notes.append(
        f"Read the column {quoted(records.names[measures[0]])} as the weight. "
        "--weight chooses another, and --unweighted none."
    )
    return replace(records, names=["weight" if at in measures else name for at, name in enumerate(records.names)])


def _lacks_weight(records: Records, options: ReadOptions) -> bool:
    return options.weight is None and not options.unweighted and records.find("weight") is None


def _ends_first(names: list[str], free: list[int], layout: Layout, records: Records) -> list[int]:
    """The free columns, after those whose names hint at the ends, as `from_city` and `to_city` do."""
    for pair in END_NAMES:
        ends = [[at for at in free if word in words_of(names[at])] for word in pair]
        if len(ends[0]) == len(ends[1]) == 1 and ends[0] != ends[1] and pair not in KINDS_OF_END:
            return [*ends[0], *ends[1], *(at for at in free if [at] not in ends)]
    parties = [at for at in free if names_a_party(names[at])]
    if len(free) < 3 or parties[:2] == free[:2]:
        return free
    ids = {at: set(cells_at(layout.body, at)) for at in free[:10] if not is_numeric(cells_at(layout.body, at))}
    sharing = [pair for pair in combinations(ids, 2) if ids[pair[0]] & ids[pair[1]] - {""}]
    is_counter = len(layout.body) > 1 and counts_up(cells_at(layout.body, free[0]))
    has_weight = free[2] < max((at for at, name in enumerate(names) if names_a_measure(name)), default=0)
    is_dated = folded(names[free[0]]) in ("year", "date", "time", "period", "round", "wave", "session")
    if len(parties) > 1 or is_dated or (sharing and sharing[0] != tuple(free[:2])) or (is_counter and has_weight):
        raise _which_ends(records)
    return free


def _which_ends(records: Records) -> InputError:
    return InputError(
        "the header does not say which columns are the ends of the edges. "
        f"Name them with --source and --target. {records.choices()}"
    )


def _counts_rows(cells: list[str]) -> bool:
    return all(map(str.isdigit, cells)) and len(set(cells)) == len(cells)
