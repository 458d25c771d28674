"""Min-balancing a digraph: raise the least slack as far as it goes, fix the cycle that stops it, and go on.

One sweep finds every such cycle, by the parametric shortest paths of Young, Tarjan and Orlin ("Faster Parametric
Shortest Path and Minimum-Balance Algorithms", Networks 21, 1991). As the level rises, each potential is the least that
gives every free arc that much slack: z = base + rate * level, where the rate is the depth in a tree of tight arcs. An
arc that turns tight either becomes its head's parent, or closes a cycle, whose vertices then move as one group.
"""

from typing import Any, NamedTuple

import numpy as np

from udsolve.analysis.slacks import Arcs
from udsolve.kernels import kernel
from udsolve.kernels.graph import starts
from udsolve.kernels.heap import Heap, empty_heap, pop, push
from udsolve.kernels.runner import Runner
from udsolve.support.arrays import NONE, Amounts, Indices


class _Incidence(NamedTuple):
    start: Indices
    arc: Indices


class _Tree(NamedTuple):
    base: Amounts
    rate: Amounts
    group: Indices
    next_member: Indices
    """A ring through each group."""
    parent: Indices
    """The tree's arc into each group."""
    queue: Indices


def least_cycles(vertices: int, arcs: Arcs, runner: Runner) -> list[Indices]:
    """The cycles in the order of their levels, each as its arcs between groups, against their direction.

    The slacks may be floats or fractions. Those that are 0 must form no cycle, and reach every vertex from one.
    """
    out, into = (
        _Incidence(starts(np.bincount(ends, minlength=vertices)), np.argsort(ends)) for ends in (arcs.tail, arcs.head)
    )
    base, rate = np.zeros((2, vertices), arcs.slack.dtype)
    tree = _Tree(base, rate, np.arange(vertices), np.arange(vertices), np.full(vertices, NONE), np.arange(vertices))
    cycles = np.full(3 * vertices, NONE)
    sweep = runner.prepare(_sweep, 20 * len(arcs.slack), arcs.slack)
    length = sweep(arcs, out, into, tree, empty_heap(len(arcs.slack), arcs.slack), cycles, runner.stop)
    return [cycle[:-1] for cycle in np.split(cycles, np.flatnonzero(cycles[:length] == NONE) + 1)[:-1]]


@kernel
def _sweep(
    arcs: Arcs, out: _Incidence, into: _Incidence, tree: _Tree, heap: Heap, cycles: Indices, stop: Indices
) -> int:
    """The heap holds no more than the level at which each arc turns tight, so a key is checked when it comes up."""
    for arc in range(len(arcs.slack)):
        push(heap, arc, arcs.slack[arc])
    length, groups = 0, len(tree.group)
    while groups > 1 and heap.size[0] and not stop[0]:
        level = heap.key[0]
        arc = pop(heap)
        if not _tightens(arcs, tree, arc):
            continue
        if _tight_at(arcs, tree, arc) > level:
            push(heap, arc, _tight_at(arcs, tree, arc))
            continue
        top, below, above = tree.group[arcs.head[arc]], NONE, tree.group[arcs.tail[arc]]
        while tree.rate[above] > tree.rate[top]:
            below, above = above, tree.group[arcs.tail[tree.parent[above]]]
        closes = above == top
        moved = _subtree(arcs, out, tree, below if closes else top)
        if closes:
            cycles[length] = arc
            length += 1
            while tree.group[arcs.tail[arc]] != top:
                group = tree.group[arcs.tail[arc]]
                arc = cycles[length] = tree.parent[group]
                _merge(tree, group, top)
                length, groups = length + 1, groups - 1
            length += 1
        else:
            tree.parent[top] = arc
        _set_rates(arcs, tree, moved, level)
        _lower_keys(arcs, into if closes else out, tree, moved, heap, level)
    return length


@kernel
def _tightens(arcs: Arcs, tree: _Tree, arc: int) -> bool:
    tail, head = arcs.tail[arc], arcs.head[arc]
    return tree.rate[tail] >= tree.rate[head] and tree.group[tail] != tree.group[head]


@kernel
def _tight_at(arcs: Arcs, tree: _Tree, arc: int) -> Any:
    tail, head = arcs.tail[arc], arcs.head[arc]
    return (arcs.slack[arc] + tree.base[head] - tree.base[tail]) / (1 + tree.rate[tail] - tree.rate[head])


@kernel
def _subtree(arcs: Arcs, out: _Incidence, tree: _Tree, group: int) -> int:
    """Queue the vertices of a group and of those below it, parents first. Returns how many."""
    done, queued = 0, 1
    tree.queue[0] = group
    while done < queued:
        vertex = tree.queue[done]
        done += 1
        if tree.next_member[vertex] != tree.group[vertex]:
            tree.queue[queued] = tree.next_member[vertex]
            queued += 1
        for place in range(out.start[vertex], out.start[vertex + 1]):
            child = tree.group[arcs.head[out.arc[place]]]
            if tree.parent[child] == out.arc[place]:
                tree.queue[queued] = child
                queued += 1
    return queued


@kernel
def _merge(tree: _Tree, group: int, top: int) -> None:
    vertex = group
    while tree.group[vertex] != top:
        tree.group[vertex] = top
        vertex = tree.next_member[vertex]
    tree.next_member[group], tree.next_member[top] = tree.next_member[top], tree.next_member[group]


@kernel
def _set_rates(arcs: Arcs, tree: _Tree, moved: int, level: Any) -> None:
    for vertex in tree.queue[:moved]:
        parent = tree.parent[tree.group[vertex]]
        rate = 0 if parent == NONE else tree.rate[arcs.tail[parent]] + 1
        tree.base[vertex] += (tree.rate[vertex] - rate) * level
        tree.rate[vertex] = rate


@kernel
def _lower_keys(arcs: Arcs, incident: _Incidence, tree: _Tree, moved: int, heap: Heap, level: Any) -> None:
    for vertex in tree.queue[:moved]:
        for arc in incident.arc[incident.start[vertex] : incident.start[vertex + 1]]:
            if _tightens(arcs, tree, arc):
                key = max(level, _tight_at(arcs, tree, arc))
                if heap.place[arc] == NONE or key < heap.key[heap.place[arc]]:
                    push(heap, arc, key)
