"""All the rounds of a study as one digraph of slacks, with a copy of a network for each seating of players."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from udsolve.analysis.fit.network import Network
from udsolve.analysis.slacks import ROOT, Arcs, strong_components
from udsolve.support.arrays import Floats, Indices


class Seatings(NamedTuple):
    """The distinct seatings of one network, and the deals that were seen in them."""

    network: Network
    player: Indices
    """A row for each seating: whose power each node has."""
    seating: Indices
    """That of each deal."""
    edge: Indices


@dataclass(frozen=True, eq=False)
class Stack:
    """The first arrays are by vertex after the root, and the others by observed deal. Money is in `unit`s."""

    arcs: Arcs
    holder: Indices
    """The player on either side."""
    partner: Indices
    stated: Floats
    room: Floats
    stake: Floats

    vertex: Indices
    sign: Floats
    central: Floats
    """The source's share is `central + sign * z[vertex]`."""
    weight: Floats
    unit: float = field(default=1.0, kw_only=True)

    def near_one(self) -> "Stack":
        """In a unit in which squares stay within floats. It is a power of 2, so nothing is rounded."""
        unit = 2.0 ** (int(np.frexp(self.weight.max())[1]) - 1)
        amounts = {name: getattr(self, name) / unit for name in ("room", "stake", "central", "weight")}
        return replace(self, arcs=self.arcs._replace(slack=self.arcs.slack / unit), unit=self.unit * unit, **amounts)

    def has_cycles(self) -> bool:
        """Whether best alternatives can form a cycle among deals that can move. Only then can payoffs jump."""
        moves, (tail, head, _) = np.insert(self.room > 0, ROOT, False), self.arcs
        among = moves[tail] & moves[head]
        return bool(strong_components(len(moves), tail[among], head[among]).max() + 1 < len(moves))


def stacked(parts: Sequence[Seatings]) -> Stack:
    pieces, before = [], 0
    for network, player, seating, edge in parts:
        graph, copies, market = network.graph, len(player), network.market
        offset, (vertex, sign) = before + len(graph.holder) * np.arange(copies), network.vertices()
        weight, source = network.money(network.central.grid.weight), market.source[edge]
        by_vertex = (network.stated_splits(), network.money(network.room), weight[graph.deal])
        pieces.append(
            (
                *(_moved(ends, offset[:, None]).ravel() for ends in graph.arcs[:2]),
                np.tile(network.money(graph.arcs.slack), copies),
                *(player[:, nodes].ravel() for nodes in (graph.holder, graph.partner)),
                *(np.tile(values, copies) for values in by_vertex),
                _moved(vertex[source], offset[seating]),
                sign[source],
                network.money(network.central.payoffs())[source],
                weight[edge],
            )
        )
        before += len(graph.holder) * copies
    columns = list(map(np.concatenate, zip(*pieces, strict=True)))
    return Stack(Arcs(*columns[:3]), *columns[3:])


def _moved(vertex: Indices, offset: Indices) -> Indices:
    """All copies share the root."""
    return np.where(vertex == ROOT, ROOT, vertex + offset)
