"""The rules for each edge's weight and split."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.cells import Cells, Packed, Parsed, blank, first
from udsolve.formats.draft import SYNONYMS, Draft, Records, folded
from udsolve.formats.missing import MISSING
from udsolve.formats.numerals import (
    below_power_of_ten,
    complements,
    is_number,
    parse_numbers,
    positive,
    replaced,
)
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.nodes import Nodes
from udsolve.formats.rules.unused import unused_on_edges
from udsolve.formats.rules.values import Values, read_values
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Flags, Indices
from udsolve.support.text import counted, listing, quoted

_SHARES = re.compile(r"([1-9][0-9]?) ?/ ?([1-9][0-9]?)")


@dataclass(frozen=True)
class Edges:
    source: Indices
    target: Indices
    weight: Numbers
    split: Numbers
    row: Indices
    """Each edge's record in the file."""

    def take(self, chosen: Indices | Flags) -> Edges:
        weight, split = _take(self.weight, chosen), _take(self.split, chosen)
        return Edges(self.source[chosen], self.target[chosen], weight, split, self.row[chosen])


def find_edges(draft: Draft, nodes: Nodes, options: ReadOptions, notes: list[str]) -> Edges:
    def place(row: int) -> str:
        ends = (quoted(nodes.names[end[row]]) for end in (nodes.source, nodes.target))
        return f"{draft.edges.place(row)} ({' - '.join(ends)})"

    records = replace(draft.edges, place=place)
    columns = {
        "weight": None if options.unweighted else records.find("weight", options.weight),
        "split": records.find("split", options.split),
    }
    if columns["weight"] is not None and columns["weight"] is columns["split"]:
        raise InputError("the weight and the split are the same column. Give both --weight and --split.")
    values = read_values(records, columns, options)
    if "weight" not in values and (marks := columns["weight"]) and not blank(marks).all():
        values["weight"] = Values("weight", marks, Numbers.repeat(0, len(marks)), np.zeros(len(marks), bool), place)
    if "weight" in values:
        weight = _completed(values["weight"], draft.default_weight, options, notes)
    else:
        weight = _uniform(records, options, notes)
    split = _splits(values["split"], records, nodes, notes) if "split" in values else Numbers.repeat(0, records.count)
    notes += unused_on_edges(records, options, has_splits=columns["split"] is not None)
    return Edges(nodes.source, nodes.target, weight, split, np.arange(records.count, dtype=np.int32))


def _take(numbers: Numbers, chosen: Indices | Flags) -> Numbers:
    if numbers.digits.strides != (0,):
        return numbers.take(chosen)
    return numbers.take(slice(np.count_nonzero(chosen) if chosen.dtype == bool else len(chosen)))


def _completed(weights: Values, default: bool, options: ReadOptions, notes: list[str]) -> Numbers:
    missing = ~weights.given
    if (row := first(missing)) is None:
        return weights.numbers
    count = int(missing.sum())
    if options.missing_weight is not None:
        notes.append(f"{counted(count, 'edge')} without a weight got {options.missing_weight}.")
        return replaced(weights.numbers, missing, parse_numbers([str(options.missing_weight)]))
    # A format's default is for edges that say nothing, not for those that say the weight is not known.
    if default and options.weight is None and blank(weights.cells)[missing].all():
        return replaced(weights.numbers, missing, Numbers.of([1]))
    raise InputError(
        f"{weights.place(row)}: the edge has no weight ({count:,} of {len(missing):,} lack one). "
        "Fill it in, or give --missing-weight X; 0 drops such edges."
    )


def _uniform(records: Records, options: ReadOptions, notes: list[str]) -> Numbers:
    """The weights of a market that states none."""
    if options.unweighted or not records.count:
        return Numbers.repeat(1, records.count)
    if options.weight is not None and options.missing_weight is None:
        raise InputError(f"no edge has a value for --weight {quoted(options.weight)}. {records.choices()}")
    value = "1" if options.missing_weight is None else str(options.missing_weight)
    note = f"No edge has a weight, so all weigh {value}."
    if numeric := _numeric_attributes(records):
        note += f" --weight NAME could use {listing(numeric)}."
    notes.append(note)
    return Numbers.repeat(parse_numbers([value])[0], records.count)


def _numeric_attributes(records: Records) -> list[str]:
    others = {"", "id", "key", "suid", *SYNONYMS["split"], *SYNONYMS["split_for"]}
    return [
        quoted(name)
        for position, name in enumerate(records.names[:50])
        if folded(name) not in others and _looks_numeric(records.column(position))
    ]


def _looks_numeric(cells: Cells) -> bool:
    sample = list(islice((cell for cell in cells if cell not in MISSING), 20))
    return bool(sample) and all(is_number(cell.replace(",", ".")) for cell in sample)


def _splits(splits: Values, records: Records, nodes: Nodes, notes: list[str]) -> Numbers:
    """The sources' fractions."""
    numbers = splits.numbers
    splits.require(
        positive(numbers) & below_power_of_ten(numbers, 0),
        "A split is the source's fraction of the surplus: write a number above 0 and below 1, as 0.7 for 70/30.",
    )
    _note_shares(splits, notes)
    owners = records.find("split_for")
    if owners is None:
        return numbers
    turned = _owned_by_target(owners, splits, nodes)
    return replaced(numbers, turned, complements(numbers.take(turned)))


def _note_shares(splits: Values, notes: list[str]) -> None:
    """People write 30/70 for two shares of a hundred."""
    if isinstance(splits.cells, Parsed) or (isinstance(splits.cells, Packed) and b"/" not in splits.cells.data):
        return
    for row, cell in enumerate(splits.cells):
        if "/" in cell and (parts := _SHARES.fullmatch(cell)) and int(parts[1]) + int(parts[2]) == 100:
            notes.append(
                f"The split {quoted(cell)} at {splits.place(row)} was read as a fraction. "
                f"If it means {parts[1]} to the source and {parts[2]} to the target, write {int(parts[1]) / 100}."
            )
            return


def _owned_by_target(owners: Cells, splits: Values, nodes: Nodes) -> Indices:
    ids, names, turned = nodes.ids, nodes.names, []
    rows = zip(owners, nodes.source.tolist(), nodes.target.tolist(), splits.given.tolist(), strict=True)
    for row, (owner, source, target, given) in enumerate(rows):
        if not given or not owner or owner == ids[source]:
            continue
        # pandas writes whole numbers as 7.0 in a column that has gaps.
        spellings = (owner, owner.strip().removesuffix(".0"))
        ends = [(ids[source], ids[target]), (names[source], names[target])]
        side = next((pair.index(text) for text in spellings for pair in ends if text in pair), None)
        if side is None and owner not in MISSING:
            raise InputError(f"{splits.place(row)}: split_for is {quoted(owner)}. Name one of the edge's two ends.")
        if side == 1:
            turned.append(row)
    return np.array(turned, np.intp)
