"""The optimum over a list of edges: an auction for a close guess, and shortest paths to finish it exactly."""

from collections.abc import Iterator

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
"""Shortest paths scan a node's edges once for each of its places. Up to this many, they are tried before bidding."""

_SCANS_ON_TRIAL, _WELL_BEGUN = 4, 2 / 3
"""If that many scans a place fill less than this part of the places, paths are long, as under assortative weights."""


def sparse_optimum(source: Indices, target: Indices, weight: Amounts, capacity: Indices, runner: Runner) -> Optimum:
    cover = build_cover(source, target, weight, capacity, runner)
    graph = cover.graph(runner)
    for used, price, budget in _starts(cover, graph, runner):
        if solve_assignment(cover, graph, used, price, runner, budget):
            return cover.fold(used, price)
    solve_assignment(cover, graph, used, price, runner)
    return cover.fold(used, price)


def _starts(cover: Cover, graph: Graph, runner: Runner) -> Iterator[tuple[Flags, Amounts, int]]:
    """Deals and prices, and how many arcs may be scanned to finish them in place. The last is finished at any cost."""
    edges, has_places = len(cover.source), (cover.capacity > 1).any()
    if has_places or not edges:
        degree, left = np.diff(graph.start), ~cover.right
        places = np.minimum(cover.capacity, degree)
        if places @ degree <= _FEW_PLACES * len(graph.edge):
            used, price = np.zeros(edges, bool), np.zeros(cover.node_count, np.int64)
            yield used, price, _SCANS_ON_TRIAL * int(places[left] @ degree[left])
            if np.count_nonzero(used) >= _WELL_BEGUN * min(places[left].sum(), places[cover.right].sum()):
                return
    for used, price in (bulk_guesses if has_places else guesses)(cover, graph, runner):
        yield used, price, _SCANS_TO_FINISH * edges
