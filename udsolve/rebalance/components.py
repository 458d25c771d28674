"""The strong components of a directed graph, by the algorithm of Tarjan (1972)."""

from typing import NamedTuple

import numpy as np

from udsolve.kernels import kernel
from udsolve.kernels.graph import starts
from udsolve.kernels.runner import Runner
from udsolve.support.arrays import NONE, Indices


class Digraph(NamedTuple):
    """Vertex i's arcs lead to `head[start[i] : start[i + 1]]`."""

    start: Indices
    head: Indices

    @classmethod
    def of(cls, tail: Indices, head: Indices, count: int) -> "Digraph":
        return cls(starts(np.bincount(tail, minlength=count)), head[np.argsort(tail, kind="stable")].astype(np.int64))


class Components(NamedTuple):
    """An order of the vertices in which each component leads only to itself and to earlier ones."""

    order: Indices
    place: Indices
    """Where each vertex stands in the order."""
    start: Indices
    """Where each component begins, and the last one ends."""

    def labels(self) -> Indices:
        return np.searchsorted(self.start, self.place, side="right")


class _Walk(NamedTuple):
    number: Indices
    low: Indices
    tried: Indices
    path: Indices
    pending: Indices


def strong_components(graph: Digraph, runner: Runner) -> Components:
    count = len(graph.start) - 1
    components = Components(np.empty(count, np.int32), np.full(count, NONE, np.int32), np.zeros(count + 1, np.int32))
    found = runner.prepare(_tarjan, 10 * count)(graph, components, _Walk(*np.zeros((5, count), np.int32)))
    return components._replace(start=components.start[: found + 1])


@kernel
def _tarjan(graph: Digraph, components: Components, walk: _Walk) -> int:
    """Within a component, a vertex comes after those that the walk reached from it, which keeps elimination sparse."""
    number, low, tried, path, pending = walk
    numbered = waiting = placed = count = 0
    for first in range(len(number)):
        depth = 0 if number[first] else 1
        path[0] = first
        while depth:
            vertex = path[depth - 1]
            if not number[vertex]:
                numbered += 1
                number[vertex] = low[vertex] = numbered
            if graph.start[vertex] + tried[vertex] < graph.start[vertex + 1]:
                other = graph.head[graph.start[vertex] + tried[vertex]]
                if components.place[other] == NONE and not number[other]:
                    path[depth] = other
                    depth += 1
                    continue
                if components.place[other] == NONE:
                    low[vertex] = min(low[vertex], low[other])
                tried[vertex] += 1
                continue
            depth -= 1
            pending[waiting] = vertex
            waiting += 1
            if low[vertex] == number[vertex]:
                end = waiting
                while waiting and number[pending[waiting - 1]] >= number[vertex]:
                    waiting -= 1
                for member in pending[waiting:end]:
                    components.order[placed], components.place[member] = member, placed
                    placed += 1
                count += 1
                components.start[count] = placed
    return count
