"""A close guess where nodes have many places, by Bertsekas's eps-relaxation with scaling.

A node that is short of deals lowers its price and takes all that it lacks at once. One that has too many raises its
price and drops the worst. A deal counts for a margin more than it is worth, and any other edge for a margin less, so
that this ends. One step takes time linear in the node's edges, however many places it fills.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import Graph, frozen
from udsolve.kernels.runner import Runner
from udsolve.stable.auction import margins, rounded
from udsolve.stable.cover import Cover
from udsolve.support.arrays import Amounts, Flags, Indices


class Bidding(NamedTuple):
    price: Amounts
    used: Flags
    right: Flags
    capacity: Indices
    load: Indices
    queue: Indices
    """A ring of the nodes that wait, from ends[0] to ends[1]."""
    ends: Indices
    waits: Flags
    worth: Amounts
    """Room for what each edge of one node counts for."""


def bulk_guesses(cover: Cover, graph: Graph, runner: Runner) -> Iterator[tuple[Flags, Amounts]]:
    """Ever closer guesses at the deals and prices."""
    price, load, queue = np.zeros((3, cover.node_count), np.int64)
    used, waits = np.zeros(len(cover.source), bool), np.zeros(cover.node_count, bool)
    ends, worth = np.zeros(2, np.int64), np.zeros(np.diff(graph.start).max(), np.int64)
    bidding = Bidding(price, used, cover.right, frozen(cover.capacity), load, queue, ends, waits, worth)
    for margin, step in margins(cover.weight):
        runner.prepare(_phase, 10 * len(graph.edge))(graph, bidding, margin, runner.stop)
        if step:
            yield used.copy(), rounded(price, step)


@kernel
def _phase(graph: Graph, bidding: Bidding, margin: int, stop: Indices) -> None:
    """Prices fall on one side and rise across, and then the other way round. At first every left node chooses anew."""
    for side in (False, True):
        for node in range(len(bidding.price)):
            if bidding.right[node] == side and (not side or _is_restless(bidding, node, side)):
                _wait(bidding, node)
        while bidding.ends[0] < bidding.ends[1] and not stop[0]:
            node = bidding.queue[bidding.ends[0] % len(bidding.queue)]
            bidding.ends[0] += 1
            bidding.waits[node] = False
            _choose(graph, bidding, node, side, margin)


@kernel
def _is_restless(bidding: Bidding, node: int, side: bool) -> bool:
    if bidding.right[node] == side:
        return bidding.load[node] < bidding.capacity[node] and bidding.price[node] > 0
    return bidding.load[node] > bidding.capacity[node]


@kernel
def _wait(bidding: Bidding, node: int) -> None:
    if not bidding.waits[node]:
        bidding.waits[node] = True
        bidding.queue[bidding.ends[1] % len(bidding.queue)] = node
        bidding.ends[1] += 1


@kernel
def _worth(graph: Graph, bidding: Bidding, arc: int, margin: int) -> int:
    return graph.weight[arc] - bidding.price[graph.neighbour[arc]] + margin * (2 * bidding.used[graph.edge[arc]] - 1)


@kernel
def _choose(graph: Graph, bidding: Bidding, node: int, side: bool, margin: int) -> None:
    """Keep the best edges that fit. On `side` the price is the lowest that allows this, and across the highest."""
    count, room, falls = 0, bidding.capacity[node], bidding.right[node] == side
    floor = 0 if falls else bidding.price[node]
    for arc in range(graph.start[node], graph.start[node + 1]):
        bidding.worth[count] = _worth(graph, bidding, arc, margin)
        count += bidding.worth[count] > 0 if falls else bidding.used[graph.edge[arc]]
    rank = room if falls else room - 1
    price = max(_select(bidding.worth, count, rank), floor) if count > room else floor
    for worth in bidding.worth[:count]:
        room -= worth > price
    bidding.price[node] = price
    for arc in range(graph.start[node], graph.start[node + 1]):
        edge, other = graph.edge[arc], graph.neighbour[arc]
        if falls or bidding.used[edge]:
            worth = _worth(graph, bidding, arc, margin)
            is_tied = worth == price and room > 0 and (price > 0 or not falls)
            room -= is_tied
            if bidding.used[edge] != (worth > price or is_tied):
                bidding.used[edge] = not bidding.used[edge]
                bidding.load[node] += 1 if bidding.used[edge] else -1
                bidding.load[other] += 1 if bidding.used[edge] else -1
                if _is_restless(bidding, other, side):
                    _wait(bidding, other)


@kernel
def _select(values: Amounts, count: int, rank: int) -> int:
    """What would stand at `rank` if the first `count` values were in falling order (Hoare, 1961)."""
    low, high = 0, count - 1
    while low < high:
        pivot, up, down = values[rank], low, high
        while up <= down:
            while values[up] > pivot:
                up += 1
            while values[down] < pivot:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        low, high = up if down < rank else low, down if rank < up else high
    return values[rank]
