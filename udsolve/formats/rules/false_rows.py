"""Rows that are shaped like edges and are none: those that lack an end, and a last row of totals."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.draft import Draft
from udsolve.formats.missing import FAILED, MISSING
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.nodes import Nodes
from udsolve.formats.rules.values import read_values
from udsolve.formats.table.vocabulary import names_a_total
from udsolve.model.decimals import Numbers
from udsolve.support.arrays import Flags, Indices
from udsolve.support.text import counted, quoted

_MARKS = MISSING | FAILED


def without_false_rows(draft: Draft, nodes: Nodes, options: ReadOptions, notes: list[str]) -> tuple[Draft, Nodes]:
    """A node that the file declares is a node, whatever it is called."""
    if draft.sides_known:
        return draft, nodes
    if _has_total(draft, nodes, options, notes):
        last = np.arange(draft.edges.count) == draft.edges.count - 1
        unused = np.arange(len(nodes.ids)) >= len(draft.ids)
        unused[nodes.source[:-1]] = unused[nodes.target[:-1]] = False
        draft, nodes = _without(draft, nodes, last, unused)
    if not (marks := _missing_ends(draft, nodes, options)):
        return draft, nodes
    is_mark = np.isin(np.arange(len(nodes.ids)), marks)
    rows = is_mark[nodes.source] | is_mark[nodes.target]
    row, count = int(rows.argmax()), counted(int(rows.sum()), "row")
    if options.missing_ends != "drop":
        end, node = ("source", nodes.source[row]) if is_mark[nodes.source[row]] else ("target", nodes.target[row])
        if not (mark := nodes.ids[node]):
            raise InputError(
                f"{draft.edges.place(row)}: the {end} is missing. Fill it in, even where it repeats the one above. "
                f"To leave out {count} without an end, give --missing-ends drop."
            )
        raise InputError(
            f"{draft.edges.place(row)}: the {end} is {quoted(mark)}, which marks a missing value. Give\n"
            f"  --missing-ends drop to leave out {count} without an end, or\n"
            f"  --missing-ends keep if a node is called {quoted(mark)}."
        )
    notes.append(f"Left out {count} without an end, from {draft.edges.place(row)} on.")
    return _without(draft, nodes, rows, is_mark)


def marked_nodes(names: Sequence[str]) -> list[int]:
    return [] if _MARKS.isdisjoint(names) else [node for node, name in enumerate(names) if name in _MARKS]


def ends_in_total(
    names: Sequence[str], source: Indices, target: Indices, weights: Callable[[], Numbers | None]
) -> bool:
    """Whether the last edge has a name of its own, and the weight of all the others together."""
    if len(source) < 3:
        return False
    ends = int(source[-1]), int(target[-1])
    is_alone = [not (source[:-1] == end).any() and not (target[:-1] == end).any() for end in ends]
    is_named = any(alone and names_a_total(names[end]) for end, alone in zip(ends, is_alone, strict=True))
    is_no_pair = ends[0] == ends[1] or any(names[end] in _MARKS for end in ends)
    if not (is_named or all(is_alone) or (any(is_alone) and is_no_pair)) or (numbers := weights()) is None:
        return False
    amounts = numbers.floats()
    # Without such signs, it takes several different weights to rule out chance, or two and a name unlike the others.
    name, others = names[ends[0]], [names[node] for node in source[:-1][:100].tolist()]
    is_unlike = not name.isdigit() and all(
        len(name) > len(other) or name.islower() != other.islower() for other in others
    )
    is_telling = is_named or is_no_pair or (len(set(amounts[:-1][:100].tolist())) + is_unlike > 2 and amounts[-1] > 10)
    return bool(is_telling and amounts[-1] and np.isclose(amounts[:-1].sum(), amounts[-1], rtol=1e-9, atol=0))


def _has_total(draft: Draft, nodes: Nodes, options: ReadOptions, notes: list[str]) -> bool:
    def weights() -> Numbers | None:
        try:
            values = read_values(draft.edges, {"weight": draft.edges.find("weight", options.weight)}, options)
        except InputError:
            return None  # The rule for weights will say what is wrong.
        return values["weight"].numbers if values else None

    if draft.edges.separator is None or options.totals == "keep" or not draft.edges.count:
        return False
    if nodes.source[-1] < len(draft.ids) or not ends_in_total(nodes.ids, nodes.source, nodes.target, weights):
        return False
    place = draft.edges.place(draft.edges.count - 1)
    if options.totals is None:
        is_edge = nodes.ids[nodes.source[-1]] and nodes.ids[nodes.target[-1]]
        raise InputError(
            f"{place}: the weight is the sum of those above it, so this row seems to be a total. Give\n"
            "  --totals drop to leave it out" + ", or\n  --totals keep if it is an edge" * bool(is_edge) + "."
        )
    notes.append(f"Left out the total at {place}.")
    return True


def _missing_ends(draft: Draft, nodes: Nodes, options: ReadOptions) -> list[int]:
    marks = {nodes.ids[node]: node for node in marked_nodes(nodes.ids) if node >= len(draft.ids)}
    words = {mark for mark in marks if mark.isalpha()}
    if options.missing_ends == "keep":
        names = set(marks) - {""}
    elif options.missing_ends is None and len({word.casefold() for word in words} - {"nan", "nat"}) > 1:
        names = words  # A program has one word for what is missing. Where NA meets null, they are names.
    else:
        names = {"NA"} if draft.quotes_names else set()
    return [node for mark, node in marks.items() if mark not in names]


def _without(draft: Draft, nodes: Nodes, rows: Flags, gone: Flags) -> tuple[Draft, Nodes]:
    """The draft without these rows and nodes. Its ends live on as those of the nodes."""
    number = (np.cumsum(~gone) - 1).astype(np.int32)
    ids = [name for name, is_gone in zip(nodes.ids, gone.tolist(), strict=True) if not is_gone]
    source, target = number[nodes.source[~rows]], number[nodes.target[~rows]]
    return replace(draft, edges=draft.edges.take(np.flatnonzero(~rows))), Nodes(ids, ids, source, target)
