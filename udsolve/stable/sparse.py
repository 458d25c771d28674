"""The optimum over a list of edges: an auction for a close guess, and shortest paths to finish it exactly."""

from collections.abc import Iterable

import numpy as np

from udsolve.kernels.graph import Graph
from udsolve.kernels.runner import Runner
from udsolve.stable.auction import guesses
from udsolve.stable.bulk import bulk_guesses
from udsolve.stable.cover import Cover, Optimum, build_cover
from udsolve.stable.paths import solve_assignment
from udsolve.support.arrays import Amounts, Flags, Indices

_SCANS_TO_FINISH = 3
"""A guess is too far off if finishing it scans each edge more often than this. The auction then goes on."""

_FEW_PLACES = 50
"""Shortest paths scan a node's edges once for each of its places. Up to this many, that is quicker than bidding."""


def sparse_optimum(source: Indices, target: Indices, weight: Amounts, capacity: Indices, runner: Runner) -> Optimum:
    cover = build_cover(source, target, weight, capacity, runner)
    graph = cover.graph(runner)
    used, price = np.zeros(len(cover.source), bool), np.zeros(cover.node_count, np.int64)
    for used, price in _guesses(cover, graph, runner):
        if solve_assignment(cover, graph, used, price, runner, _SCANS_TO_FINISH * len(used)):
            return cover.fold(used, price)
    solve_assignment(cover, graph, used, price, runner)
    return cover.fold(used, price)


def _guesses(cover: Cover, graph: Graph, runner: Runner) -> Iterable[tuple[Flags, Amounts]]:
    if not len(cover.source):
        return ()
    if cover.capacity.max() == 1:
        return guesses(cover, graph, runner)
    degree = np.diff(graph.start)
    is_quick = np.minimum(cover.capacity, degree) @ degree <= _FEW_PLACES * len(graph.edge)
    return () if is_quick else bulk_guesses(cover, graph, runner)
