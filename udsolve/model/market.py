"""A market: who could deal with whom, for how much, and with what bargaining power."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import compress

import numpy as np

from udsolve.model.decimals import Numbers
from udsolve.model.grid import Grid, decimal_grid
from udsolve.model.layout import pieces, rows_and_columns
from udsolve.support.arrays import Amounts, Flags, Indices


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """An immutable market, as `udsolve.read` returns it. Its attributes are not public.

    Nodes and edges are numbered from 0. No edge is a self-loop, and no pair of nodes has two edges.
    """

    names: tuple[str, ...]
    source: Indices
    """Each edge's first node (int32)."""
    target: Indices
    weight: Numbers
    """Each edge's profit as it was typed, above 0."""
    split: Numbers
    """The source's fraction of each edge's surplus, or 0 where the nodes' powers decide it."""
    power: Numbers
    """Each node's bargaining power, above 0."""
    capacity: Indices
    """The most deals that each node may make, at least 1 (int64)."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the market was read."""
    reading: dict[str, str | int | bool] = field(default_factory=dict)
    """The reading options that were given, for a result to record."""
    attributes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The attributes that --keep named: a text for each node, "" where it has none."""
    labels: Mapping[str, Hashable] = field(default_factory=dict)
    """The object that each name stood for in Python, where that was not the name itself."""
    design: Mapping[str, str | int | float] = field(default_factory=dict)
    """How a generated market was made. What was read from a file is text."""

    def __post_init__(self) -> None:
        for array in (self.source, self.target, self.capacity):
            array.flags.writeable = False

    def __repr__(self) -> str:
        return f"<Market of {self.node_count} nodes and {self.edge_count} edges>"

    @property
    def node_count(self) -> int:
        return len(self.names)

    @property
    def edge_count(self) -> int:
        return len(self.source)

    @property
    def has_capacities(self) -> bool:
        return bool((self.capacity > 1).any())

    @cached_property
    def grid(self) -> Grid:
        return decimal_grid(self.weight)

    @cached_property
    def largest_weight(self) -> Fraction:
        """W, as the grid has it. 1 where there are no edges."""
        return self.grid.largest * self.grid.unit or Fraction(1)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each name's node number."""
        return dict(zip(self.names, range(self.node_count), strict=True))

    @cached_property
    def matrix(self) -> tuple[Indices, Indices] | None:
        """The nodes of the rows and of the columns, where the edges list a large matrix in full."""
        return rows_and_columns(self.source, self.target)

    def pieces(self, weight: Amounts) -> Iterator[tuple[int, Indices, Indices, Amounts]]:
        return pieces(self.source, self.target, self.matrix, weight)

    def names_of(self, nodes: Indices) -> list[str]:
        names = self.names
        return [names[node] for node in nodes.tolist()]

    def splits(self, edges: Indices) -> Amounts:
        """A row for each of these edges: the numerator and denominator of the source's fraction of the surplus."""
        top, bottom = self.split.take(edges).ratio_columns()
        (a, b), (c, d) = (self.power.take(ends[edges]).ratio_columns() for ends in (self.source, self.target))
        return np.where(top != 0, [top, bottom], [a * d, a * d + c * b]).T

    def find_edges(self, ends: Indices, other_ends: Indices) -> Indices:
        """The edge that joins each pair of nodes, either way round, or -1."""
        wanted = self._pair_keys(ends, other_ends)
        if not len(wanted) or not self.edge_count:
            return np.full(len(wanted), -1)
        keys, order = self._edges_by_key
        found = np.minimum(np.searchsorted(keys, wanted), self.edge_count - 1)
        return np.where(keys[found] == wanted, order[found], -1)

    def with_edges(self, edges: Flags) -> Market:
        """The same nodes, with only the flagged edges."""
        weight, split = self.weight.take(edges), self.split.take(edges)
        return replace(self, source=self.source[edges], target=self.target[edges], weight=weight, split=split)

    def restricted_to(self, nodes: Flags) -> Market:
        """The market among the flagged nodes."""
        edges = nodes[self.source] & nodes[self.target]
        number = (np.cumsum(nodes) - 1).astype(np.int32)
        return replace(
            self,
            names=tuple(self.names_of(np.flatnonzero(nodes))),
            source=number[self.source[edges]],
            target=number[self.target[edges]],
            weight=self.weight.take(edges),
            split=self.split.take(edges),
            power=self.power.take(nodes),
            capacity=self.capacity[nodes],
            attributes={name: tuple(compress(texts, nodes)) for name, texts in self.attributes.items()},
        )

    @cached_property
    def _edges_by_key(self) -> tuple[Indices, Indices]:
        keys = self._pair_keys(self.source, self.target)
        order = np.argsort(keys)
        return keys[order], order

    def _pair_keys(self, ends: Indices, other_ends: Indices) -> Indices:
        return np.minimum(ends, other_ends).astype(np.int64) * self.node_count + np.maximum(ends, other_ends)
