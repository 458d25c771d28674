"""What each node keeps of a round's offers: those that it would take, and the best one that it would refuse."""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import starts
from udsolve.model.market import Market
from udsolve.support.arrays import Floats, Indices

TAKEN, REFUSED, _NEXT_TAKEN, _NEXT_REFUSED = range(4)


class Inbox(NamedTuple):
    marginal: Floats
    """Each node's worst offer taken and best offer refused, in the last round and so far in this one."""
    start: Indices
    better: Floats
    """From start[i] on, a heap of the other offers that node i takes, the least first. Empty without capacities."""
    better_total: Floats
    """The sum of each heap in the last round."""


def empty_inbox(market: Market) -> Inbox:
    degree = np.bincount(np.append(market.source, market.target), minlength=market.node_count)
    start = starts(np.minimum(market.capacity - 1, degree))
    return Inbox(np.zeros((market.node_count, 4)), start, np.zeros(start[-1]), np.zeros(market.node_count))


@kernel
def receive(inbox: Inbox, nodes: Indices, offers: Floats) -> None:
    """One offer for each of `nodes`. It uses `offers` up."""
    marginal = inbox.marginal
    if len(inbox.better):
        for arc, node in enumerate(nodes):
            offers[arc] = _push_pop(inbox.better, inbox.start[node], inbox.start[node + 1], offers[arc])
    for arc in range(len(nodes)):
        node, offer = nodes[arc], offers[arc]
        taken = marginal[node, _NEXT_TAKEN]
        marginal[node, _NEXT_REFUSED] = max(marginal[node, _NEXT_REFUSED], min(taken, offer))
        marginal[node, _NEXT_TAKEN] = max(taken, offer)


@kernel
def open_inbox(inbox: Inbox) -> None:
    """End the round: the offers that were received are now the ones that count."""
    marginal = inbox.marginal
    for node in range(len(marginal)):
        marginal[node, TAKEN], marginal[node, REFUSED] = marginal[node, _NEXT_TAKEN], marginal[node, _NEXT_REFUSED]
        marginal[node, _NEXT_TAKEN] = marginal[node, _NEXT_REFUSED] = 0.0
    for node in range(len(marginal) if len(inbox.better) else 0):
        inbox.better_total[node] = 0.0
        for place in range(inbox.start[node], inbox.start[node + 1]):
            inbox.better_total[node] += inbox.better[place]
            inbox.better[place] = 0.0


@kernel
def earned(inbox: Inbox, nodes: Indices, earnings: Floats) -> None:
    for column, node in enumerate(nodes):
        earnings[column] = inbox.marginal[node, TAKEN] + inbox.better_total[node]


@kernel
def _push_pop(heap: Floats, start: int, end: int, value: float) -> float:
    """Add a value to the heap between `start` and `end`, and take out the least."""
    if start == end or value <= heap[start]:
        return value
    least, place, child = heap[start], start, start + 1
    while child < end:
        if child + 1 < end and heap[child + 1] < heap[child]:
            child += 1
        if value <= heap[child]:
            break
        heap[place], place, child = heap[child], child, 2 * child - start + 1
    heap[place] = value
    return least
