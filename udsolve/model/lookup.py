"""Finding the node that a user means."""

from difflib import get_close_matches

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
    if close := _close_names(market.names, name):
        fix = f"Did you mean {' or '.join(map(quoted, close))}?"
    elif market.names:
        some = [quoted(other) for other in market.names[:_MOST_SUGGESTIONS]]
        fix = f"Name one of its nodes, such as {listing(some)}."
    else:
        fix = "It has no nodes at all."
    raise InputError(f"{place}: the market has no node {quoted(name)}. {fix}")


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
