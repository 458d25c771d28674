"""A binary heap of nodes whose keys can be lowered, for Dijkstra's algorithm."""

from typing import Any, NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.support.arrays import NONE, Amounts, Indices


class Heap(NamedTuple):
    key: Amounts
    node: Indices
    place: Indices
    """Where each node stands in the heap, or NONE."""
    size: Indices


def empty_heap(nodes: int, like: Amounts) -> Heap:
    return Heap(
        np.zeros(nodes, like.dtype), np.zeros(nodes, np.int32), np.full(nodes, NONE, np.int32), np.zeros(1, np.int64)
    )


@kernel
def push(heap: Heap, node: int, key: Any) -> None:
    """Add a node, or lower its key."""
    place = heap.place[node]
    if place == NONE:
        place = heap.size[0]
        heap.size[0] += 1
    while place > 0 and heap.key[(place - 1) >> 1] > key:
        parent = (place - 1) >> 1
        _put(heap, place, heap.node[parent], heap.key[parent])
        place = parent
    _put(heap, place, node, key)


@kernel
def pop(heap: Heap) -> int:
    """Remove the node with the least key."""
    least = heap.node[0]
    heap.size[0] -= 1
    size = heap.size[0]
    node, key = heap.node[size], heap.key[size]
    place, child = 0, 1
    while child < size:
        if child + 1 < size and heap.key[child + 1] < heap.key[child]:
            child += 1
        if heap.key[child] >= key:
            break
        _put(heap, place, heap.node[child], heap.key[child])
        place, child = child, 2 * child + 1
    _put(heap, place, node, key)
    heap.place[least] = NONE
    return least


@kernel
def clear(heap: Heap) -> None:
    for place in range(heap.size[0]):
        heap.place[heap.node[place]] = NONE
    heap.size[0] = 0


@kernel
def _put(heap: Heap, place: int, node: int, key: Any) -> None:
    heap.key[place] = key
    heap.node[place] = node
    heap.place[node] = place
