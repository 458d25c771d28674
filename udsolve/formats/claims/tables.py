"""A table of payoffs or of pairs as a claim. Every column that a result's table has becomes a part of it."""

from typing import Any

from udsolve.errors import InputError
from udsolve.formats.claims.claim import Columns
from udsolve.formats.rows import Table
from udsolve.model.decimals import Numbers
from udsolve.support.text import quoted

_FIGURES = ("weight", "split", "share", "alternative", "surplus", "correct_share", "error")
_RANGES = ("stable_low", "stable_high", "ud_low", "ud_high")
_WORDS = {"": None, "true": True, "false": False}


def columns_for(pairs: bool) -> list[str]:
    return ["source", "target"] if pairs else ["node", "payoff"]


def table_document(table: Table, pairs: bool) -> dict[str, Any]:
    if pairs:
        return {"matching": list(map(list, zip(table.names("source"), table.names("target"), strict=True)))}
    nodes = table.names("node")
    allocation: dict[str, str] = {}
    for row, (node, payoff) in enumerate(zip(nodes, table.numbers("payoff").texts(), strict=True)):
        if allocation.setdefault(node, payoff) != payoff:
            raise InputError(f"{table.place(row)}: {quoted(node)} already has another payoff. Keep one row a node.")
    rows: dict[str, Any] = {"node": nodes}
    for key in filter(table.has, (*_FIGURES, *_RANGES, "fraction")):
        try:
            rows[key] = _texts(*table.optional_numbers(key))
        except InputError:
            continue  # A column of words is someone's own, and is named as not checked.
    for key in filter(table.has, ("partner", "alternative_node")):
        rows[key] = [name or None for name in table.names_or_blanks(key, allocation)]

    document: dict[str, Any] = {"allocation": allocation, "rows": Columns(rows)}
    if "partner" in rows:
        document["deals"] = _deals(rows, allocation)
    used = {"node", "payoff", "distance", "unique", *rows.keys() - set(_RANGES)}
    if rows.keys() >= set(_RANGES):
        tight = table.texts("tight") if table.has("tight") else ["true"] * len(nodes)
        ends = zip(nodes, *(rows[key] for key in _RANGES), tight, strict=True)
        document["ranges"] = {node: {"stable": e[:2], "ud": e[2:], "tight": _word(t)} for node, *e, t in ends}
        used |= {*_RANGES, "tight"}
    for key in filter(table.has, ("distance", "unique")):
        if len(texts := set(table.texts(key))) > 1:
            raise InputError(f'the column "{key}" is about the whole result, but its rows differ. Leave it out.')
        document[key] = next(map(_word, texts), None)
    if table.has("correct_share") and not table.has("distance"):
        document["format"] = "udsolve-result/1"  # As release 0.1 wrote it.
    return document | {f"column {name}": True for name in table.other_columns(used)}


def _word(text: str) -> Any:
    return _WORDS.get(text.lower(), text)


def _texts(numbers: Numbers, given: Any) -> list[str | None]:
    return [text if known else None for text, known in zip(numbers.texts(), given, strict=True)]


def _deals(rows: dict[str, Any], known: dict[str, str]) -> list[dict[str, str]]:
    """Each pair once. With capacities a row is one of its node's deals, or else lists all its partners."""
    deals: dict[frozenset[str], dict[str, str]] = {}
    blank = [None] * len(rows["node"])
    columns = (rows["node"], rows["partner"], rows.get("share", blank), rows.get("fraction", blank))
    for row, (node, cell, share, fraction) in enumerate(zip(*columns, strict=True)):
        partners = [] if cell is None else [cell] if cell in known else cell.split("; ")
        if len(partners) > 1:
            rows["partner"][row], share, fraction = None, None, None
        for partner in partners:
            deal = deals.setdefault(frozenset((node, partner)), {"source": node, "target": partner})
            if share is not None:
                deal["source_share" if deal["source"] == node else "target_share"] = share
            if fraction is not None:
                deal["fraction"] = fraction
    shared = set.intersection(*map(set, deals.values())) if deals else set()
    return [{key: value for key, value in deal.items() if key in shared} for deal in deals.values()]
