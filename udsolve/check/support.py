"""The largest set of vertices that support each other, where some need one of their arcs to stay and some need all."""

from collections.abc import Container

import numpy as np

from udsolve.support.arrays import Flags, Indices


class Support:
    def __init__(self, tail: Indices, head: Indices, needs_all: Flags) -> None:
        """A vertex without arcs is never in the set."""
        count = len(needs_all)
        self.size, degree = count + len(tail), np.bincount(tail, minlength=count)
        # While many arcs lead nowhere, they are dropped together.
        while 16 * np.count_nonzero(lost := degree[head] == 0) > len(tail):
            degree[tail[lost & needs_all[tail]]] = 0
            kept = ~lost & (degree[tail] > 0)
            tail, head = tail[kept], head[kept]
            degree = np.bincount(tail, minlength=count)
        self.alive = (degree > 0).tolist()
        self._spare = np.where(needs_all, 0, degree - 1).tolist()
        self._forward, self._backward = _lists(tail, head, count), _lists(head, tail, count)
        self.remove(np.unique(head[degree[head] == 0]).tolist())

    def remove(self, vertices: list[int]) -> None:
        """These, and all that lose their support."""
        alive, spare, (start, tails) = self.alive, self._spare, self._backward
        for vertex in vertices:
            alive[vertex] = False
        for vertex in vertices:
            for user in tails[start[vertex] : start[vertex + 1]]:
                spare[user] -= 1
                if spare[user] < 0 and alive[user]:
                    alive[user] = False
                    vertices.append(user)

    def closure(self, first: int, known: Container[int] = ()) -> set[int]:
        """What any supported set with this vertex must hold, apart from the `known` vertices."""
        found, queue = {first}, [first]
        for vertex in queue:
            for option in () if self.has_choice(vertex) else self.options(vertex):
                if option not in found and option not in known:
                    found.add(option)
                    queue.append(option)
        return found

    def has_choice(self, vertex: int) -> bool:
        return self._spare[vertex] > 0

    def options(self, vertex: int) -> list[int]:
        start, heads = self._forward
        return [head for head in heads[start[vertex] : start[vertex + 1]] if self.alive[head]]


def _lists(tail: Indices, head: Indices, count: int) -> tuple[list[int], list[int]]:
    start = np.append(0, np.cumsum(np.bincount(tail, minlength=count)))
    return start.tolist(), head[np.argsort(tail, kind="stable")].tolist()
