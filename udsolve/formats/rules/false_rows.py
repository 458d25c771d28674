"""Rows that are shaped like edges and are none: those that lack an end, and totals."""

from dataclasses import replace

import numpy as np

from udsolve.errors import InputError
from udsolve.formats.draft import Draft
from udsolve.formats.missing import FAILED, MISSING
from udsolve.formats.options import ReadOptions
from udsolve.formats.rules.nodes import Nodes, nodes_called
from udsolve.formats.rules.total_rows import total_rows
from udsolve.formats.rules.values import read_values
from udsolve.model.decimals import Numbers
from udsolve.model.market import Market
from udsolve.support.arrays import Flags
from udsolve.support.text import counted, quoted

_MARKS = MISSING | FAILED


def without_false_rows(draft: Draft, nodes: Nodes, options: ReadOptions, notes: list[str]) -> tuple[Draft, Nodes]:
    """A node that the file declares is a node, whatever it is called."""
    if draft.sides_known:
        return draft, nodes
    if (totals := _totals(draft, nodes, options, notes)) is not None:
        unused = np.arange(len(nodes.ids)) >= len(draft.ids)
        unused[nodes.source[~totals]] = unused[nodes.target[~totals]] = False
        draft, nodes = _without(draft, nodes, totals, unused)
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


def doubtful_nodes(market: Market) -> list[int]:
    """Those that a table must declare, or be taken for marks or totals."""
    totals = total_rows(market.names, market.source, market.target, lambda: market.weight)
    ends = [] if totals is None else [*market.source[totals].tolist(), *market.target[totals].tolist()]
    return nodes_called(_MARKS, market.names) + ends


def _totals(draft: Draft, nodes: Nodes, options: ReadOptions, notes: list[str]) -> Flags | None:
    def weights() -> Numbers | None:
        try:
            values = read_values(draft.edges, {"weight": draft.edges.find("weight", options.weight)}, options)
        except InputError:
            return None  # The rule for weights will say what is wrong.
        return values["weight"].numbers if values else None

    if draft.edges.separator is None or options.totals == "keep":
        return None
    rows = total_rows(nodes.ids, nodes.source, nodes.target, weights)
    if rows is None or max(nodes.source[rows].max(), nodes.target[rows].max()) < len(draft.ids):
        return None
    place, count = draft.edges.place(int(rows.argmax())), counted(int(rows.sum()), "such row")
    if options.totals is None:
        raise InputError(
            f"{place}: the weight is the sum of others, so this row seems to be a total. Give\n"
            f"  --totals drop to leave out {count}, or\n  --totals keep if it is an edge."
        )
    notes.append(f"Left out the total at {place}: {count} in all.")
    return rows


def _missing_ends(draft: Draft, nodes: Nodes, options: ReadOptions) -> list[int]:
    marks = {nodes.ids[node]: node for node in nodes_called(_MARKS, nodes.ids) if node >= len(draft.ids)}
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
