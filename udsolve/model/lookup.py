"""Finding the node or the edge that a user means."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from udsolve.errors import InputError
from udsolve.model.market import Market
from udsolve.support.text import listing, quoted, respelled

_MOST_SUGGESTIONS = 4
_MOST_COMPARED = 20_000
"""Comparing spellings takes seconds beyond this many names."""


def find_node(market: Market, name: str, place: str) -> int:
    """`place` is the argument or option that gave the name."""
    [name] = respelled([name], market.names)
    if name in market.index:
        return market.index[name]
    some = listing([quoted(other) for other in market.names[:_MOST_SUGGESTIONS]])
    fix = f"Name one of its nodes, such as {some}." if some else "It has no nodes at all."
    raise InputError(f"{place}: the market has no node {quoted(name)}. {suggestion(market, name) or fix}")


def suggestion(market: Market, name: str) -> str:
    """A question, if some node's name is much like this one."""
    close = _close_names(market.names, name)
    return f"Did you mean {' or '.join(map(quoted, close))}?" if close else ""


def find_edge(market: Market, names: Sequence[str], place: str) -> int:
    one, other = (find_node(market, name, place) for name in names)
    if (edge := int(market.find_edges(np.array([one]), np.array([other]))[0])) >= 0:
        return edge
    neighbours = np.append(market.target[market.source == one], market.source[market.target == one])
    ends = listing([quoted(name) for name in market.names_of(neighbours)])
    first, second = map(quoted, names)
    fix = f"Name the ends of an edge: {first} is joined to {ends or 'nobody'}."
    raise InputError(f"{place}: no edge joins {first} and {second}. {fix}")


def check_power(market: Market, node: int, fix: str) -> list[str]:
    """Refuse a node whose edges all state their own splits. Returns a note if some do."""
    name = quoted(market.names[node])
    stated = market.split.nonzero()[(market.source == node) | (market.target == node)]
    if stated.all():
        raise InputError(f"The power of {name} has no effect, because it has no edge without a stated split. {fix}")
    return [f"The power of {name} has no effect on those of its edges that state a split."] * bool(stated.any())


def _close_names(names: tuple[str, ...], name: str) -> list[str]:
    """The same name in another case or with the prefix of --bipartite, or else names that are spelled alike."""
    wanted, folded = name.strip().casefold(), [other.strip().casefold() for other in names]
    alike = [wanted, f"left:{wanted}", f"right:{wanted}"]
    if set(alike).isdisjoint(folded):
        containing = [other for other in folded if len(wanted) > 2 and wanted in other]
        candidates = folded if len(folded) <= _MOST_COMPARED else _with_same_ends(folded, wanted)
        alike = sorted(containing, key=len)[:_MOST_SUGGESTIONS]
        alike += get_close_matches(wanted, candidates, _MOST_SUGGESTIONS)
    close = [other for other, key in zip(names, folded, strict=True) if key in alike]
    return sorted(close, key=lambda other: alike.index(other.strip().casefold()))[:_MOST_SUGGESTIONS]


def _with_same_ends(names: list[str], wanted: str) -> list[str]:
    return [name for name in names if name[:3] == wanted[:3] or name[-3:] == wanted[-3:]][:_MOST_COMPARED]
