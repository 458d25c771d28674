"""The `market` argument of every function."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from udsolve.api.keywords import read_options
from udsolve.errors import InputError
from udsolve.formats.options import ReadOptions
from udsolve.formats.reading import read_market
from udsolve.model.market import Market


def as_market(value: Any, keywords: Mapping[str, Any]) -> Market:
    """Those of the `keywords` that are reading options apply."""
    given = read_options(keywords)
    if isinstance(value, Market):
        for name in given:
            raise InputError(f"This market has been read already. Give the option to udsolve.read(market, {name}=...).")
        return value
    if isinstance(value, str | os.PathLike):
        return read_market(value, ReadOptions(**given))
    from udsolve.formats.networkx_graph import from_networkx

    return from_networkx(value, ReadOptions(**given))


def node_names(market: Market, nodes: Any) -> list[str]:
    """Of one node or of several. A tuple is one node if the market has it."""
    several = isinstance(nodes, Iterable) and not isinstance(nodes, str) and str(nodes) not in market.index
    return list(dict.fromkeys(map(str, nodes if several else [nodes])))
